// What a sinogram of line integrals says about the object, before any reconstruction.

import { RADIANS } from "../geometry/coverage.js";
import { rayOffset, sourceDistance } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { byRow, mean, median, quantile, roughQuantile, rowOf, sampleRows, spread } from "../statistics.js";

/** The standard deviation of white noise, from second differences along the detector. */
export function noiseLevel(sinogram: Float64Array, width: number): number {
  const views = sampleRows(sinogram, width, 64);
  const bends = new Float64Array(views.length).fill(NaN);
  for (let first = 0; first < views.length; first += width) {
    for (let at = first + 1; at < first + width - 1; at++)
      bends[at] = views[at - 1] - 2 * views[at] + views[at + 1];
  }
  return spread(bends) / Math.sqrt(6);
}

/** The line integral of a typical ray through the object. */
export function typicalDepth(sinogram: Float64Array): number {
  let [squares, sizes] = [0, 0];
  for (let at = 0; at < sinogram.length; at++) {
    squares += sinogram[at] * sinogram[at];
    sizes += Math.abs(sinogram[at]);
  }
  return squares / sizes || 0;
}

/** The mean of each view's outermost samples, at the first and at the last end of the detector. */
export function endLevels(sinogram: Float64Array, width: number): [Float64Array, Float64Array] {
  const strip = Math.ceil(width / 100);
  return [
    byRow(sinogram, width, (view) => mean(view.subarray(0, strip))),
    byRow(sinogram, width, (view) => mean(view.subarray(-strip))),
  ];
}

/** Above this, a sample's ray passes through the object. */
export const objectThreshold = (sinogram: Float64Array, width: number): number =>
  Math.max(0.05 * typicalDepth(sinogram), 4 * noiseLevel(sinogram, width));

/** The level of the air on both sides of the object, or undefined if the object leaves the detector. */
export function airLevel(sinogram: Float64Array, width: number): number | undefined {
  const ends = endLevels(sinogram, width).flatMap((end) => [...end]);
  const air = Math.min(median(ends), roughQuantile(sinogram, 0.25));
  const margin = objectThreshold(
    sampleRows(sinogram, width, 64).map((value) => value - air),
    width,
  );
  const isFaint = median(ends) < 0.5 * typicalDepth(sinogram);
  return isFaint && quantile(ends, 0.97) - air <= margin ? median(ends) : undefined;
}

/** An object is taken to reach at most this many times as far as the detector sees. */
const FARTHEST = 2.5;
/** A bound on the padded radius, in widths of the detector, against pixels or an axis that make no sense. */
const WIDEST = 1.5;

/** The pixels to add on each side of the image, so that it holds the whole object. */
export function paddingFor(geometry: ScanGeometry, sinogram: Float64Array): number {
  const { angles, detectors, size, pixel } = geometry;
  const level = objectThreshold(sinogram, detectors);
  const depth = roughQuantile(sinogram, 0.9);
  const offsetOf = (detector: number): number => Math.abs(rayOffset(geometry, detector));
  const reaches = angles.map((angle, view) => {
    const samples = rowOf(sinogram, detectors, view);
    const isObject = (value: number): boolean => value > level;
    const sides = [samples.findIndex(isObject), samples.findLastIndex(isObject)].filter((j) => j >= 0);
    const square = (size / 2) * (Math.abs(Math.cos(angle * RADIANS)) + Math.abs(Math.sin(angle * RADIANS)));
    const reach = (j: number): number => {
      // A projection that is truncated by the detector is continued as that of a disk.
      const isCut = j === 0 || j === detectors - 1;
      const beyond = isCut ? 1.1 / Math.sqrt(Math.max(0, 1 - (samples[j] / depth) ** 2)) : 1;
      const radius = offsetOf(j) * Math.min(FARTHEST, beyond);
      return radius > square + 1 ? radius + 2 : 0;
    };
    return Math.max(0, ...sides.map(reach));
  });
  const radius = Math.min(
    quantile(reaches, 0.95),
    WIDEST * Math.max(size, detectors),
    (0.7 * sourceDistance(geometry)) / pixel,
  );
  return Math.max(0, Math.floor(radius - size / 2));
}
