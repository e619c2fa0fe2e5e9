// Views that do not belong among their neighbours: the shutter was closed, the beam was lost, a flat was filed as a
// projection, or the frame is garbage.

import { indices, mean, median, runningMedian, spread } from "../statistics.js";

/** Views are compared in so many strips of columns, which averages the noise away. */
const STRIPS = 24;
/** A view is compared with so many others, so a run of up to half as many spoilt ones is found. */
const NEIGHBOURS = 10;
/** A spoilt view is off by at least this share of the mean line integral. */
const LEAST_SHARE = 0.2;

/** NaN is passed over. A strip that holds nothing else is NaN. */
function stripMeans(sinogram: Float64Array, width: number, view: number): Float64Array {
  const count = Math.min(STRIPS, width);
  return new Float64Array(count).map((_, strip) => {
    let [total, known] = [0, 0];
    const end = view * width + Math.floor(((strip + 1) * width) / count);
    for (let at = view * width + Math.floor((strip * width) / count); at < end; at++) {
      if (Number.isNaN(sinogram[at])) continue;
      total += sinogram[at];
      known++;
    }
    return total / known;
  });
}

/** The mean of a − b, and of its size. */
function difference(a: Float64Array, b: Float64Array): [number, number] {
  let [signed, size, count] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    if (Number.isNaN(a[i] - b[i])) continue;
    signed += a[i] - b[i];
    size += Math.abs(a[i] - b[i]);
    count++;
  }
  return [signed / count, size / count];
}

/**
 * The views of a sinogram of line integrals whose total, or whose shape, is unlike that of the views next to them.
 * `order` lists the views by rising angle, and `gaps` has the degrees from each to the next.
 */
export function findSpoiltViews(
  sinogram: Float64Array,
  width: number,
  order: readonly number[],
  gaps: readonly number[],
): number[] {
  const count = order.length;
  const reach = Math.min(NEIGHBOURS, 2 * Math.floor(count / 6)) / 2;
  if (reach < 2) return [];
  const profiles = order.map((view) => stripMeans(sinogram, width, view));
  const least = LEAST_SHARE * median(profiles.map((profile) => mean(profile.map(Math.abs))));
  const [totals, shapes] = [new Float64Array(count), new Float64Array(count)];
  const step = Math.max(median(gaps), 1e-9);
  for (let rank = 0; rank < count; rank++) {
    const first = Math.max(0, Math.min(count - 1 - 2 * reach, rank - reach));
    const others = indices(2 * reach + 1).filter((i) => first + i !== rank);
    const differences = others.map((i) => difference(profiles[rank], profiles[first + i]));
    // Views differ more across a gap in the angles.
    const stretch = Math.max(1, mean(gaps.slice(first, first + 2 * reach)) / step);
    totals[rank] = median(differences.map(([signed]) => signed)) / stretch;
    shapes[rank] = median(differences.map(([, size]) => size)) / stretch;
  }
  const [usualTotal, usualShape, anyShape] = [
    spread(totals),
    runningMedian(shapes, 3 * reach),
    median(shapes),
  ];
  const nearby = (rank: number): number =>
    Math.max(anyShape, usualShape[Math.max(reach, Math.min(count - 1 - reach, rank))]);
  return order.filter(
    (_, rank) =>
      Math.abs(totals[rank]) > Math.max(least, 8 * usualTotal, nearby(rank)) ||
      shapes[rank] > Math.max(least, 4 * nearby(rank)),
  );
}
