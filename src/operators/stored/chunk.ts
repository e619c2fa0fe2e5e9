import type { Engine } from "../../runtime/engine.js";
import { areReal, areWhole, type RowReader } from "../row-reader.js";

/** Consecutive rows on their way to the kernels of assembly/rows/records.ts, in compressed form. */
export class Chunk {
  readonly starts: Uint32Array;
  indices: Uint32Array = new Uint32Array(0);
  values: Float64Array = new Float64Array(0);
  rows = 0;

  /** It is full at `size` entries, or at an eighth as many rows. */
  constructor(
    private readonly engine: Engine,
    private readonly reader: RowReader,
    private readonly size: number,
  ) {
    this.starts = engine.newArray(Uint32Array, Math.ceil(size / 8) + 1);
  }

  /** Takes up to `most` rows, unchecked. Returns false if the matrix does not hold them in typed arrays. */
  copy(most: number, first: number): boolean {
    const { matrix } = this.reader;
    if (!("indptr" in matrix && areWhole(matrix.indices) && areReal(matrix.data))) return false;
    // Copies into shared memory go byte by byte unless both sides start at a multiple of 8.
    const from = matrix.indptr[first] - (matrix.indptr[first] % 2);
    const end = this.fill(most, matrix.indptr[first] - from, (row) => matrix.indptr[first + row + 1] - from);
    this.makeRoom(end);
    const { buffer, byteOffset } = matrix.indices;
    this.indices.set(new Uint32Array(buffer, byteOffset + 4 * from, end));
    this.values.set(matrix.data.subarray(from, from + end));
    return true;
  }

  /** Takes up to `most` rows, checked and put in order by the reader. */
  read(most: number, rowAt: (i: number) => number): void {
    const { reader } = this;
    this.fill(most, 0, (row) => {
      const [start, count] = [this.starts[row], reader.read(rowAt(row))];
      this.makeRoom(start + count);
      const { indices, values } = this;
      for (let i = 0; i < count; i++) {
        indices[start + i] = reader.indices[i];
        values[start + i] = reader.values[i];
      }
      return start + count;
    });
  }

  /** Returns the end of the last row. */
  private fill(most: number, start: number, endOf: (row: number) => number): number {
    const { starts, size } = this;
    let row = 0;
    for (starts[0] = start; row < most && row + 1 < starts.length && starts[row] <= size; row++)
      starts[row + 1] = endOf(row);
    this.rows = row;
    return starts[row];
  }

  private makeRoom(entries: number): void {
    const { engine, indices, values } = this;
    if (entries <= indices.length) return;
    this.indices = engine.newArray(Uint32Array, Math.ceil(1.25 * Math.max(entries, this.size)));
    this.values = engine.newArray(Float64Array, this.indices.length);
    this.indices.set(indices);
    this.values.set(values);
  }
}
