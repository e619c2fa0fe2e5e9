// Takes a detector's roll out of its views, so that the fast projector and FDK can use them.

import { cosAndSin } from "../geometry/coverage.js";
import type { Orbit, VolumeGeometry } from "../geometry/types.js";
import { clamp } from "../statistics.js";

/** Catmull-Rom's weights for the samples at −1, 0, 1 and 2, which blur far less than linear interpolation. */
export function cubicWeights(t: number, into: Float64Array): void {
  into[0] = t * (-0.5 + t * (1 - 0.5 * t));
  into[1] = 1 + t * t * (1.5 * t - 2.5);
  into[2] = t * (0.5 + t * (2 - 1.5 * t));
  into[3] = t * t * (0.5 * t - 0.5);
}

/** upright ← what a detector without roll would have measured. It is NaN beyond the real one, and near its NaN. */
export function removeRoll(
  { orbit, detectors, detectorRows }: VolumeGeometry,
  view: Float32Array,
  upright: Float32Array,
): void {
  const { roll, center, centerRow } = orbit as Orbit;
  const [cos, sin] = cosAndSin(roll);
  const [across, down] = [new Float64Array(4), new Float64Array(4)];
  for (let row = 0, at = 0; row < detectorRows; row++) {
    for (let column = 0; column < detectors; column++) {
      const u = center + cos * (column - center) + sin * (row - centerRow);
      const v = centerRow - sin * (column - center) + cos * (row - centerRow);
      const [left, top] = [Math.floor(u), Math.floor(v)];
      cubicWeights(u - left, across);
      cubicWeights(v - top, down);
      let value = u < -0.5 || v < -0.5 || u > detectors - 0.5 || v > detectorRows - 0.5 ? NaN : 0;
      for (let r = 0; r < 4; r++) {
        const line = clamp(top + r - 1, 0, detectorRows - 1) * detectors;
        for (let c = 0; c < 4; c++)
          value += down[r] * across[c] * view[line + clamp(left + c - 1, 0, detectors - 1)];
      }
      upright[at++] = value;
    }
  }
}
