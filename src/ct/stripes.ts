// A detector pixel with an offset of its own draws a stripe in the sinogram, and a ring in the image.

import { canJudgeColumns } from "./holes.js";
import { byColumn, mapRows, median, runningMedian, sampleRows, sum } from "./statistics.js";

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

/** Takes each column's offset off a sinogram without NaN, as far as the two halves of the scan agree on it. */
export function removeStripes(sinogram: Float64Array, width: number): Float64Array {
  if (!canJudgeColumns(sinogram, width)) return sinogram;
  const slopes = mapRows(sampleRows(sinogram, width, 512), width, (view) =>
    view.map((value, j) => value - view[Math.max(0, j - 1)]),
  );
  const half = width * Math.floor(slopes.length / width / 2);
  const [early, late] = [slopes.subarray(0, half), slopes.subarray(half)].map((part) =>
    offsetsOf(part, width),
  );
  const shared = sum(early.map((value, j) => value * late[j]));
  if (!(shared > 0)) return sinogram;
  const trust = shared / sum(early.map((value, j) => ((value + late[j]) / 2) ** 2));
  const offsets = offsetsOf(slopes, width);
  return mapRows(sinogram, width, (view) => view.map((value, j) => value - trust * offsets[j]));
}
