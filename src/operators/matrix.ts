// The forms a matrix may take: their structure is checked here, their entries as they are read (row-reader.ts).

import { checkLength, checkList, isCount, isList, type Numbers } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import type { CompressedMatrix, Matrix, MatrixShape, ReadableMatrix, TripletMatrix } from "./matrix-types.js";

export const isRowList = (matrix: Matrix): matrix is readonly Numbers[] => Array.isArray(matrix);

export const shapeOf = (matrix: Matrix): MatrixShape =>
  isRowList(matrix) ? [matrix.length, matrix[0].length] : (matrix.shape as MatrixShape);

export function checkShape(shape: MatrixShape): MatrixShape {
  if (!isList(shape) || shape.length !== 2 || !isCount(shape[0], 0) || !isCount(shape[1])) {
    const given = isList(shape) ? `[${Array.from(shape).join(", ")}]` : describe(shape);
    throw new FejerError(
      "invalid-value",
      `the matrix's shape must be [rows, columns], with a column at least, not ${given}`,
    );
  }
  return shape;
}

function checkCompressed({ format, shape, indptr, indices, data }: CompressedMatrix): void {
  const [lines, name] = format === "csr" ? [shape[0], "row"] : [shape[1], "column"];
  checkList(indptr, "the matrix's indptr");
  checkList(indices, "the matrix's indices");
  checkList(data, "the matrix's data");
  checkLength(indptr, lines + 1, "the matrix's indptr", `${name} boundaries`);
  checkLength(data, indices.length, "the matrix's data", "indices");
  if (indptr[0] !== 0 || indptr[lines] !== data.length) {
    const span = `runs from ${describe(indptr[0])} to ${describe(indptr[lines])}`;
    throw new FejerError(
      "size-mismatch",
      `the matrix's indptr ${span}, but must run from 0 to ${data.length}`,
    );
  }
  for (let i = 0; i < lines; i++) {
    if (isCount(indptr[i + 1], indptr[i])) continue;
    const step = `goes from ${indptr[i]} to ${describe(indptr[i + 1])} at ${name} ${i}`;
    throw new FejerError(
      "invalid-value",
      `the matrix's indptr ${step}, but must be whole numbers that never fall`,
    );
  }
}

export function checkStored(matrix: ReadableMatrix): MatrixShape {
  if (isRowList(matrix) && isList(matrix[0]) && matrix[0].length > 0) {
    for (const [i, row] of matrix.entries()) {
      checkList(row, `row ${i} of the matrix`);
      checkLength(row, matrix[0].length, `row ${i} of the matrix`, "in row 0");
    }
    return shapeOf(matrix);
  }
  if (isRowList(matrix) || !["csr", "csc", "coo", "dense", "generated"].includes(matrix?.format)) {
    const { format } = Object(matrix);
    const given =
      format === undefined ? `this is ${describe(matrix)}` : `this has the format ${describe(format)}`;
    const forms =
      'a list of rows, a scan geometry, an object with forward and adjoint, or one with format "csr", "csc", "coo", "dense" or "generated"';
    throw new FejerError("invalid-value", `a matrix must be ${forms}, but ${given}`);
  }
  const shape = checkShape(matrix.shape);
  if (matrix.format === "csr" || matrix.format === "csc") checkCompressed(matrix);
  else if (matrix.format === "coo") {
    for (const field of ["data", "row", "col"] as const) {
      checkList(matrix[field], `the matrix's ${field}`);
      checkLength(matrix[field], matrix.data.length, `the matrix's ${field}`, "in its data");
    }
  } else if (matrix.format === "dense") {
    checkList(matrix.data, "the matrix's data");
    checkLength(matrix.data, shape[0] * shape[1], "the matrix's data", `in ${shape[0]} × ${shape[1]}`);
  } else if (matrix.format === "generated" && typeof matrix.row !== "function") {
    throw new FejerError("invalid-value", "a generated matrix needs a function row(index)");
  }
  return shape;
}

export function badIndex(axis: string, index: unknown, size: number, place: string): FejerError {
  const message = `${place} of the matrix has ${axis} index ${describe(index)}, but they run from 0 to ${size - 1}`;
  return new FejerError("index-out-of-range", message);
}

export function badEntry(value: unknown, row: number, column: number): FejerError {
  const message = `the matrix holds ${describe(value)} at row ${row}, column ${column}, but must hold finite numbers`;
  return new FejerError("invalid-value", message);
}

/** Sorts entries by row, keeping their order within a row. */
export function toCompressedRows(matrix: CompressedMatrix | TripletMatrix): CompressedMatrix {
  if (matrix.format === "csr") return matrix;
  const [rows, columns] = matrix.shape;
  const rowOf = matrix.format === "coo" ? matrix.row : matrix.indices;
  const count = rowOf.length;
  const indptr = new Float64Array(rows + 2);
  for (let at = 0; at < count; at++) {
    const row = rowOf[at];
    if (!isCount(row, 0) || row >= rows) throw badIndex("row", row, rows, `entry ${at}`);
    indptr[row + 2]++;
  }
  for (let row = 2; row < indptr.length; row++) indptr[row] += indptr[row - 1];
  const indices = new Uint32Array(count);
  const data = matrix.data instanceof Float32Array ? new Float32Array(count) : new Float64Array(count);
  for (let at = 0, column = 0; at < count; at++) {
    if (matrix.format === "coo") column = matrix.col[at];
    else while (at >= matrix.indptr[column + 1]) column++;
    if (!isCount(column, 0) || column >= columns) throw badIndex("column", column, columns, `entry ${at}`);
    if (!Number.isFinite(matrix.data[at])) throw badEntry(matrix.data[at], rowOf[at], column);
    const to = indptr[rowOf[at] + 1]++;
    indices[to] = column;
    data[to] = matrix.data[at];
  }
  return { format: "csr", shape: matrix.shape, indptr: indptr.subarray(0, rows + 1), indices, data };
}
