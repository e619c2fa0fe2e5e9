// Writes one row in the form of assembly/rows/row.ts: dense, or as cells of one, two or four neighbouring
// unknowns, whichever the kernels will run fastest, with 16-bit indices where the row's span allows.

import type { Engine, RealArray } from "./engine.js";

const DENSE = 0;
const NARROW = 1;
/** Records are taken from blocks of at most this size. */
const BLOCK = 4 * 2 ** 20;

/** Cells of `width` neighbours that cover the sorted places. */
function countCells(places: Int32Array, count: number, width: number): number {
  let cells = 0;
  for (let at = 0, end = -1; at < count; at++) {
    if (places[at] < end) continue;
    end = places[at] + width;
    cells++;
  }
  return cells;
}

/** Writes the weights from reals[at] on, and leaves each cell's index in `starts`. */
function fillCells(
  places: Int32Array,
  values: Float64Array,
  count: number,
  width: number,
  reals: RealArray,
  at: number,
  starts: Int32Array,
): void {
  let base = 0;
  for (let i = 0, end = -1, cell = 0; i < count; i++) {
    const place = places[i];
    if (place >= end) {
      end = place + width;
      base = at + cell * width - place;
      starts[cell++] = place;
    }
    reals[base + place] = values[i];
  }
}

export class RecordWriter {
  /** The most weight bytes of any row. */
  longest = 0;
  private used = 0;
  private block = new Uint8Array(0) as Uint8Array;
  private starts = new Int32Array(0);
  private reals!: RealArray;
  private wide!: Uint32Array;
  private narrow!: Uint16Array;

  constructor(
    private readonly engine: Engine,
    private readonly inLanes: boolean,
  ) {}

  /** Fills in header[at … at + 4). `places` is sorted, with no duplicates. */
  write(places: Int32Array, values: Float64Array, count: number, header: Uint32Array, at: number): void {
    if (count === 0) {
      header[at + 3] = this.engine.bytes;
      return;
    }
    const { bytes, width: widest } = this.engine;
    const span = places[count - 1] - places[0] + 1;
    const isNarrow = !this.inLanes && span <= 65536;
    const origin = isNarrow ? places[0] : 0;

    // A cell costs one load and store, and its bytes have to come from memory.
    let [width, cells] = [1, count];
    for (let wider = 2; wider <= widest && !this.inLanes; wider *= 2) {
      const fewer = countCells(places, count, wider);
      if (fewer * (16 + wider * bytes) >= cells * (16 + width * bytes)) break;
      [width, cells] = [wider, fewer];
    }
    const isDense = !this.inLanes && (span / widest) * 24 <= cells * (16 + width * bytes);
    const unit = this.inLanes ? 8 * bytes : 32;
    const weightBytes = Math.ceil(((isDense ? span : cells * width) * bytes) / unit) * unit;
    const slots = isDense ? 0 : weightBytes / (width * bytes);
    const start = this.reserve(weightBytes + slots * (isNarrow ? 2 : 4));
    header[at] = this.block.byteOffset + start;
    header[at + 1] = weightBytes;
    header[at + 2] = isDense ? places[0] : origin;
    header[at + 3] = isDense ? DENSE : width * bytes + (isNarrow ? NARROW : 0);
    this.longest = Math.max(this.longest, weightBytes);

    const { reals } = this;
    const weights = start / bytes;
    if (isDense) {
      for (let i = 0, base = weights - places[0]; i < count; i++) reals[base + places[i]] = values[i];
      return;
    }
    const indices = isNarrow ? this.narrow : this.wide;
    const first = (start + weightBytes) / indices.BYTES_PER_ELEMENT;
    const padding = slots - cells;
    if (this.starts.length < cells) this.starts = new Int32Array(2 * cells);
    const { starts } = this;
    fillCells(places, values, count, width | 0, reals, (weights + padding * width) | 0, starts);
    for (let cell = 0; cell < padding; cell++) indices[first + cell] = places[0] - origin;
    for (let cell = 0, at = (first + padding) | 0; cell < cells; cell++)
      indices[at + cell] = starts[cell] - origin;
  }

  /** The offset, within the current block, of zeroed room for a record. */
  private reserve(bytes: number): number {
    const size = Math.ceil(bytes / 16) * 16;
    if (this.used + size > this.block.length) {
      const { engine } = this;
      const length = Math.max(size, Math.min(BLOCK, 2 * this.block.length + 1024));
      const address = engine.allocate(length);
      this.block = new Uint8Array(engine.heap.buffer, address, length);
      this.reals = engine.reals(address, length / engine.bytes);
      this.wide = engine.u32(address, length / 4);
      this.narrow = new Uint16Array(engine.heap.buffer, address, length / 2);
      this.used = 0;
    }
    this.used += size;
    return this.used - size;
  }
}
