// A slab of a volume, packed with z fastest: voxel (column i, row j, slice k) lies at
// origin + j·rowPitch + i·linePitch + k·BYTES. The voxels of one (i, j) are a line.

import { BYTES, V, WIDTH } from "../../simd";

@unmanaged
export class Grid {
  columns!: i32;
  rows!: i32;
  slices!: i32;
  /** These three are in bytes. */
  origin!: usize;
  linePitch!: i32;
  rowPitch!: i32;

  @inline line(x: usize, i: i32, j: i32): usize {
    return x + this.origin + j * this.rowPitch + i * this.linePitch;
  }
}

/** target[c, r] ← source[r, c], for so many rows and columns of the source. Pitches are bytes, of either sign. */
export function transposeBlock(
  target: usize,
  targetPitch: i32,
  source: usize,
  sourcePitch: i32,
  rows: i32,
  columns: i32,
): void {
  const size = <i32>BYTES;
  const width = <i32>WIDTH;
  const wholeRows = rows & -width;
  const wholeColumns = columns & -width;
  // A band of rows fills whole cache lines of the target.
  for (let band = 0; band < wholeRows; band += 4 * width) {
    for (let c = 0; c < wholeColumns; c += width) {
      for (let r = band, end = min(wholeRows, band + 4 * width); r < end; r += width)
        V.transpose(
          target + c * targetPitch + r * size,
          targetPitch,
          source + r * sourcePitch + c * size,
          sourcePitch,
        );
    }
  }
  for (let r = 0; r < rows; r++) {
    for (let c = r < wholeRows ? wholeColumns : 0; c < columns; c++)
      store<real>(target + c * targetPitch + r * size, load<real>(source + r * sourcePitch + c * size));
  }
}

/** Copies rows from … to of every slice: from x, which is [slice, row, column], to `packed`, or else back. @kernel */
export function packVolume(
  from: i32,
  to: i32,
  _out: usize,
  grid: Grid,
  packed: Reals,
  x: Reals,
  isPacking: bool,
): void {
  const rowBytes = grid.columns * <i32>BYTES;
  const sliceBytes = grid.rows * rowBytes;
  for (let j = from; j < to; j++) {
    const line = grid.line(packed, 0, j);
    if (isPacking)
      transposeBlock(line, grid.linePitch, x + j * rowBytes, sliceBytes, grid.slices, grid.columns);
    else transposeBlock(x + j * rowBytes, sliceBytes, line, grid.linePitch, grid.columns, grid.slices);
  }
}

/** Zeroes the border of two voxels around a packed slab, in rows from − 2 … to − 2. @kernel */
export function clearBorder(from: i32, to: i32, _out: usize, grid: Grid, packed: Reals): void {
  for (let j = from - 2; j < to - 2; j++) {
    for (let i = -2; i < grid.columns + 2; i++) {
      const line = grid.line(packed, i, j) - 2 * BYTES;
      if (<u32>i >= <u32>grid.columns || <u32>j >= <u32>grid.rows)
        memory.fill(line, 0, (grid.slices + 4) * <i32>BYTES);
      for (let at = line; at < line + 2 * BYTES; at += BYTES) {
        store<real>(at, 0);
        store<real>(at + (grid.slices + 2) * <i32>BYTES, 0);
      }
    }
  }
}
