import { describe } from "../../../core/errors.js";
import { markedRuns } from "../../../core/marks.js";
import type { TripletMatrix } from "../../../operators/matrix-types.js";
import { type Item, ONLY_ENTRY, type SparseMatrix } from "../../format.js";
import { allocate, converted, type NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { type AxisRange, select } from "../../selection.js";
import { checkSparse, entryReader } from "../../sparse.js";

// scipy.sparse.save_npz stores a matrix as the arrays `format`, `shape`, `data` and those of its layout.

/** The non-zeros of `values` as triplets. `locate` gives each one's row and column, and is called in rising order. */
function nonzeros(
  shape: readonly [number, number],
  values: NumericArray,
  locate: (k: number) => [number, number],
  place: string,
): TripletMatrix {
  const [row, col, data] = [0, 1, 2].map(() => allocate(Float64Array, values.length, place));
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    [row[count], col[count]] = locate(k);
    data[count] = values[k];
    // A diagonal is stored at full length, with padding where it has left the matrix.
    if (values[k] !== 0 && row[count] >= 0 && row[count] < shape[0] && col[count] < shape[1]) count++;
  }
  return {
    format: "coo",
    shape,
    row: row.slice(0, count),
    col: col.slice(0, count),
    data: data.slice(0, count),
  };
}

/** Reads only the held rows of a CSR matrix. Undefined if its arrays disagree, which a whole read will report. */
async function heldRows(
  shape: readonly [number, number],
  held: Uint8Array,
  entries: number,
  numbers: (name: string, ...ranges: AxisRange[]) => Promise<NumericArray>,
  place: string,
): Promise<SparseMatrix | undefined> {
  const whole = await numbers("indptr");
  if (whole.length !== shape[0] + 1 || whole[0] !== 0 || whole[shape[0]] !== entries) return undefined;
  const indptr = new Float64Array(whole.length);
  for (let row = 0; row < shape[0]; row++) {
    if (!(whole[row] <= whole[row + 1])) return undefined;
    indptr[row + 1] = indptr[row] + held[row] * (whole[row + 1] - whole[row]);
  }
  const [indices, data] = [0, 1].map(() => allocate(Float64Array, indptr[shape[0]], place));
  for (const [from, to] of markedRuns(held)) {
    const range = { start: whole[from], stop: whole[to] };
    const [columns, values] = [await numbers("indices", range), await numbers("data", range)];
    if (columns.length !== values.length) return undefined;
    indices.set(columns, indptr[from]);
    data.set(values, indptr[from]);
  }
  return { format: "csr", shape, indptr, indices, data };
}

/** The one matrix of a SciPy archive; undefined if these arrays are not one. */
export async function sparseItem(items: readonly Item[], place: string): Promise<Item | undefined> {
  const find = (name: string): Item | undefined => items.find((item) => item.name === name);
  const [formatItem, values] = [find("format"), find("data")];
  if (formatItem?.kind !== "text" || !values || !find("shape")) return undefined;
  const format = await formatItem.read();
  if (!["csr", "csc", "coo", "bsr", "dia"].includes(format)) return undefined;
  const numbers = (name: string, ...ranges: AxisRange[]): Promise<NumericArray> => {
    const item = find(name);
    if (item?.kind === "array") return item.read(select(item.shape, ranges, place));
    throw invalidFile(place, `the ${format} matrix lacks its array ${describe(name)}. ${COPY_AGAIN}`);
  };
  const lengths = await numbers("shape");
  if (lengths.length !== 2)
    throw unsupported(place, `the sparse array has ${lengths.length} axes. Save it as a matrix.`);
  const shape = [lengths[0], lengths[1]] as const;
  if (!shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
    throw invalidFile(place, `the matrix has the shape ${shape.join(" × ")}. ${COPY_AGAIN}`);
  }

  const fromBlocks = async (data: NumericArray): Promise<SparseMatrix> => {
    const [, height, width] = values.shape;
    const [indptr, indices] = [await numbers("indptr"), await numbers("indices")];
    const blocks = {
      format: "csr",
      shape: [shape[0] / height, shape[1] / width],
      indptr,
      indices,
      data: indices,
    } as const;
    checkSparse(blocks, place);
    if (data.length !== indices.length * height * width)
      throw invalidFile(place, `its blocks are incomplete. ${COPY_AGAIN}`);
    const block = entryReader(blocks);
    const locate = (k: number): [number, number] => {
      const { row, column } = block(Math.floor(k / (height * width)));
      return [row * height + (Math.floor(k / width) % height), column * width + (k % width)];
    };
    return nonzeros(shape, data, locate, place);
  };
  const fromDiagonals = async (data: NumericArray): Promise<SparseMatrix> => {
    const [count, length] = values.shape;
    const offsets = await numbers("offsets");
    if (values.shape.length !== 2 || offsets.length !== count)
      throw invalidFile(place, `its diagonals are incomplete. ${COPY_AGAIN}`);
    return nonzeros(shape, data, (k) => [(k % length) - offsets[Math.floor(k / length)], k % length], place);
  };
  const assemble = async (data: NumericArray): Promise<SparseMatrix> => {
    if (format === "csr" || format === "csc") {
      return { format, shape, indptr: await numbers("indptr"), indices: await numbers("indices"), data };
    }
    if (format !== "coo") return format === "bsr" ? fromBlocks(data) : fromDiagonals(data);
    if (!find("coords")) return { format, shape, row: await numbers("row"), col: await numbers("col"), data };
    const both = await numbers("coords");
    return { format, shape, row: both.subarray(0, data.length), col: both.subarray(data.length), data };
  };
  const read = async (held?: Uint8Array): Promise<SparseMatrix> => {
    const part =
      held && format === "csr" ? await heldRows(shape, held, values.shape[0], numbers, place) : undefined;
    const matrix = part ?? (await assemble(converted(await numbers("data"), Float64Array, place)));
    checkSparse(matrix, place);
    return matrix;
  };
  return { name: ONLY_ENTRY, kind: "sparse", shape, dtype: values.dtype, read };
}
