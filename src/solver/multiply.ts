import { checkKeys, checkLength, checkList, checkValues, type Numbers } from "../core/checks.js";
import { checkOptions, toggle } from "../core/options.js";
import { loadFormatsIn } from "../operators/deferred.js";
import { checkMatrix, operatorOf } from "../operators/index.js";
import { LinearMap } from "../operators/linear-map.js";
import type { Matrix } from "../operators/matrix-types.js";
import type { RealArray } from "../runtime/engine.js";
import { BYTES, type Precision } from "../runtime/platform.js";
import { borrow, Workspace } from "../runtime/workspace.js";
import { optionTable } from "./options.js";
import { threadsFor } from "./resolve.js";

/** How `multiply` works. */
export interface MultiplyOptions {
  /** Multiply by Aᵀ. */
  transpose?: boolean;
  /** Default f64. */
  precision?: Precision;
  threads?: number;
}

/** `names` are what messages call the vector and its entries. */
export async function multiplyNamed(
  matrix: Matrix,
  values: Numbers,
  options: MultiplyOptions,
  [name, entries]: readonly string[],
): Promise<RealArray> {
  const [rows, unknowns] = checkMatrix(matrix);
  checkOptions(options, { ...optionTable, transpose: toggle });
  const { transpose, precision = "f64" } = options;
  checkList(values, name);
  checkLength(values, transpose ? rows : unknowns, name, entries);
  checkValues(values, name);
  const operator = operatorOf(matrix);
  const { threads } = threadsFor(operator.countEntries(), options.threads);
  const slicing = operator.slicing?.(BYTES[precision]);
  return borrow(Workspace.open({ unknowns, precision, threads, slicing }), (workspace) => {
    const [map, x, y] = [new LinearMap({ matrix }, workspace), workspace.vector(), workspace.vector(rows)];
    return (
      transpose ? map.adjoint(y.load(values, name), x) : map.forward(x.load(values, name), y)
    ).toArray();
  });
}

/**
 * The product A x, or Aᵀ x, with any matrix that `linear` takes.
 * @example const dose = await multiply(doseMatrix, result.x);
 */
export async function multiply(
  matrix: Matrix,
  x: Numbers,
  options: MultiplyOptions = {},
): Promise<RealArray> {
  checkKeys(options, ["transpose", "precision", "threads"], "multiply");
  const loading = loadFormatsIn(matrix);
  if (loading) await loading;
  return multiplyNamed(matrix, x, options, ["x", `${options.transpose ? "rows" : "columns"} in the matrix`]);
}
