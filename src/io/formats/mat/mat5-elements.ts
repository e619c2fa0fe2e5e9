import { viewOf } from "../../../core/bytes.js";
import type { FejerError } from "../../../core/errors.js";
import type { NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile } from "../../refusals.js";
import { type ByteSource, partOf, readBytes } from "../../source.js";
import { DTYPES, type RawArray, readRaw } from "../dtypes.js";

// An element is a type and a size, 4 bytes each, then its data, padded to 8 bytes unless compressed. With up
// to 4 bytes of data, the type and the size may share one word.
const MATRIX = 14;
export const COMPRESSED = 15;
export const UTF8 = 16;

/** By the element's type. The last three are Unicode. */
const STORED_TYPES: Readonly<Record<number, string>> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
  [UTF8]: "u1",
  17: "u2",
  18: "u4",
};

export interface Element {
  readonly type: number;
  /** Where its data starts. */
  readonly offset: number;
  readonly size: number;
}

/** Walks over a run of elements, and refuses one that reaches past the end of the run. */
export class Elements {
  readonly source: ByteSource;
  readonly bigEndian: boolean;
  readonly place: string;
  #at: number;
  readonly #end: number;

  constructor(source: ByteSource, bigEndian: boolean, place: string, start = 0, end = source.size) {
    this.source = source;
    this.bigEndian = bigEndian;
    this.place = place;
    this.#at = start;
    this.#end = end;
  }

  get isDone(): boolean {
    return this.#at >= this.#end;
  }

  damaged(problem: string): FejerError {
    return invalidFile(this.place, `the MAT file is cut short or damaged: ${problem}. ${COPY_AGAIN}`);
  }

  async next(): Promise<Element> {
    const at = this.#at;
    if (at + 8 > this.#end) throw this.damaged("a part is missing");
    const view = viewOf(await readBytes(this.source, at, 8));
    const first = view.getUint32(0, !this.bigEndian);
    const isSmall = first > 0xffff;
    const [offset, size] = isSmall ? [at + 4, first >>> 16] : [at + 8, view.getUint32(4, !this.bigEndian)];
    const room = isSmall ? 4 : this.#end - offset;
    if (size > room) throw this.damaged(`a part promises ${size} bytes where ${room} are left`);
    const type = first & 0xffff;
    this.#at = isSmall ? at + 8 : offset + (type === COMPRESSED ? size : Math.ceil(size / 8) * 8);
    return { type, offset, size };
  }

  /** The elements that an array is made of. */
  inside({ type, offset, size }: Element, place: string): Elements {
    if (type !== MATRIX) throw this.damaged(`a part of type ${type} stands where an array should`);
    return new Elements(this.source, this.bigEndian, place, offset, offset + size);
  }

  /** The remaining elements, with a new name for error messages. */
  rest(place: string): Elements {
    return new Elements(this.source, this.bigEndian, place, this.#at, this.#end);
  }

  data({ offset, size }: Element): ByteSource {
    return partOf(this.source, offset, size);
  }

  /** An element's numbers, as a vector that is not yet read. */
  raw({ type, offset, size }: Element): RawArray {
    const dtype = DTYPES[STORED_TYPES[type]];
    if (!dtype || size % dtype.size !== 0)
      throw this.damaged(`a part of type ${type} stands where numbers should`);
    return { source: this.source, offset, shape: [size / dtype.size], dtype, bigEndian: this.bigEndian };
  }

  async numbers(element: Element): Promise<NumericArray> {
    const raw = this.raw(element);
    return readRaw(raw, [{ start: 0, step: 1, count: raw.shape[0] }], this.place);
  }

  bytes({ offset, size }: Element): Promise<Uint8Array> {
    return readBytes(this.source, offset, size);
  }
}
