// A compressed frame is unpacked whole for any of its rows. Whoever reads a stack a few rows at a time would unpack
// it again and again, so the frames are kept: in memory, or else in a temporary file.

import type { Item } from "./format.js";
import { allocate, bytesOf, elementCount, type NumericArray, typeOf } from "./ndarray.js";
import { extract, type Selection, type Span, select } from "./selection.js";

/** Room for bytes outside memory. */
export interface Scratch {
  write(bytes: Uint8Array, offset: number): void;
  read(target: Uint8Array, offset: number): void;
  close(): void;
}

export const frameStorage: {
  /** The most to keep in memory, for one stack. */
  memoryBytes: number;
  /** Set by a host that has temporary files. Gives nothing if there is no room for so many bytes. */
  scratch?: (bytes: number) => Scratch | undefined;
} = { memoryBytes: 2 ** 28 };

const MAX_READ_VALUES = 2 ** 26;
const one = (start: number): Span => ({ start, step: 1, count: 1 });

export class FrameCache {
  readonly #item: Item & { kind: "array" };
  readonly #place: string;
  readonly #frameLength: number;
  readonly #inMemory = new Map<number, NumericArray>();
  readonly #inScratch = new Set<number>();
  #scratch: Scratch | null | undefined;
  #type: ReturnType<typeof typeOf> = Float64Array;

  /** Whether reading `selection` unpacks rows that it leaves out. */
  static helps({ shape, packing }: Item, selection: Selection): boolean {
    if (!packing || shape.length !== 3 || packing[1] === 1) return false;
    const { count, step } = selection[1];
    return count < shape[1] && (step > 1 || count < 2 * packing[1]);
  }

  constructor(item: Item & { kind: "array" }, place: string) {
    this.#item = item;
    this.#place = place;
    this.#frameLength = elementCount(item.shape.slice(1));
  }

  async read([frames, rows, columns]: Selection): Promise<NumericArray> {
    const size = rows.count * columns.count;
    let result: NumericArray | undefined;
    for (let i = 0; i < frames.count; i++) {
      const frame = frames.start + i * frames.step;
      const part = this.#kept(frame, rows, columns) ?? (await this.#unpack(frame, rows, columns));
      if (!part) {
        // There is no more room, so the rest is read as if there were no cache.
        const rest = await this.#item.read([
          { ...frames, start: frame, count: frames.count - i },
          rows,
          columns,
        ]);
        if (!result) return rest;
        result.set(rest, i * size);
        break;
      }
      result ??= allocate(typeOf(part), frames.count * size, this.#place);
      result.set(part, i * size);
    }
    return result as NumericArray;
  }

  close(): void {
    this.#inMemory.clear();
    this.#scratch?.close();
  }

  #kept(frame: number, rows: Span, columns: Span): NumericArray | undefined {
    const [, height, width] = this.#item.shape;
    const whole = this.#inMemory.get(frame);
    if (whole) return extract(whole, [height, width], [rows, columns], this.#place);
    if (!this.#inScratch.has(frame)) return undefined;
    const lines = allocate(this.#type, rows.count * width, this.#place);
    const run = rows.step === 1 ? rows.count : 1;
    for (let row = 0; row < rows.count; row += run) {
      const first = frame * this.#frameLength + (rows.start + row * rows.step) * width;
      this.#scratch?.read(
        bytesOf(lines.subarray(row * width, (row + run) * width)),
        first * lines.BYTES_PER_ELEMENT,
      );
    }
    return extract(lines, [rows.count, width], [{ ...rows, start: 0, step: 1 }, columns], this.#place);
  }

  /** Keeps all the frames that are compressed with this one, if there is room. */
  async #unpack(frame: number, rows: Span, columns: Span): Promise<NumericArray | undefined> {
    const { shape, packing = [1] } = this.#item;
    const length = this.#frameLength;
    if (this.#scratch === null || length > MAX_READ_VALUES) return undefined;
    const together = Math.min(packing[0], Math.floor(MAX_READ_VALUES / length));
    const start = frame - (frame % together);
    const data = await this.#item.read(select(shape, [{ start, stop: start + together }], this.#place));
    this.#type = typeOf(data);
    const frameBytes = length * data.BYTES_PER_ELEMENT;
    for (let i = 0; i * length < data.length; i++) {
      const values = data.subarray(i * length, (i + 1) * length);
      if (this.#inMemory.size * frameBytes < frameStorage.memoryBytes) this.#inMemory.set(start + i, values);
      else this.#spill(start + i, values);
    }
    return extract(
      data,
      [data.length / length, ...shape.slice(1)],
      [one(frame - start), rows, columns],
      this.#place,
    );
  }

  #spill(frame: number, values: NumericArray): void {
    if (this.#scratch === undefined)
      this.#scratch = frameStorage.scratch?.(this.#item.shape[0] * values.byteLength) ?? null;
    this.#scratch?.write(bytesOf(values), frame * values.byteLength);
    if (this.#scratch) this.#inScratch.add(frame);
  }
}
