// A made-up scan of an image.

import { expectOption, isCount, type Numbers } from "../../core/checks.js";
import {
  evenAngles,
  type FanBeamOptions,
  isFan,
  projectedRadius,
  scanGeometry,
  withChanges,
} from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { type ConeBeamOptions, coneBeam } from "../geometry/volume.js";
import { DEFAULT_VIEWS } from "../options.js";
import { project } from "../projectors/project.js";
import { type NoiseOptions, poissonNoise } from "./noise.js";

/** By default the views cover half a turn, or a whole one for a fan, and the detector sees the image's corners. */
export function simulatedGeometry(
  options: Partial<FanBeamOptions> & { size: number; views?: number },
): ScanGeometry {
  const { views = DEFAULT_VIEWS, ...fields } = options;
  expectOption(isCount(views), "views", "a whole number from 1 up", views);
  const angles = fields.angles ?? evenAngles(views, 0, isFan(fields) ? 360 : 180);
  const narrow = scanGeometry({ ...fields, angles, detectors: fields.detectors ?? 1 });
  if (fields.detectors !== undefined) return narrow;
  const { size, pixel, detectorPixel } = narrow;
  const reach = projectedRadius(narrow, size * pixel * Math.SQRT1_2);
  return withChanges(narrow, {
    detectors: Math.max(1, Math.round((2 * reach) / detectorPixel)),
    center: fields.center,
  });
}

/** By default the source is four volumes' widths away, magnifies by 1.5, and makes a whole turn, and the detector sees it all. */
export function simulatedCone(
  options: Partial<ConeBeamOptions> & { volume: readonly number[]; views?: number },
): VolumeGeometry {
  const { volume, detectorRows, centerRow, roll, ...fan } = options;
  const [slices, rows, columns] = volume;
  const {
    sourceOrigin = fan.sourceDetector ? fan.sourceDetector / 1.5 : 4 * Math.max(...volume) * (fan.pixel ?? 1),
    sourceDetector = 1.5 * sourceOrigin,
  } = fan;
  const size = Math.ceil(Math.hypot(rows, columns) / Math.SQRT2);
  const {
    format: _format,
    shape: _shape,
    size: _size,
    ...orbit
  } = simulatedGeometry({
    ...fan,
    pixel: fan.pixel ?? (fan.detectorPixel ? undefined : 1),
    sourceOrigin,
    sourceDetector,
    size,
  });
  const nearest = sourceOrigin - size * orbit.pixel * Math.SQRT1_2;
  const seen = Math.ceil((slices * orbit.pixel * sourceDetector) / nearest / orbit.detectorPixel);
  return coneBeam({
    ...orbit,
    sourceOrigin,
    sourceDetector,
    volume,
    detectorRows: detectorRows ?? seen,
    centerRow,
    roll,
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
