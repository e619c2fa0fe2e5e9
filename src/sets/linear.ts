import {
  checkInterval,
  checkKeys,
  checkLength,
  checkValues,
  expectOption,
  type Numbers,
  type Values,
  valueAt,
} from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { Makers } from "../core/makers.js";
import { copyIndices, type IndexOptions } from "../operators/applied.js";
import { checkMatrix, operatorOf } from "../operators/index.js";
import { shapeOf } from "../operators/matrix.js";
import type { Matrix } from "../operators/matrix-types.js";
import type { Interval } from "../operators/slabs.js";

/** Ax = equals, or lower ≤ Ax ≤ upper. A side that is left out, or infinite, is open. */
export interface Limits {
  equals?: Values;
  lower?: Values;
  upper?: Values;
}

export interface LinearOptions extends Limits, IndexOptions {
  /** Only these rows of a stored matrix. Each list among the other options then has an entry for each index. */
  indices?: Numbers;
  /** A factor in [0, 1] on the step of each row. */
  weights?: Values;
  /** What to call each row when it is reported as violated. */
  names?: readonly string[];
}

export interface LinearConstraint extends Interval {
  readonly kind: "linear";
  readonly matrix: Matrix;
  readonly weights?: Values;
  readonly names?: readonly string[];
}

export function checkLimits(
  { equals, lower, upper }: Limits,
  rows: number,
  of = "rows in the matrix",
): Interval {
  if ((equals === undefined) === (lower === undefined && upper === undefined)) {
    throw new FejerError("invalid-option", "a linear constraint takes either equals, or lower and/or upper");
  }
  for (const [name, values] of Object.entries({ equals, lower, upper })) {
    if (values === undefined) continue;
    checkValues(values, name, { lower: -Infinity, upper: Infinity }[name]);
    checkLength(values, rows, name, of);
  }
  if (equals !== undefined) return { lower: equals, upper: equals };
  const interval = { lower: lower ?? -Infinity, upper: upper ?? Infinity };
  checkInterval(interval.lower, interval.upper, ["lower", "upper"], "row");
  return interval;
}

function checkWeights(weights: Values, rows: number, of: string): void {
  checkValues(weights, "weights");
  checkLength(weights, rows, "weights", of);
  for (let row = 0; row < rows; row++) {
    const weight = valueAt(weights, row);
    if (weight >= 0 && weight <= 1) continue;
    throw new FejerError("invalid-weights", `the weight of row ${row} is ${weight}, but must lie in [0, 1]`);
  }
}

function subsetOf(whole: Matrix, options: LinearOptions): Matrix {
  const [rows, columns] = checkMatrix(whole);
  const indices = copyIndices(options, rows);
  if (!indices) return whole;
  const { stored, name } = operatorOf(whole);
  if (stored)
    return Object.freeze({
      format: "subset",
      shape: [indices.length, columns] as const,
      matrix: stored,
      indices,
    });
  const remedy = "Give the other rows infinite limits, or use appliedTo with a box.";
  throw new FejerError("unsupported", `linear cannot take indices of ${name}. ${remedy}`);
}

/**
 * The slabs lower_i ≤ ⟨a_i, x⟩ ≤ upper_i, one for each row of a matrix or ray of a scan.
 * @example linear([[1, 1], [1, -1]], { lower: [2, -Infinity], upper: [Infinity, 1] })
 */
export function linear(matrix: Matrix, options: LinearOptions): LinearConstraint {
  checkKeys(options, ["equals", "lower", "upper", "weights", "names", "indices", "indexBase"], "linear");
  const own = subsetOf(matrix, options);
  const [[rows], of] = [shapeOf(own), options.indices ? "indices" : "rows in the matrix"];
  const { names } = options;
  const areNames =
    Array.isArray(names) && names.length === rows && names.every((name) => typeof name === "string");
  expectOption(
    names === undefined || areNames,
    "names",
    `a list of ${rows} strings, one for each row`,
    names,
  );
  if (options.weights !== undefined) checkWeights(options.weights, rows, of);
  return Object.freeze({
    kind: "linear",
    matrix: own,
    ...checkLimits(options, rows, of),
    weights: options.weights,
    ...(names && { names }),
  });
}

export const linearMakers: Makers = {
  linear: {
    make: linear,
    first: "matrix",
    fields: {
      matrix: "matrix",
      indices: "list?",
      indexBase: "number?",
      equals: "values?",
      lower: "values?",
      upper: "values?",
      weights: "values?",
      names: "names?",
    },
  },
};
