import { checkKeys, checkList, checkNumber, checkValues, expectOption, isCount } from "../problem/checks.js";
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

export interface FanBeamOptions extends ParallelBeamOptions {
  /** From the source to the rotation axis, and to the flat detector, in the unit of the pixels. */
  sourceOrigin: number;
  sourceDetector: number;
}

const KEYS = ["angles", "detectors", "size", "center", "pixel", "detectorPixel"];

export const isLength = (value: unknown): boolean =>
  typeof value === "number" && value >= 1e-12 && value <= 1e12;

/** The system matrix of a parallel-beam scan: a row for each [view, detector], a column for each pixel. */
export function parallelBeam(options: ParallelBeamOptions): ScanGeometry {
  checkKeys(options, KEYS, "parallelBeam");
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

/**
 * The system matrix of a fan-beam scan with a flat detector. The source is at sourceOrigin · (sin θ, −cos θ).
 * By default an image pixel is a detector pixel as seen at the axis.
 */
export function fanBeam(options: FanBeamOptions): ScanGeometry {
  checkKeys(options, [...KEYS, "sourceOrigin", "sourceDetector"], "fanBeam");
  const { sourceOrigin, sourceDetector, ...rest } = options;
  expectOption(isLength(sourceOrigin), "sourceOrigin", "a positive length", sourceOrigin);
  expectOption(
    isLength(sourceDetector) && sourceDetector >= sourceOrigin,
    "sourceDetector",
    `the distance from the source (not the axis) to the detector, so ${sourceOrigin} or more`,
    sourceDetector,
  );
  const magnification = sourceDetector / sourceOrigin;
  const given = parallelBeam(rest);
  const hasOnlyPixel = rest.detectorPixel === undefined && rest.pixel !== undefined;
  const detectorPixel = hasOnlyPixel ? given.pixel * magnification : given.detectorPixel;
  const pixel = rest.pixel ?? detectorPixel / magnification;
  const corner = given.size * pixel * Math.SQRT1_2;
  expectOption(
    sourceOrigin > corner,
    "sourceOrigin",
    `outside the image, whose corners are ${corner.toPrecision(4)} from the axis (give all lengths in one unit)`,
    sourceOrigin,
  );
  return Object.freeze({ ...given, pixel, detectorPixel, sourceOrigin, sourceDetector });
}

/** A fan beam if either distance is given, and else a parallel one. */
export function scanGeometry(options: ParallelBeamOptions & Partial<FanBeamOptions>): ScanGeometry {
  const { sourceOrigin, sourceDetector, ...rest } = options;
  const isFan = sourceOrigin !== undefined || sourceDetector !== undefined;
  return isFan ? fanBeam(options as FanBeamOptions) : parallelBeam(rest);
}

/** The same scan with some of its fields changed. */
export function withChanges(geometry: ScanGeometry, changes: Partial<FanBeamOptions>): ScanGeometry {
  const { format: _format, shape: _shape, ...fields } = geometry;
  return scanGeometry({ ...fields, ...changes });
}

export function checkGeometry(geometry: ScanGeometry, caller: string): void {
  const wanted = "a scan from parallelBeam or fanBeam";
  expectOption(geometry?.format === "rays", `the geometry of ${caller}`, wanted, geometry);
}

/** How far from the axis, in image pixels, the ray of a detector index passes. It has the sign of its side. */
export function rayOffset(geometry: ScanGeometry, detector: number): number {
  const { center, detectorPixel, pixel, sourceOrigin, sourceDetector } = geometry;
  const t = (detector - center) * detectorPixel;
  return (sourceOrigin && sourceDetector ? (sourceOrigin * t) / Math.hypot(sourceDetector, t) : t) / pixel;
}

/** `count` angles from `start` towards `stop`, which is left out unless `endpoint`. */
export function evenAngles(count: number, start = 0, stop = 180, endpoint = false): Float64Array {
  expectOption(isCount(count), "the number of angles", "a whole number from 1 up", count);
  checkNumber(start, "the first angle");
  checkNumber(stop, "the angle to stop at");
  expectOption(typeof endpoint === "boolean", "endpoint", "true or false", endpoint);
  const steps = endpoint ? Math.max(1, count - 1) : count;
  return Float64Array.from({ length: count }, (_, view) => start + ((stop - start) * view) / steps);
}
