import {
  checkKeys,
  checkList,
  checkNumber,
  checkValues,
  expectOption,
  isCount,
  type Numbers,
} from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { RADIANS } from "./coverage.js";
import type { ScanGeometry } from "./types.js";

/**
 * The views, the detector and the image of a parallel-beam scan.
 *
 * @example
 * const options: ParallelBeamOptions = { angles: evenAngles(90), detectors: 362, size: 256 };
 */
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

/**
 * A fan beam adds two distances.
 *
 * @example
 * const options: FanBeamOptions = { angles, detectors: 560, sourceOrigin: 410, sourceDetector: 553 };
 */
export interface FanBeamOptions extends ParallelBeamOptions {
  /** From the source to the rotation axis, and to the flat detector, in the unit of the pixels. */
  sourceOrigin: number;
  sourceDetector: number;
}

export const MOST_VIEWS = 2 ** 24;
const KEYS = ["angles", "detectors", "size", "center", "pixel", "detectorPixel"];

export const isLength = (value: unknown): boolean =>
  typeof value === "number" && value >= 1e-12 && value <= 1e12;

/**
 * The system matrix of a parallel-beam scan: a row for each [view, detector], a column for each pixel.
 *
 * @example
 * const geometry = parallelBeam({ angles: evenAngles(90), detectors: 362, size: 256 });
 */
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
 *
 * @example
 * const angles = evenAngles(360, 0, 360);
 * const geometry = fanBeam({ angles, detectors: 560, detectorPixel: 0.2, sourceOrigin: 410, sourceDetector: 553 });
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
  const scale = magnification(options);
  const given = parallelBeam(rest);
  const hasOnlyPixel = rest.detectorPixel === undefined && rest.pixel !== undefined;
  const detectorPixel = hasOnlyPixel ? given.pixel * scale : given.detectorPixel;
  const pixel = rest.pixel ?? detectorPixel / scale;
  const corner = given.size * pixel * Math.SQRT1_2;
  expectOption(
    sourceOrigin > corner,
    "sourceOrigin",
    `outside the image, whose corners are ${corner.toPrecision(4)} from the axis (give all lengths in one unit)`,
    sourceOrigin,
  );
  return Object.freeze({ ...given, pixel, detectorPixel, sourceOrigin, sourceDetector });
}

/** A fan beam if the distances are given, and else a parallel one. */
export function scanGeometry(options: ParallelBeamOptions & Partial<FanBeamOptions>): ScanGeometry {
  const { sourceOrigin, sourceDetector, ...rest } = options;
  if ((sourceOrigin === undefined) !== (sourceDetector === undefined))
    throw new FejerError("invalid-option", "a fan beam needs both --source-origin and --source-detector");
  return isFan(options) ? fanBeam(options as FanBeamOptions) : parallelBeam(rest);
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

type Distances = Pick<ScanGeometry, "sourceOrigin" | "sourceDetector">;

export const isFan = ({ sourceOrigin }: Distances): boolean => sourceOrigin !== undefined;

/** From the source to the axis. Infinite for a parallel beam. */
export const sourceDistance = ({ sourceOrigin = Infinity }: Distances): number => sourceOrigin;

/** How much larger an object at the axis appears on the detector. */
export const magnification = ({ sourceOrigin = 1, sourceDetector = 1 }: Distances): number =>
  sourceDetector / sourceOrigin;

/** Degrees between the ray of a detector index and the ray through the axis. 0 for a parallel beam. */
export const fanAngle = (geometry: ScanGeometry, detector: number, center = geometry.center): number =>
  Math.atan(((detector - center) * geometry.detectorPixel) / (geometry.sourceDetector ?? Infinity)) / RADIANS;

/** Half the length of detector that the projection of a disk around the axis covers. */
export const projectedRadius = ({ sourceOrigin, sourceDetector }: Distances, radius: number): number =>
  sourceOrigin && sourceDetector ? sourceDetector * Math.tan(Math.asin(radius / sourceOrigin)) : radius;

/** How far from the axis, in image pixels, the ray of a detector index passes. It has the sign of its side. */
export function rayOffset(geometry: ScanGeometry, detector: number): number {
  const { center, detectorPixel, pixel, sourceOrigin, sourceDetector } = geometry;
  const t = (detector - center) * detectorPixel;
  return (sourceOrigin && sourceDetector ? (sourceOrigin * t) / Math.hypot(sourceDetector, t) : t) / pixel;
}

/**
 * `count` angles from `start` towards `stop`, which is left out unless `endpoint`.
 *
 * @example
 * evenAngles(4); // 0, 45, 90, 135
 */
export function evenAngles(count: number, start = 0, stop = 180, endpoint = false): Float64Array {
  expectOption(isCount(count), "the number of angles", "a whole number from 1 up", count);
  if (count > MOST_VIEWS)
    throw new FejerError("too-large", `a scan may have at most ${MOST_VIEWS} views, not ${count}`);
  checkNumber(start, "the first angle");
  checkNumber(stop, "the angle to stop at");
  expectOption(typeof endpoint === "boolean", "endpoint", "true or false", endpoint);
  const steps = endpoint ? Math.max(1, count - 1) : count;
  return Float64Array.from({ length: count }, (_, view) => start + ((stop - start) * view) / steps);
}
