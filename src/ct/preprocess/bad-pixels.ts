// Bad pixels: finding them, and filling them in for the steps that need every sample.

import { indices, rowOf } from "../statistics.js";

/** Fills each run of NaN by linear interpolation, in place. False if all entries are NaN. */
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
export function fillBadPixels(sinogram: Float64Array, width: number): Float64Array {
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

function hasNaN(values: Float64Array): boolean {
  // Several times as fast as `includes`.
  for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) return true;
  return false;
}

/** The sinogram itself, if there is nothing to fill. */
export const withoutNaN = (sinogram: Float64Array, width: number): Float64Array =>
  hasNaN(sinogram) ? fillBadPixels(sinogram, width) : sinogram;

export function findBadPixels(sinogram: Float64Array): Uint32Array {
  const places: number[] = [];
  for (let at = 0; at < sinogram.length; at++) if (Number.isNaN(sinogram[at])) places.push(at);
  return Uint32Array.from(places);
}
