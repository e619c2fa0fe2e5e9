// The buffers in which tiles.ts keeps a view, a detector column at a time, and the copies to and from them.

import { V } from "../../simd";
import { transposeBlock } from "./grid";

const SIZE: i32 = sizeof<real>();

/** Views in these buffers are [column, row], with `margin` bytes before and after each column. */
@unmanaged
export class Detector {
  columns!: i32;
  rows!: i32;
  /** Bytes from one column to the next. */
  pitch!: i32;
  margin!: i32;
  /** Each piece of the slab adds its projection to a view of its own, here. They are zeros between views. */
  sums!: Reals;
  pieces!: i32;
  /** For each piece, the first column that its projection reached, and the end of those columns. */
  reached!: Words;
  /** Lines along a side of a tile, and the most columns that a tile covers. */
  tile!: i32;
  widest!: i32;
  /** Bytes from one blended line to the next, margins included. */
  blendPitch!: i32;

  @inline sum(piece: i32, column: i32): usize {
    return this.sums + <usize>(piece * this.columns + column) * <usize>this.pitch + this.margin;
  }
}

export function clear(from: usize, to: usize): void {
  for (let at = from; at < to; at += 16) v128.store(at, V.zero());
}

/**
 * For detector columns from … to and rows `firstRow` … `endRow`, between the buffers and y, which is [row, column]
 * and with `isFlipped` has its rows the other way round. With `isProjection`, y ← the pieces' sums, which are
 * cleared. Else the corrections ← y.
 * @kernel
 */
export function moveView(
  from: i32,
  to: i32,
  _out: usize,
  detector: Detector,
  corrections: Reals,
  y: Reals,
  firstRow: i32,
  endRow: i32,
  isFlipped: bool,
  isProjection: bool,
): void {
  const rowBytes = detector.columns * SIZE;
  const corner = y + (isFlipped ? detector.rows - 1 - firstRow : firstRow) * rowBytes + from * SIZE;
  const pitch = isFlipped ? -rowBytes : rowBytes;
  const first = firstRow * SIZE;
  if (!isProjection) {
    transposeBlock(
      corrections + from * detector.pitch + detector.margin + first,
      detector.pitch,
      corner,
      pitch,
      endRow - firstRow,
      to - from,
    );
    return;
  }
  const bytes = (endRow - firstRow) * SIZE;
  for (let c = from; c < to; c++) {
    const total = detector.sum(0, c) + first;
    for (let piece = 1; piece < detector.pieces; piece++) {
      const reached = detector.reached + 8 * piece;
      if (c < load<i32>(reached) || c >= load<i32>(reached, 4)) continue;
      const part = detector.sum(piece, c) + first;
      for (let at = 0; at < bytes; at += 16) {
        v128.store(total + at, V.add(v128.load(total + at), v128.load(part + at)));
        v128.store(part + at, V.zero());
      }
    }
  }
  transposeBlock(corner, pitch, detector.sum(0, from) + first, detector.pitch, to - from, endRow - firstRow);
  for (let c = from; c < to; c++) clear(detector.sum(0, c) + first, detector.sum(0, c) + first + bytes);
}
