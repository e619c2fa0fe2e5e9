import { checkKeys, checkList, checkValues, expectOption, isCount } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import type { Numbers, ScanGeometry } from "../problem/matrix-types.js";

export interface ParallelBeamOptions {
  /** Degrees, one a view. */
  angles: Numbers;
  detectors: number;
  /** The image is size × size. Default: the detector's width. */
  size?: number;
  /** Detector index of the rotation axis, pixel centres at integers. Default: the middle. */
  center?: number;
  /** Lengths, in any one unit. Each defaults to the other, or to 1. */
  pixel?: number;
  detectorPixel?: number;
}

const isLength = (value: unknown): boolean => typeof value === "number" && value >= 1e-12 && value <= 1e12;

/** The system matrix of a parallel-beam scan: a row for each [view, detector], a column for each pixel. */
export function parallelBeam(options: ParallelBeamOptions): ScanGeometry {
  checkKeys(options, ["angles", "detectors", "size", "center", "pixel", "detectorPixel"], "parallelBeam");
  const { angles, detectors, size = detectors, center = (detectors - 1) / 2 } = options;
  const { pixel = options.detectorPixel ?? 1, detectorPixel = pixel } = options;
  checkList(angles, "angles");
  checkValues(angles, "angles");
  expectOption(angles.length > 0, "angles", "a list of at least one angle", angles);
  expectOption(isCount(detectors), "detectors", "a whole number from 1 up", detectors);
  expectOption(isCount(size), "size", "a whole number from 1 up", size);
  expectOption(Number.isFinite(center), "center", "a finite number", center);
  expectOption(isLength(pixel), "pixel", "a positive length", pixel);
  expectOption(isLength(detectorPixel), "detectorPixel", "a positive length", detectorPixel);
  const shape = [angles.length * detectors, size * size] as const;
  if (shape[0] >= 2 ** 29)
    throw new FejerError("too-large", `${shape[0]} rays do not fit in one WebAssembly memory`);
  return Object.freeze({
    format: "rays",
    shape,
    angles: Float64Array.from(angles),
    detectors,
    size,
    center,
    pixel,
    detectorPixel,
  });
}

/** `count` angles from `start` towards `stop`, which is left out unless `endpoint`. */
export function evenAngles(count: number, start = 0, stop = 180, endpoint = false): Float64Array {
  expectOption(isCount(count), "the number of angles", "a whole number from 1 up", count);
  const steps = endpoint ? Math.max(1, count - 1) : count;
  return Float64Array.from({ length: count }, (_, view) => start + ((stop - start) * view) / steps);
}
