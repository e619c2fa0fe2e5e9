// A circular cone beam as makers state it, and the geometry that follows.

import { cosAndSin } from "../../geometry/coverage.js";
import type { StoredGeometry } from "../stored-geometry.js";

export interface StatedOrbit {
  sourceOrigin: number;
  sourceDetector: number;
  /** From column to column, and from row to row. */
  pitch: readonly [number, number];
  /** From the detector's middle to the ray through the origin, in pixels. */
  offset: readonly [column: number, row: number];
  roll?: number;
  /** Degrees by which the beam runs towards −z, out of the plane of rotation. */
  tilt?: number;
}

/** An error of less than this many pixels, anywhere on the detector, is not worth giving up the circle for. */
export const NEGLIGIBLE = 0.25;

/** A circle where it can be, since only that has filtered back-projection. Else vectors. */
export function orbitGeometry(
  orbit: StatedOrbit,
  angles: Float64Array,
  rows: number,
  width: number,
): StoredGeometry {
  const { sourceOrigin, sourceDetector, pitch, offset, roll = 0, tilt = 0 } = orbit;
  const [cosTilt, sinTilt] = cosAndSin(tilt);
  if (Math.max(Math.abs(sinTilt) * width, Math.abs(pitch[1] / pitch[0] - 1) * rows) < 2 * NEGLIGIBLE) {
    const [center, centerRow] = [(width - 1) / 2 + offset[0], (rows - 1) / 2 + offset[1]];
    return { cone: true, sourceOrigin, sourceDetector, detectorPixel: pitch[0], center, centerRow, roll };
  }
  const [cosRoll, sinRoll] = cosAndSin(roll);
  const [across, beam, up] = [
    [1, 0, 0],
    [0, cosTilt, -sinTilt],
    [0, sinTilt, cosTilt],
  ];
  const u = across.map((value, i) => pitch[0] * (cosRoll * value + sinRoll * up[i]));
  const v = across.map((value, i) => pitch[1] * (cosRoll * up[i] - sinRoll * value));
  const middle = beam.map(
    (value, i) => (sourceDetector - sourceOrigin) * value - offset[0] * u[i] - offset[1] * v[i],
  );
  const vectors = Array.from(angles).flatMap((angle) => {
    const [cos, sin] = cosAndSin(angle);
    return [beam.map((value) => -sourceOrigin * value), middle, u, v].flatMap(([x, y, z]) => [
      cos * x - sin * y,
      sin * x + cos * y,
      z,
    ]);
  });
  return { vectors, pixel: (pitch[0] * sourceOrigin) / sourceDetector };
}
