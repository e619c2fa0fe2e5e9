import { describe, FejerError } from "../core/errors.js";
import type { SparseMatrix } from "./format.js";
import { allocate } from "./ndarray.js";
import { tooLarge } from "./refusals.js";

/** A few bytes can declare a sparse matrix of any shape, so the size of its dense form is limited. */
const MAX_DENSE_BYTES = 2 ** 31;

/** Gives the row and column of the k-th stored value. Call it in rising order of k. */
export function entryReader(matrix: SparseMatrix): (k: number) => { row: number; column: number } {
  if (matrix.format === "coo") return (k) => ({ row: matrix.row[k], column: matrix.col[k] });
  const { indptr, indices, format } = matrix;
  let outer = 0;
  return (k) => {
    while (indptr[outer + 1] <= k) outer++;
    return format === "csr" ? { row: outer, column: indices[k] } : { row: indices[k], column: outer };
  };
}

function lengthsAgree(matrix: SparseMatrix): boolean {
  const count = matrix.data?.length;
  if (count === undefined || matrix.shape?.length !== 2 || !matrix.shape.every(Number.isSafeInteger))
    return false;
  if (matrix.format === "coo") return matrix.row?.length === count && matrix.col?.length === count;
  const { indptr, indices } = matrix;
  const outer = matrix.shape[matrix.format === "csr" ? 0 : 1];
  if (indices?.length !== count || indptr?.length !== outer + 1) return false;
  for (let i = 0; i < outer; i++) if (!(indptr[i] <= indptr[i + 1])) return false;
  return indptr[0] === 0 && indptr[outer] === count;
}

/** Checks the structure only: a file may hold values, such as NaN, that a solver refuses. */
export function checkSparse(matrix: SparseMatrix, place: string): void {
  if (!["coo", "csr", "csc"].includes(matrix.format)) {
    const problem = `the format must be "coo", "csr", "csc" or "dense", not ${describe(matrix.format)}`;
    throw new FejerError("invalid-value", `${place}: ${problem}.`);
  }
  if (!lengthsAgree(matrix)) {
    throw new FejerError(
      "size-mismatch",
      `${place}: the matrix's shape, indices and data do not agree in size.`,
    );
  }
  const [rows, columns] = matrix.shape;
  const isInside = (index: number, length: number): boolean => index >>> 0 === index && index < length;
  const entry = entryReader(matrix);
  for (let k = 0; k < matrix.data.length; k++) {
    const { row, column } = entry(k);
    if (isInside(row, rows) && isInside(column, columns)) continue;
    const problem = `entry ${k} is at (${row}, ${column}), outside the ${rows} × ${columns} matrix`;
    throw new FejerError("index-out-of-range", `${place}: ${problem}.`);
  }
}

/** Row-major, with duplicates summed. */
export function toDense(matrix: SparseMatrix, place: string): Float64Array {
  const [rows, columns] = matrix.shape;
  const bytes = rows * columns * 8;
  if (bytes > MAX_DENSE_BYTES) throw tooLarge(place, bytes, "Use it as a sparse matrix, not as an array.");
  const dense = allocate(Float64Array, rows * columns, place);
  const entry = entryReader(matrix);
  for (let k = 0; k < matrix.data.length; k++) {
    const { row, column } = entry(k);
    dense[row * columns + column] += matrix.data[k];
  }
  return dense;
}
