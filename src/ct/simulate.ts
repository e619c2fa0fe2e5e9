// A made-up scan of an image.

import { expectOption, isCount } from "../problem/checks.js";
import type { Numbers, ScanGeometry } from "../problem/matrix-types.js";
import { evenAngles, type FanBeamOptions, scanGeometry, withChanges } from "./geometry.js";
import { type NoiseOptions, poissonNoise } from "./noise.js";
import { project } from "./project.js";

export const DEFAULT_VIEWS = 180;

/** By default the views cover half a turn, or a whole one for a fan, and the detector sees the image's corners. */
export function simulatedGeometry(
  options: Partial<FanBeamOptions> & { size: number; views?: number },
): ScanGeometry {
  const { views = DEFAULT_VIEWS, ...fields } = options;
  expectOption(isCount(views), "views", "a whole number from 1 up", views);
  const angles = fields.angles ?? evenAngles(views, 0, fields.sourceOrigin === undefined ? 180 : 360);
  const narrow = scanGeometry({ ...fields, angles, detectors: fields.detectors ?? 1 });
  if (fields.detectors !== undefined) return narrow;
  const { size, pixel, detectorPixel, sourceOrigin, sourceDetector } = narrow;
  const corner = size * pixel * Math.SQRT1_2;
  const shadow =
    sourceOrigin && sourceDetector ? sourceDetector * Math.tan(Math.asin(corner / sourceOrigin)) : corner;
  return withChanges(narrow, {
    detectors: Math.max(1, Math.round((2 * shadow) / detectorPixel)),
    center: fields.center,
  });
}

/** The image's sinogram: exact, or with the noise of so many photons a ray. */
export async function simulateScan(
  geometry: ScanGeometry,
  image: Numbers,
  noise: Partial<NoiseOptions> = {},
): Promise<Float64Array> {
  const { photons, ...rest } = noise;
  const exact = new Float64Array(await project(geometry, image));
  return photons === undefined ? exact : poissonNoise(exact, { photons, ...rest });
}
