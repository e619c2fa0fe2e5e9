// Some rows of a stored matrix, as a matrix of their own. They point to the whole matrix's packed rows.

import type { BoundOperator } from "../bound-operator.js";
import { shapeOf } from "../matrix.js";
import type { GeneratedMatrix, Matrix, RowSubset } from "../matrix-types.js";
import { countEntries, RowReader } from "../row-reader.js";

/** For whatever reads entries one row at a time. */
export function readSubset({ shape, matrix, indices }: RowSubset): GeneratedMatrix {
  let reader: RowReader | undefined;
  return {
    format: "generated",
    shape,
    entries: Math.ceil((countEntries(matrix) * shape[0]) / shapeOf(matrix)[0]),
    row(i) {
      reader ??= new RowReader(matrix);
      const count = reader.read(indices[i]);
      return { indices: reader.indices.subarray(0, count), data: reader.values.subarray(0, count) };
    },
  };
}

/** One operator for each run of indices that lie in the same part of the whole matrix. */
export function bindSubset({ indices }: RowSubset, whole: readonly BoundOperator[]): BoundOperator[] {
  const partOf = (i: number): BoundOperator | undefined =>
    whole.findLast(({ firstRow }) => firstRow <= indices[i]);
  const parts: BoundOperator[] = [];
  for (let from = 0, to = 1; from < indices.length; from = to++) {
    const part = partOf(from);
    while (to < indices.length && partOf(to) === part) to++;
    parts.push(part?.pick?.(indices.subarray(from, to), from) as BoundOperator);
  }
  return parts;
}

export const isSubset = (matrix: Matrix): matrix is RowSubset => (matrix as RowSubset).format === "subset";

export const wholeOf = (matrix: Matrix): Matrix => (isSubset(matrix) ? matrix.matrix : matrix);
