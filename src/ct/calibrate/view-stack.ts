// Projections in memory, and smaller, smoother copies of them.

import type { ScanSlice } from "../preprocess/cleaner.js";
import { indices } from "../statistics.js";

export interface ViewStack {
  views: number;
  rows: number;
  width: number;
  /** Line integrals [view, row, column]. NaN is no measurement. */
  data: Float32Array;
}

/** How far a view's content lies from where it belongs, in detector pixels. */
export type Shift = [column: number, row: number];

export const frameOf = ({ data, rows, width }: ViewStack, view: number): Float32Array =>
  data.subarray(view * rows * width, (view + 1) * rows * width);

/** A sinogram, or some of its views, as a stack of one row. */
export function stackOfSlice({ sinogram, masked }: ScanSlice, width: number): ViewStack {
  const data = Float32Array.from(sinogram);
  for (const at of masked) data[at] = NaN;
  return { views: data.length / width, rows: 1, width, data };
}

/** Reads all rows, and averages `bin` of them and `bin` columns. What fills no bin is left out. */
export async function readStack(
  read: (row: number) => Promise<ScanSlice>,
  { views, rows: allRows, width: allColumns }: Omit<ViewStack, "data">,
  bin: number,
): Promise<ViewStack> {
  const rowBin = Math.min(bin, allRows);
  const [rows, width] = [Math.floor(allRows / rowBin), Math.floor(allColumns / bin)];
  const data = new Float32Array(views * rows * width);
  const [sums, counts] = [new Float64Array(views * width), new Uint32Array(views * width)];
  for (let row = 0; row < rows; row++) {
    sums.fill(0);
    counts.fill(0);
    for (let member = 0; member < rowBin; member++) {
      const values = stackOfSlice(await read(row * rowBin + member), allColumns).data;
      for (let view = 0; view < views; view++) {
        for (let j = 0; j < width * bin; j++) {
          const value = values[view * allColumns + j];
          if (Number.isNaN(value)) continue;
          const at = view * width + Math.floor(j / bin);
          sums[at] += value;
          counts[at]++;
        }
      }
    }
    for (let view = 0; view < views; view++)
      for (let j = 0; j < width; j++)
        data[(view * rows + row) * width + j] = sums[view * width + j] / counts[view * width + j];
  }
  return { views, rows, width, data };
}

/** Half the width of the triangle that `shrink` averages over. */
export const blurOf = (bin: number): number => 2 * bin;

/** Shrinks and shifts the first axis of a table [length, lanes], and gives the result transposed: [lanes, kept]. */
function shrinkAxis(table: Float32Array, length: number, bin: number, shift: number): Float32Array {
  const [lanes, kept, reach] = [table.length / length, Math.floor(length / bin), blurOf(bin)];
  if (length === 1) return table;
  const result = new Float32Array(lanes * kept);
  const [sums, weights] = [new Float64Array(lanes), new Float64Array(lanes)];
  for (let i = 0; i < kept; i++) {
    const middle = i * bin + (bin - 1) / 2 + shift;
    sums.fill(0);
    weights.fill(0);
    const last = Math.min(length - 1, Math.floor(middle + reach));
    for (let from = Math.max(0, Math.ceil(middle - reach)); from <= last; from++) {
      const weight = 1 - Math.abs(from - middle) / reach;
      for (let lane = 0; lane < lanes; lane++) {
        const value = table[from * lanes + lane];
        if (Number.isNaN(value)) continue;
        sums[lane] += weight * value;
        weights[lane] += weight;
      }
    }
    for (let lane = 0; lane < lanes; lane++)
      result[lane * kept + i] = weights[lane] > 0.45 * reach ? sums[lane] / weights[lane] : NaN;
  }
  return result;
}

export interface Shrinking {
  bin: number;
  /** Default: `bin`. */
  rowBin?: number;
  /** Default: all. */
  views?: readonly number[];
  /** To undo, one for each view of the stack. */
  shifts?: readonly Shift[];
}

/** A binned copy, blurred so that pixels of the bins' size can fit it closely. */
export function shrink(
  stack: ViewStack,
  { bin, rowBin = bin, views = indices(stack.views), shifts }: Shrinking,
): ViewStack {
  const [rows, width] = [Math.max(1, Math.floor(stack.rows / rowBin)), Math.floor(stack.width / bin)];
  const data = new Float32Array(views.length * rows * width);
  for (const [i, view] of views.entries()) {
    const [across, up] = shifts?.[view] ?? [0, 0];
    const turned = shrinkAxis(frameOf(stack, view), stack.rows, Math.min(rowBin, stack.rows), up);
    data.set(shrinkAxis(turned, stack.width, bin, across), i * rows * width);
  }
  return { views: views.length, rows, width, data };
}
