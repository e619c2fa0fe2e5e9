import { checkKeys, expectOption, type Numbers } from "../core/checks.js";
import { linearCost } from "../objectives/linear-cost.js";
import type { Matrix } from "../operators/matrix-types.js";
import { box } from "../sets/box.js";
import { linear } from "../sets/linear.js";
import type { SolveOptions } from "./types.js";

/** What `readMps` returns, or the same made by hand. A limit that is left out is infinite. */
export interface Program {
  readonly matrix: Matrix;
  readonly rowLower?: Numbers | number;
  readonly rowUpper?: Numbers | number;
  readonly columnLower?: Numbers | number;
  readonly columnUpper?: Numbers | number;
  readonly cost: Numbers;
  readonly constant?: number;
  readonly sense?: "minimize" | "maximize";
  readonly rowNames?: readonly string[];
}

const KEYS =
  "matrix rowLower rowUpper columnLower columnUpper cost constant sense rowNames name columnNames warnings";

/**
 * The options with which `solve` seeks a feasible point of a linear program, and improves its objective on the
 * way. The point is not, in general, optimal.
 * @example await solve(linearProgram(await readMps(bytes)))
 */
export function linearProgram(
  program: Program,
): Pick<SolveOptions, "constraints" | "objective" | "toleranceOn"> {
  checkKeys(program, KEYS.split(" "), "linearProgram");
  const { matrix, rowLower = -Infinity, rowUpper, constant = 0, sense = "minimize" } = program;
  expectOption(["minimize", "maximize"].includes(sense), "sense", '"minimize" or "maximize"', sense);
  expectOption(Number.isFinite(constant), "constant", "a finite number", constant);
  return {
    constraints: [
      linear(matrix, { lower: rowLower, upper: rowUpper, names: program.rowNames }),
      box({ min: program.columnLower, max: program.columnUpper }),
    ],
    objective: Object.freeze({ ...linearCost(program.cost), constant, isMaximized: sense === "maximize" }),
    toleranceOn: "rows",
  };
}
