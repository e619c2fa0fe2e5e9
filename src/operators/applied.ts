import { checkKeys, checkList, expectOption, isCount, type Numbers } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import type { Makers } from "../core/makers.js";
import { refuseUnused } from "../core/options.js";
import { checkMatrix } from "./index.js";
import { shapeOf } from "./matrix.js";
import type { Matrix } from "./matrix-types.js";

export interface IndexOptions {
  /** What `indices` count from: 0, the default, or 1, as in MATLAB. */
  indexBase?: 0 | 1;
}

/** The vector z that a set or an objective looks at in place of x. */
export interface AppliedOptions {
  /** z = matrix · x */
  matrix?: Matrix;
  /** z is these entries of x, or of matrix · x, in this order. */
  indices?: Numbers;
  /** For a set on Ax: take the longest safe step, in place of the one from the spectral radius. */
  adaptive?: boolean;
}

export interface Applied<T> extends Readonly<AppliedOptions> {
  readonly kind: "applied";
  readonly inner: T;
  readonly indices?: Uint32Array;
}

export function checkIndices(indices: Numbers, count: number, of: string, base = 0): void {
  for (let i = 0; i < indices.length; i++) {
    if (isCount(indices[i], base) && indices[i] < count + base) continue;
    const message = `indices[${i}] is ${describe(indices[i])}, but the ${of} run from ${base} to ${count + base - 1}`;
    throw new FejerError("index-out-of-range", message);
  }
}

/** The indices, checked and counted from 0. */
export function copyIndices(
  { indices, indexBase }: Pick<AppliedOptions, "indices"> & IndexOptions,
  rows: number | undefined,
): Uint32Array | undefined {
  if (indices === undefined) {
    refuseUnused({ indexBase }, ["indexBase"], "without indices");
    return undefined;
  }
  const base = indexBase ?? 0;
  expectOption(base === 0 || base === 1, "indexBase", "0 or 1", base);
  checkList(indices, "indices");
  expectOption(indices.length > 0, "indices", "a list of at least one index", indices);
  checkIndices(
    indices,
    rows ?? 2 ** 32,
    rows === undefined ? "unknowns can only" : "rows of the matrix",
    base,
  );
  const copy = Uint32Array.from(indices, (index) => index - base);
  const twice = copy
    .slice()
    .sort()
    .find((index, i, sorted) => index === sorted[i - 1]);
  if (twice === undefined) return copy;
  const remedy = "List each index once; a mask of 0 and 1 is not a list of indices.";
  throw new FejerError("invalid-value", `indices holds ${twice + base} twice. ${remedy}`);
}

/**
 * The set or objective `inner`, on some entries of x, on Ax, or on some entries of Ax.
 * @example appliedTo(ball({ radius: 1 }), { indices: [0, 1] })
 */
export function appliedTo<T extends object>(inner: T, options: AppliedOptions & IndexOptions): Applied<T> {
  expectOption(Object(inner) === inner, "what appliedTo applies", "a set or an objective", inner);
  checkKeys(options, ["matrix", "indices", "indexBase", "adaptive"], "appliedTo");
  const { matrix, adaptive } = options;
  if (matrix === undefined && options.indices === undefined)
    throw new FejerError("invalid-option", "appliedTo needs a matrix, indices or both");
  expectOption([undefined, true, false].includes(adaptive), "adaptive", "true or false", adaptive);
  if (adaptive && matrix === undefined)
    throw new FejerError("invalid-option", "adaptive has no effect without a matrix");
  const rows = matrix === undefined ? undefined : checkMatrix(matrix)[0];
  if (rows === 0) throw new FejerError("size-mismatch", "the matrix of appliedTo needs a row at least");
  const indices = copyIndices(options, rows);
  return Object.freeze({ kind: "applied", inner, matrix, indices, adaptive });
}

export const appliedMakers: Makers = {
  appliedTo: {
    make: appliedTo,
    first: "inner",
    fields: {
      inner: "inner",
      matrix: "matrix?",
      indices: "list?",
      indexBase: "number?",
      adaptive: "switch?",
    },
  },
};

/** The number of unknowns, if a matrix fixes it. `wanted` is the length of z, if the inner part fixes that. */
export function appliedUnknowns({ matrix, indices }: Applied<unknown>, wanted?: number): number | undefined {
  const [rows, columns] = matrix ? shapeOf(matrix) : [];
  const length = indices?.length ?? rows;
  if (wanted === undefined || wanted === length) return columns;
  const given = `${length} ${indices ? "indices" : "rows of a matrix"}`;
  throw new FejerError("size-mismatch", `appliedTo applies something made for ${wanted} entries to ${given}`);
}
