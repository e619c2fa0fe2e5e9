// The weight of each ray in filtered back-projection, such that every line through the object counts once.

import { angularShares, coverageOf, RADIANS, wrap } from "../geometry/coverage.js";
import { fanAngle, isFan } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";

/** Rises smoothly from 0 at 0 to 1 at 1. */
const ease = (x: number): number => (x <= 0 ? 0 : x >= 1 ? 1 : Math.sin((Math.PI / 2) * x) ** 2);

/** Degrees over which the ends of a short scan fade. */
const FADE = 20;

/**
 * The ray (θ, t) is also the ray (θ + 180° − 2γ, −t), where γ is its angle in the fan. Where the scan has both,
 * they share the weight by how far inside the arc and the detector each lies. That covers short scans, as Parker's
 * weights do, and full turns with the axis near one end of the detector. In radians.
 */
export function rayWeights(geometry: ScanGeometry): (view: number, detector: number) => number {
  const { angles, detectors, center } = geometry;
  const circle = coverageOf(angles, 360);
  const shortSide = Math.min(center, detectors - 1 - center) + 0.5;
  const isOffset = circle.isClosed && shortSide < 0.4 * detectors;
  if (!isFan(geometry) && !isOffset) {
    const shares = angularShares(coverageOf(angles, 180));
    return (view) => shares[view] * RADIANS;
  }
  const shares = angularShares(circle);
  const [start, arc] = [angles[circle.order[0]] - circle.step / 2, circle.arc + circle.step];
  const trust = (angle: number, detector: number): number => {
    if (isOffset)
      return ease(Math.min(detector + 0.5, detectors - 0.5 - detector) / Math.max(1, 2 * shortSide));
    const along = wrap(angle - start, 360);
    return circle.isClosed ? 1 : ease(Math.min(along, arc - along) / FADE);
  };
  const fans = new Float64Array(detectors).map((_, detector) => fanAngle(geometry, detector));
  const portion = (angle: number, detector: number): number => {
    const own = trust(angle, detector);
    const opposite = trust(angle + 180 - 2 * fans[detector], 2 * center - detector);
    return opposite === 0 ? 1 : own / (own + opposite);
  };
  if (!circle.isClosed) return (view, detector) => shares[view] * RADIANS * portion(angles[view], detector);
  // In a full turn, all views share alike.
  const portions = fans.map((_, detector) => portion(0, detector));
  return (view, detector) => shares[view] * RADIANS * portions[detector];
}
