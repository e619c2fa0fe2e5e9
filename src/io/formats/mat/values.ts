import type { CompressedMatrix } from "../../../operators/matrix-types.js";
import { type Item, refusedItem } from "../../format.js";
import { converted, elementCount, type NumericArray } from "../../ndarray.js";
import { unsupported } from "../../refusals.js";
import { checkSparse } from "../../sparse.js";
import { DTYPES, type Dtype } from "../dtypes.js";

// What both versions of MAT share: how values are named, and what they become.

/** The deepest nesting of structs and cells that is read. */
export const MAX_NESTING = 64;

/** By MATLAB's class, in the order of their numbers in version 5. */
export const CLASS_TYPES = new Map<string, Dtype | undefined>([
  ["double", DTYPES.f8],
  ["single", DTYPES.f4],
  ["int8", DTYPES.i1],
  ["uint8", DTYPES.u1],
  ["int16", DTYPES.i2],
  ["uint16", DTYPES.u2],
  ["int32", DTYPES.i4],
  ["uint32", DTYPES.u4],
  ["int64", DTYPES.i8],
  ["uint64", DTYPES.u8],
  ["logical", DTYPES.b1],
]);

/** As MATLAB would write it, from 1: "3" in a row or a column, else "2,4". `index` runs down the columns. */
function subscript(index: number, shape: readonly number[]): string {
  if (shape.filter((length) => length > 1).length <= 1) return String(index + 1);
  return shape
    .map((length, axis) => (Math.floor(index / elementCount(shape.slice(0, axis))) % length) + 1)
    .join();
}

export function cellName(name: string, index: number, shape: readonly number[]): string {
  return `${name}{${subscript(index, shape)}}`;
}

export function fieldName(name: string, index: number, shape: readonly number[], field: string): string {
  return elementCount(shape) === 1 ? `${name}/${field}` : `${name}(${subscript(index, shape)})/${field}`;
}

export function objectItem(name: string, place: string): Item {
  const remedy = "Convert it with double, char or table2array, and save that.";
  const refusal = unsupported(place, `MATLAB objects, such as strings and tables, are not read. ${remedy}`);
  return { ...refusedItem(name, [], refusal), isPart: true };
}

/** A line for each row of a char array, whose characters run down the columns. */
export function joinRows(characters: ArrayLike<string>, rows: number): string {
  const lines = Array.from({ length: Math.min(rows, characters.length) }, () => "");
  for (let i = 0; i < characters.length; i++) lines[i % rows] += characters[i];
  return lines.map((line) => (rows > 1 ? line.trimEnd() : line)).join("\n");
}

export function charactersOf(codes: NumericArray): string[] {
  return Array.from(codes, (code) => String.fromCharCode(code));
}

/** A file may store more indices and values than the last column's end says are in use. */
export function sparseColumns(
  shape: readonly number[],
  starts: NumericArray,
  rows: NumericArray,
  values: NumericArray,
  place: string,
): CompressedMatrix {
  const used = starts.at(-1);
  const matrix = {
    format: "csc",
    shape: [shape[0], shape[1]],
    indptr: starts,
    indices: rows.subarray(0, used),
    data: converted(values.subarray(0, used), Float64Array, place),
  } as const;
  checkSparse(matrix, place);
  return { ...matrix, indices: converted(matrix.indices, Int32Array, place) };
}
