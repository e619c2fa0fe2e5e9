// A line integral from N photons has the variance 1/N. So a ray that is darker than a typical one weighs less, in
// proportion to its light. The noise tells N, so the detector need not count single photons.

import type { Numbers } from "../../core/checks.js";
import { roughQuantile, sampleRows, spread } from "../statistics.js";
import { typicalDepth } from "./object-support.js";

/** Rays are weighed if the darkest hundredth has fewer photons than this, and is behind at least this line integral. */
const [WEIGHED_PHOTONS, WEIGHED_DEPTH] = [300, 2.5];
/** With fewer photons, the logarithm of a count is biased, and the detector's own noise matters. */
export const FEW_PHOTONS = 20;

export interface DarkRays {
  /** The line integral of a typical ray, which has the weight 1. */
  reference: number;
  /** The share of all rays that have fewer than `FEW_PHOTONS`. */
  starved: number;
}

/** From the line integrals of a row that holds the object. Undefined if weights would change little. */
export function findDarkRays(sinogram: Float64Array, width: number): DarkRays | undefined {
  const [reference, darkest] = [typicalDepth(sinogram), roughQuantile(sinogram, 0.99)];
  if (darkest < WEIGHED_DEPTH) return undefined;
  const views = sampleRows(sinogram, width, 64);
  // Second differences within the object, scaled to the noise of the open beam.
  const bends = views.map((value, at) => {
    const [before, after] = [views[at - 1], views[at + 1]];
    const level = (before + value + after) / 3;
    return level > reference / 2 ? (before - 2 * value + after) * Math.exp(-level / 2) : NaN;
  });
  const openBeam = 6 / spread(bends) ** 2;
  if (!(openBeam * Math.exp(-darkest) < WEIGHED_PHOTONS)) return undefined;
  const starving = Math.log(openBeam / FEW_PHOTONS);
  return { reference, starved: views.filter((value) => value > starving).length / views.length };
}

/** A ray's light is the mean of the nine around it. Its own would favour those that noise has made brighter. NaN is dark. */
export function photonWeights(sinogram: Numbers, width: number, reference: number): Float32Array {
  const [light, weights] = [new Float32Array(sinogram.length), new Float32Array(sinogram.length)];
  for (let at = 0; at < light.length; at++) weights[at] = Math.exp(reference - sinogram[at]) || 0;
  for (let first = 0; first < light.length; first += width) {
    for (let at = first, last = first + width - 1; at <= last; at++)
      light[at] = weights[Math.max(first, at - 1)] + weights[at] + weights[Math.min(last, at + 1)];
  }
  for (let at = 0; at < light.length; at++) {
    const before = light[at >= width ? at - width : at];
    const after = light[at + width < light.length ? at + width : at];
    weights[at] = Math.min(1, (before + light[at] + after) / 9);
  }
  return weights;
}
