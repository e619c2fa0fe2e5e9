import {
  checkInterval,
  checkKeys,
  checkLength,
  checkValues,
  expectOption,
  type Values,
  valueAt,
} from "./checks.js";
import { FejerError } from "./errors.js";
import { checkMatrix } from "./matrix.js";
import type { Matrix } from "./matrix-types.js";

/** Ax = equals, or lower ≤ Ax ≤ upper. A side that is left out, or infinite, is open. */
export interface Limits {
  equals?: Values;
  lower?: Values;
  upper?: Values;
}

export interface LinearOptions extends Limits {
  /** A factor in [0, 1] on the step of each row. */
  weights?: Values;
  /** What to call each row when it is reported as violated. */
  names?: readonly string[];
}

export interface Interval {
  readonly lower: Values;
  readonly upper: Values;
}

export interface LinearConstraint extends Interval {
  readonly kind: "linear";
  readonly matrix: Matrix;
  readonly weights?: Values;
  readonly names?: readonly string[];
}

export function checkLimits({ equals, lower, upper }: Limits, rows: number): Interval {
  if ((equals === undefined) === (lower === undefined && upper === undefined)) {
    throw new FejerError("invalid-option", "a linear constraint takes either equals, or lower and/or upper");
  }
  for (const [name, values] of Object.entries({ equals, lower, upper })) {
    if (values === undefined) continue;
    checkValues(values, name, { lower: -Infinity, upper: Infinity }[name]);
    checkLength(values, rows, name, "rows in the matrix");
  }
  if (equals !== undefined) return { lower: equals, upper: equals };
  const interval = { lower: lower ?? -Infinity, upper: upper ?? Infinity };
  checkInterval(interval.lower, interval.upper, ["lower", "upper"], "row");
  return interval;
}

function checkWeights(weights: Values, rows: number): void {
  checkValues(weights, "weights");
  checkLength(weights, rows, "weights", "rows in the matrix");
  for (let row = 0; row < rows; row++) {
    const weight = valueAt(weights, row);
    if (weight >= 0 && weight <= 1) continue;
    throw new FejerError("invalid-weights", `the weight of row ${row} is ${weight}, but must lie in [0, 1]`);
  }
}

/** The slabs lower_i ≤ ⟨a_i, x⟩ ≤ upper_i, one for each row of a matrix or ray of a scan. */
export function linear(matrix: Matrix, options: LinearOptions): LinearConstraint {
  const [rows] = checkMatrix(matrix);
  checkKeys(options, ["equals", "lower", "upper", "weights", "names"], "linear");
  const { names } = options;
  const areNames =
    Array.isArray(names) && names.length === rows && names.every((name) => typeof name === "string");
  expectOption(
    names === undefined || areNames,
    "names",
    `a list of ${rows} strings, one for each row`,
    names,
  );
  if (options.weights !== undefined) checkWeights(options.weights, rows);
  return Object.freeze({
    kind: "linear",
    matrix,
    ...checkLimits(options, rows),
    weights: options.weights,
    ...(names && { names }),
  });
}
