// Convolves detector rows with an even kernel. Its spectrum is real, so the real and the imaginary part of each lane
// (fourier.ts) carry a row each. The scratch holds their points.

import { BYTES, V } from "../../simd";
import { Thread } from "../../thread";
import { POINT, transformBack, transformForward } from "./fourier";

@unmanaged
export class RowFilter {
  /** Of the transform. */
  size!: usize;
  roots!: Reals;
  /** In bit-reversed order, and divided by `size`. */
  spectrum!: Reals;
  /** Samples of a row, and how many are added at each end: the outermost sample times `fade`. */
  columns!: usize;
  margin!: usize;
  fade!: Reals;
  /** [view, row, column] */
  samples!: Reals;
  rowsPerView!: usize;
  /** Factors on the samples: [row, column] for all views, and [view, column] for all rows. */
  pixelWeights!: Maybe<Reals>;
  viewWeights!: Maybe<Reals>;
  /** The result, margins included, and the numbers from one of its views, rows and columns to the next. */
  filtered!: Reals;
  viewStride!: usize;
  rowStride!: usize;
  columnStride!: usize;
}

function readRow(filter: RowFilter, row: usize, first: usize): void {
  const bytes = filter.columns * BYTES;
  const samples = filter.samples + row * bytes;
  const pixelWeights = filter.pixelWeights;
  const viewWeights = filter.viewWeights;
  const inView = (row % filter.rowsPerView) * bytes;
  const view = (row / filter.rowsPerView) * bytes;
  for (let at: usize = 0, point = first; at < bytes; at += BYTES, point += POINT) {
    let value = load<real>(samples + at);
    if (pixelWeights) value *= load<real>(pixelWeights + inView + at);
    if (viewWeights) value *= load<real>(viewWeights + view + at);
    store<real>(point, value);
  }
}

function writeRow(filter: RowFilter, row: usize, first: usize): void {
  const place =
    (row / filter.rowsPerView) * filter.viewStride + (row % filter.rowsPerView) * filter.rowStride;
  const stride = filter.columnStride * BYTES;
  const end = first + (filter.columns + 2 * filter.margin) * POINT;
  for (let point = first, at = filter.filtered + place * BYTES; point < end; point += POINT, at += stride)
    store<real>(at, load<real>(point));
}

function scalePoint(to: usize, from: usize, factor: usize): void {
  v128.store(to, V.mul(v128.load(from), v128.load_splat<real>(factor)));
  v128.store(to, V.mul(v128.load(from, 16), v128.load_splat<real>(factor)), 16);
}

/** Filters rows from … to, counted through all views. @kernel */
export function filterRows(from: usize, to: usize, _out: usize, filter: RowFilter): void {
  const points = Thread.scratch;
  const size = filter.size;
  const first = points + filter.margin * POINT;
  const last = first + (filter.columns - 1) * POINT;
  for (let row = from; row < to; row += POINT / BYTES) {
    const count = min(POINT / BYTES, to - row);
    for (let at = points; at < points + size * POINT; at += 16) v128.store(at, V.zero());
    for (let lane: usize = 0; lane < count; lane++) readRow(filter, row + lane, first + lane * BYTES);
    for (let i: usize = 0; i < filter.margin; i++) {
      scalePoint(first - (i + 1) * POINT, first, filter.fade + i * BYTES);
      scalePoint(last + (i + 1) * POINT, last, filter.fade + i * BYTES);
    }
    transformForward(0, size, 0, points, filter.roots);
    for (let i: usize = 0, spectrum = filter.spectrum; i < size; i++)
      scalePoint(points + i * POINT, points + i * POINT, spectrum + i * BYTES);
    transformBack(size, points, filter.roots);
    for (let lane: usize = 0; lane < count; lane++) writeRow(filter, row + lane, points + lane * BYTES);
  }
}
