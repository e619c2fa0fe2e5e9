import { checkLength, checkList, type Numbers } from "../core/checks.js";
import { badEntry, badIndex, isRowList, shapeOf, toCompressedRows } from "./matrix.js";
import type { CompressedMatrix, DenseMatrix, GeneratedMatrix, ReadableMatrix } from "./matrix-types.js";

/** Rows spread over the whole matrix, in no step with any period it may have. */
export function sampleRows(rows: number, samples = 64): number[] {
  if (rows <= samples) return Array.from({ length: rows }, (_, i) => i);
  return Array.from({ length: samples }, (_, i) => Math.floor(((i * 0.6180339887 + 0.3) % 1) * rows));
}

/** The entries a matrix holds; for a generated one, an estimate. */
export function countEntries(matrix: ReadableMatrix): number {
  const [rows, columns] = shapeOf(matrix);
  if (isRowList(matrix)) return rows * columns;
  if (matrix.format !== "generated") return matrix.data.length;
  if (typeof matrix.entries === "number") return matrix.entries;
  const lengths = sampleRows(rows).map((row) => matrix.row(row)?.data?.length ?? 0);
  return Math.ceil((lengths.reduce((sum, length) => sum + length, 0) / Math.max(1, lengths.length)) * rows);
}

/** From this length on, it pays to copy a row whole and then check it. */
const LONG_ROW = 32;

export const areWhole = (list?: Numbers): list is Int32Array | Uint32Array =>
  list instanceof Int32Array || list instanceof Uint32Array;
export const areReal = (list: Numbers): list is Float64Array | Float32Array =>
  list instanceof Float64Array || list instanceof Float32Array;

/** Whether the columns rise within their range, and the values are finite and not 0. */
function isClean(indices: Int32Array, values: Float64Array, count: number, columns: number): boolean {
  let previous = -1;
  for (let at = 0; at < count; at++) {
    const size = Math.abs(values[at]);
    if (!(indices[at] > previous && size > 0 && size < Infinity)) return false;
    previous = indices[at];
  }
  return previous < columns;
}

/** Reads any stored matrix a row at a time: checked, sorted by column, duplicates summed and zeros dropped. */
export class RowReader {
  readonly rows: number;
  readonly columns: number;
  /** The row last read. The arrays are reused, and replaced when a row is too long for them. */
  indices = new Int32Array(64);
  values = new Float64Array(64);
  readonly matrix: CompressedMatrix | DenseMatrix | GeneratedMatrix | readonly Numbers[];
  private sums: Float64Array | undefined;

  constructor(matrix: ReadableMatrix) {
    [this.rows, this.columns] = shapeOf(matrix);
    if (isRowList(matrix) || matrix.format === "dense" || matrix.format === "generated") this.matrix = matrix;
    else this.matrix = toCompressedRows(matrix);
  }

  /** Returns the number of entries. */
  read(row: number): number {
    const { matrix, columns } = this;
    if (isRowList(matrix)) return this.take(row, undefined, matrix[row], 0, columns);
    if (matrix.format === "dense")
      return this.take(row, undefined, matrix.data, row * columns, (row + 1) * columns);
    if (matrix.format !== "generated") {
      return this.take(row, matrix.indices, matrix.data, matrix.indptr[row], matrix.indptr[row + 1]);
    }
    const made = matrix.row(row);
    checkList(made?.indices, `row(${row}).indices`);
    checkList(made.data, `row(${row}).data`);
    checkLength(made.data, made.indices.length, `row(${row}).data`, "indices");
    return this.take(row, made.indices, made.data, 0, made.data.length);
  }

  private take(row: number, from: Numbers | undefined, data: Numbers, start: number, end: number): number {
    if (end - start > this.indices.length) {
      this.indices = new Int32Array(2 * (end - start));
      this.values = new Float64Array(2 * (end - start));
    }
    const { indices, values, columns } = this;
    if (end - start >= LONG_ROW && areWhole(from) && areReal(data)) {
      indices.set(from.subarray(start, end));
      values.set(data.subarray(start, end));
      if (isClean(indices, values, end - start, columns)) return end - start;
    }
    let count = 0;
    let previous = -1;
    let isSorted = true;
    for (let at = start; at < end; at++) {
      const column = from ? from[at] : at - start;
      const value = data[at];
      if (typeof column !== "number" || column >>> 0 !== column || column >= columns) {
        throw badIndex("column", column, columns, `row ${row}`);
      }
      if (!Number.isFinite(value)) throw badEntry(value, row, column);
      if (value === 0) continue;
      if (column <= previous) isSorted = false;
      previous = column;
      indices[count] = column;
      values[count++] = value;
    }
    return isSorted ? count : this.sort(count);
  }

  private sort(count: number): number {
    this.sums ??= new Float64Array(this.columns);
    const { indices, values, sums } = this;
    for (let at = 0; at < count; at++) sums[indices[at]] += values[at];
    indices.subarray(0, count).sort();
    let kept = 0;
    for (let at = 0; at < count; at++) {
      const column = indices[at];
      if (sums[column] === 0) continue;
      indices[kept] = column;
      values[kept++] = sums[column];
      sums[column] = 0;
    }
    return kept;
  }
}

/** Aᵀ, with its entries copied. */
export function transposed(matrix: ReadableMatrix): CompressedMatrix {
  const reader = new RowReader(matrix);
  const indptr = new Float64Array(reader.rows + 1);
  for (let row = 0; row < reader.rows; row++) indptr[row + 1] = indptr[row] + reader.read(row);
  const [indices, data] = [new Int32Array(indptr[reader.rows]), new Float64Array(indptr[reader.rows])];
  for (let row = 0; row < reader.rows; row++) {
    const count = reader.read(row);
    indices.set(reader.indices.subarray(0, count), indptr[row]);
    data.set(reader.values.subarray(0, count), indptr[row]);
  }
  return { format: "csc", shape: [reader.columns, reader.rows], indptr, indices, data };
}
