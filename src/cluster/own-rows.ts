import type { Numbers } from "../core/checks.js";
import { isRowList, shapeOf, toCompressedRows } from "../operators/matrix.js";
import type {
  GeneratedMatrix,
  MatrixShape,
  ReadableMatrix,
  TripletMatrix,
} from "../operators/matrix-types.js";
import { countEntries, RowReader } from "../operators/row-reader.js";

/** Stands for a matrix that is still in its file, and has only its shape until a rank knows its rows. */
export interface UnreadMatrix extends TripletMatrix {
  /** It may leave out the rows that are not marked. */
  read(held: Uint8Array): Promise<ReadableMatrix>;
}

const NO_ENTRIES = { indices: [], data: [] };

/** A matrix of which only the held rows are ever read. The others are empty. */
export class OwnRows implements GeneratedMatrix {
  readonly format = "generated";
  readonly shape: MatrixShape;
  readonly entries: number;
  private reader: RowReader | undefined;

  static async of(whole: ReadableMatrix | UnreadMatrix, held: Uint8Array): Promise<OwnRows> {
    return new OwnRows(whole, "read" in whole ? await whole.read(held) : whole, held);
  }

  private constructor(
    readonly whole: ReadableMatrix,
    source: ReadableMatrix,
    private readonly held: Uint8Array,
  ) {
    this.shape = shapeOf(source);
    if (isRowList(source) || source.format === "dense" || source.format === "generated") {
      const share = held.reduce((sum, mark) => sum + mark, 0) / Math.max(1, held.length);
      this.entries = Math.ceil(share * countEntries(source));
      this.reader = new RowReader(source);
      return;
    }
    const compressed = toCompressedRows(source);
    const { indptr } = compressed;
    this.entries = held.reduce((sum, mark, row) => sum + mark * (indptr[row + 1] - indptr[row]), 0);
    this.reader = new RowReader(compressed);
  }

  row(index: number): { indices: Numbers; data: Numbers } {
    const { reader } = this;
    if (!reader || !this.held[index]) return NO_ENTRIES;
    const count = reader.read(index);
    return { indices: reader.indices.subarray(0, count), data: reader.values.subarray(0, count) };
  }

  /** Lets go of the entries, once they are packed. */
  release(): void {
    this.reader = undefined;
  }
}
