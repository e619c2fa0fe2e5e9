// A detector pixel with an offset of its own draws a stripe in the sinogram, and a ring in the image.

import { canJudgeColumns } from "./holes.js";
import {
  byColumn,
  indices,
  mapRows,
  median,
  pickRows,
  runningMedian,
  sampleRows,
  sum,
} from "./statistics.js";

/** Stripes up to this many pixels wide are found. */
const REACH = 5;

/**
 * What moves from view to view drops out of the median slope. With its trend taken off, that slope adds up to a
 * profile in which a stripe is a spike and the edge of a centred object is a step. A running median keeps the steps.
 */
function offsetsOf(slopes: Float64Array, width: number): Float64Array {
  const slope = byColumn(slopes, width, median);
  const trend = runningMedian(slope, 2 * REACH);
  let height = 0;
  const profile = slope.map((value, j) => {
    height += value - trend[j];
    return height;
  });
  const steps = runningMedian(profile, REACH);
  return profile.map((value, j) => value - steps[j]);
}

/** How far the views in these quarters of the scan agree with the other views on the offsets, up to 1. */
function agreement(slopes: Float64Array, width: number, quarters: readonly number[]): number {
  const views = indices(slopes.length / width);
  const isInside = (view: number): boolean => quarters.includes(Math.floor((4 * view) / views.length));
  const [inside, outside] = [true, false].map((side) =>
    offsetsOf(
      pickRows(
        slopes,
        width,
        views.filter((view) => isInside(view) === side),
      ),
      width,
    ),
  );
  const shared = sum(inside.map((value, j) => value * outside[j]));
  return shared / sum(inside.map((value, j) => ((value + outside[j]) / 2) ** 2));
}

/** Takes each column's offset off a sinogram without NaN, as far as the parts of the scan agree on it. */
export function removeStripes(sinogram: Float64Array, width: number): Float64Array {
  if (!canJudgeColumns(sinogram, width)) return sinogram;
  const slopes = mapRows(sampleRows(sinogram, width, 512), width, (view) =>
    view.map((value, j) => value - view[Math.max(0, j - 1)]),
  );
  // The two halves of a scan also agree on an object that is its own mirror image. Its middle and its ends do not.
  const trust = Math.min(agreement(slopes, width, [0, 1]), agreement(slopes, width, [1, 2]));
  if (!(trust > 0)) return sinogram;
  const offsets = offsetsOf(slopes, width);
  return mapRows(sinogram, width, (view) => view.map((value, j) => value - trust * offsets[j]));
}
