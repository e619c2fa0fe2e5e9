// Turns a chunk of compressed rows into stored records (row.ts), in three steps. `planRows` checks each row and picks
// its layout, `placeRows` gives it an address, and `writeRows` fills the record in. Ranges count the chunk's rows.

import { BYTES, WIDTH } from "../simd";
import { DENSE, NARROW } from "./row";

/** ‖a‖² must lie between this and its inverse, or steps would leave the range of the precision. */
const LARGEST_NORM: f64 = BYTES === 4 ? 1e60 : 1e300;
/** In a header, between `planRows` and `placeRows`: the row shares the record of the row before it. */
const REPEAT: u32 = 1;

@unmanaged
export class Chunk {
  /** Row i has the entries from starts[i] up to starts[i + 1]. `planRows` replaces each column by its place. */
  starts!: Words;
  indices!: Words;
  values!: Doubles;
  /** Those of `Source`, from the chunk's first row on. */
  table!: Bytes;
  squaredNorms!: Doubles;
  columns!: u32;
  /** Column j lies at the place (j + (j >> shift)·gap)·lanes. */
  shift!: u32;
  gap!: u32;
  lanes!: u32;

  @inline start(row: usize): usize {
    return load<usize>(this.starts + (row << 2));
  }
  @inline place(entry: usize): u32 {
    return load<u32>(this.indices + (entry << 2));
  }
}

/** Stores the row's ‖a‖². Returns whether that is in range, the columns rise within theirs, and no value is 0. */
function measureRow(chunk: Chunk, row: usize, first: usize, end: usize): bool {
  const indices = chunk.indices;
  const values = chunk.values;
  let sum: f64 = 0;
  let previous: i32 = -1;
  for (let at = first; at < end; at++) {
    const column = load<i32>(indices + (at << 2));
    if (column <= previous || load<u64>(values + (at << 3)) << 1 === 0) return false;
    previous = column;
    const value = <f64>(<real>load<f64>(values + (at << 3)));
    sum += value * value;
  }
  store<f64>(chunk.squaredNorms + (row << 3), sum);
  return <u32>previous < chunk.columns && sum < LARGEST_NORM && sum > 1 / LARGEST_NORM;
}

/** Cells of `width` neighbours that cover the places. */
function countCells(chunk: Chunk, first: usize, end: usize, width: u32): u32 {
  let cells: u32 = 0;
  let covered: u32 = 0;
  for (let at = chunk.indices + (first << 2), last = chunk.indices + (end << 2); at < last; at += 4) {
    const place = load<u32>(at);
    cells += <u32>(place >= covered);
    covered = select<u32>(place + width, covered, place >= covered);
  }
  return cells;
}

/** Whether these entries are the ones just before them, moved along: as in a stencil or a convolution. */
function isRepeat(chunk: Chunk, first: usize, end: usize): bool {
  const count = end - first;
  const offset = chunk.place(first) - chunk.place(first - count);
  for (let at = first; at < end; at++) {
    const value = chunk.values + (at << 3);
    if (load<u64>(value) !== load<u64>(value - (count << 3))) return false;
    if (chunk.place(at) - chunk.place(at - count) !== offset) return false;
  }
  return true;
}

/** The size of a record, up to where the next may start. */
function recordBytes(header: usize): u32 {
  const bytes = load<u32>(header, 4);
  const layout = load<u32>(header, 12);
  if (layout === DENSE) return bytes;
  return (bytes + ((bytes >> ctz(layout & ~NARROW)) << (layout & NARROW ? 1 : 2)) + 15) & ~15;
}

/** Fills in a header with the layout that the kernels will run fastest. Its address is, for now, the padding cells. */
function chooseLayout(chunk: Chunk, header: usize, first: usize, end: usize): void {
  const inLanes = chunk.lanes > 1;
  const span = chunk.place(end - 1) - chunk.place(first) + 1;
  let cellBytes = <u32>BYTES;
  let cells = <u32>(end - first);
  // A cell costs one load and store, which is worth 16 bytes, and its own bytes have to come from memory.
  while (!inLanes && cellBytes < 16) {
    const fewer = countCells(chunk, first, end, (2 * cellBytes) / <u32>BYTES);
    if (<u64>fewer * (16 + 2 * cellBytes) >= <u64>cells * (16 + cellBytes)) break;
    cellBytes *= 2;
    cells = fewer;
  }
  const isDense = !inLanes && <u64>span * (24 / WIDTH) <= <u64>cells * (16 + cellBytes);
  const isNarrow = !inLanes && span <= 65536;
  const unit: u32 = inLanes ? 8 * <u32>BYTES : 32;
  const bytes = ((isDense ? span * <u32>BYTES : cells * cellBytes) + unit - 1) & ~(unit - 1);
  store<u32>(header, isDense ? 0 : ((bytes >> ctz(cellBytes)) - cells) << 1);
  store<u32>(header, bytes, 4);
  store<u32>(header, isDense || isNarrow ? chunk.place(first) : 0, 8);
  store<u32>(header, isDense ? DENSE : cellBytes + (isNarrow ? NARROW : 0), 12);
}

/**
 * out[0] = the bytes of the records, and out[4] = the most weight bytes of a row. If `measureRow` finds fault with a
 * row, the plan is void, and out[5] = 2³² − the first such row.
 * @kernel maxima
 */
export function planRows(from: usize, to: usize, out: usize, chunk: Chunk): void {
  let total: f64 = 0;
  let longest: u32 = 0;
  for (let row = from; row < to; row++) {
    const header = chunk.table + (row << 4);
    const first = chunk.start(row);
    const end = chunk.start(row + 1);
    if (first === end) {
      v128.store(header, i32x4(0, 0, 0, <i32>BYTES));
      store<f64>(chunk.squaredNorms + (row << 3), 0);
      continue;
    }
    if (!measureRow(chunk, row, first, end)) {
      store<f64>(out, 4294967296.0 - <f64>row, 40);
      return;
    }
    for (let at = first; at < end && (chunk.gap > 0 || chunk.lanes > 1); at++) {
      const column = chunk.place(at);
      store<u32>(chunk.indices + (at << 2), (column + (column >> chunk.shift) * chunk.gap) * chunk.lanes);
    }
    // Only rows whose indices count from their own origin can share a record.
    const mayRepeat = row > from && first - chunk.start(row - 1) === end - first;
    const layout = mayRepeat ? load<u32>(header - 4) : <u32>BYTES;
    if ((layout === DENSE || layout & NARROW) && isRepeat(chunk, first, end)) {
      v128.store(header, i32x4(REPEAT, load<u32>(header - 12), chunk.place(first), layout));
      continue;
    }
    chooseLayout(chunk, header, first, end);
    total += <f64>recordBytes(header);
    longest = max(longest, load<u32>(header, 4));
  }
  store<f64>(out, total);
  store<f64>(out, <f64>longest, 32);
}

/** Lays the records end to end. Their addresses are multiples of 16, and keep what `planRows` left in the low bits. @kernel */
export function placeRows(from: usize, to: usize, _out: usize, chunk: Chunk, records: Bytes): void {
  let address = records;
  let next = records;
  for (let header = chunk.table + (from << 4), end = chunk.table + (to << 4); header < end; header += 16) {
    const note = load<u32>(header);
    if (note !== REPEAT) {
      address = next;
      next += recordBytes(header);
    }
    store<usize>(header, address + note);
  }
}

/** `weights` and `indices` are those of the first cell that is not padding. */
function fillCells<I>(
  chunk: Chunk,
  row: usize,
  weights: usize,
  indices: usize,
  origin: u32,
  width: u32,
): void {
  const places = chunk.indices;
  const values = chunk.values;
  let cell: usize = -1;
  let start: u32 = chunk.place(chunk.start(row)) - width;
  for (let at = chunk.start(row), end = chunk.start(row + 1); at < end; at++) {
    const place = load<u32>(places + (at << 2));
    const isNew = place - start >= width;
    cell += <usize>isNew;
    start = select<u32>(place, start, isNew);
    store<I>(indices + cell * sizeof<I>(), start - origin);
    store<real>(weights + (cell * width + place - start) * BYTES, <real>load<f64>(values + (at << 3)));
  }
}

/** The records start as zeros. @kernel */
export function writeRows(from: usize, to: usize, _out: usize, chunk: Chunk): void {
  for (let row = from; row < to; row++) {
    const header = chunk.table + (row << 4);
    const note = load<usize>(header) & 15;
    const weights = load<usize>(header) - note;
    const indices = weights + load<usize>(header, 4);
    const origin = load<u32>(header, 8);
    const layout = load<u32>(header, 12);
    store<usize>(header, weights);
    if (note === REPEAT || indices === weights) continue;
    if (layout === DENSE) {
      for (let at = chunk.start(row), end = chunk.start(row + 1); at < end; at++)
        store<real>(
          weights + <usize>(chunk.place(at) - origin) * BYTES,
          <real>load<f64>(chunk.values + (at << 3)),
        );
      continue;
    }
    const padding = note >> 1;
    const width = (layout & ~NARROW) / <u32>BYTES;
    const firstWeight = weights + padding * width * BYTES;
    if (layout & NARROW) fillCells<u16>(chunk, row, firstWeight, indices + (padding << 1), origin, width);
    else {
      for (let cell: usize = 0; cell < padding; cell++)
        store<u32>(indices + (cell << 2), chunk.place(chunk.start(row)));
      fillCells<u32>(chunk, row, firstWeight, indices + (padding << 2), origin, width);
    }
  }
}
