// The weight of each ray in filtered back-projection, such that every line through the object counts once.

import type { ScanGeometry } from "../problem/matrix-types.js";
import { angularShares, coverageOf, RADIANS, wrap } from "./coverage.js";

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
  const { angles, detectors, center, detectorPixel, sourceDetector } = geometry;
  const circle = coverageOf(angles, 360);
  const shortSide = Math.min(center, detectors - 1 - center) + 0.5;
  const isOffset = circle.isClosed && shortSide < 0.4 * detectors;
  if (sourceDetector === undefined && !isOffset) {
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
  return (view, detector) => {
    const fan = Math.atan(((detector - center) * detectorPixel) / (sourceDetector ?? Infinity)) / RADIANS;
    const own = trust(angles[view], detector);
    const twin = trust(angles[view] + 180 - 2 * fan, 2 * center - detector);
    return shares[view] * RADIANS * (twin === 0 ? 1 : own / (own + twin));
  };
}
