// Samples that are no use: finding them, and filling them in for the steps that need every sample.

import {
  byColumn,
  indices,
  mapRows,
  mean,
  median,
  roughQuantile,
  rowOf,
  runningMedian,
  sampleRows,
} from "./statistics.js";

/** Fewer views or columns than these cannot tell a fault of the detector from the object. */
export const canJudgeColumns = (sinogram: Float64Array, width: number): boolean =>
  width >= 32 && sinogram.length >= 8 * width;

/** Bridges each run of NaN with a line, in place. False if there is no number to bridge from. */
function bridge(values: Float64Array): boolean {
  let known = -1;
  for (let j = 0; j < values.length; j++) {
    if (Number.isNaN(values[j])) continue;
    const from = values[known < 0 ? j : known];
    for (let k = known + 1; k < j; k++) values[k] = from + ((values[j] - from) * (k - known)) / (j - known);
    known = j;
  }
  if (known >= 0) values.fill(values[known], known + 1);
  return known >= 0;
}

/** A copy without NaN. A view with no sample at all is taken from a view next to it. */
export function fillHoles(sinogram: Float64Array, width: number): Float64Array {
  const filled = sinogram.slice();
  const isWhole = indices(filled.length / width).map((view) => bridge(rowOf(filled, width, view)));
  let nearest = isWhole.indexOf(true);
  if (nearest < 0) return filled.fill(0);
  for (const [view, whole] of isWhole.entries()) {
    if (whole) nearest = view;
    else filled.set(rowOf(filled, width, nearest), view * width);
  }
  return filled;
}

export function findHoles(sinogram: Float64Array): Uint32Array {
  const holes: number[] = [];
  for (let at = 0; at < sinogram.length; at++) if (Number.isNaN(sinogram[at])) holes.push(at);
  return Uint32Array.from(holes);
}

/**
 * The columns that stand out from their neighbours far more than those do from theirs. A thin thing on the axis
 * does so too, by the same amount in every view. So unless `isThorough`, a column must also be stuck or erratic.
 */
export function deadColumns(sinogram: Float64Array, width: number, isThorough: boolean): number[] {
  if (!canJudgeColumns(sinogram, width)) return [];
  const views = fillHoles(sampleRows(sinogram, width, 96), width);
  const usual = mapRows(views, width, (view) => runningMedian(view, 3));
  const excess = views.map((value, at) => value - usual[at]);
  const wavering = (column: Float64Array): number => {
    const middle = median(column);
    return mean(column.map((value) => Math.abs(value - middle)));
  };
  const scores = byColumn(excess, width, (column) => mean(column.map(Math.abs)));
  // The fourth largest of thirteen: three dead columns together do not hide each other.
  const local = runningMedian(scores, 6, 9);
  const floor = (isThorough ? 0.01 : 0.05) * (roughQuantile(usual, 0.999) - roughQuantile(usual, 0.001));
  const suspects = indices(width).filter((j) => scores[j] > Math.max(floor, 5 * local[j]));
  if (isThorough || suspects.length === 0) return suspects;
  const [own, around, apart] = [views, usual, excess].map((table) => byColumn(table, width, wavering));
  // A small thing that lingers on a column looks erratic too, but it has flanks as steep as it is high.
  const slopes = mapRows(usual, width, (view) => view.map((value, j) => Math.abs(value - view[j - 1]) || 0));
  const flanks = runningMedian(byColumn(slopes, width, mean), 4, 8);
  const isErratic = (j: number): boolean =>
    apart[j] > 0.25 * scores[j] && scores[j] > 3 * flanks[j] && views.length >= 32 * width;
  return suspects.filter((j) => around[j] > 0 && (own[j] === 0 || isErratic(j)));
}
