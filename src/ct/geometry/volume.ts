// Scans of a volume. Every one comes down to 12 numbers a view.

import {
  checkKeys,
  checkLength,
  checkList,
  checkNumber,
  checkValues,
  expectOption,
  isCount,
  isList,
  type Numbers,
} from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { checkOptions, pick, refuseUnused, toggle, whole } from "../../core/options.js";
import { checkFits } from "../../runtime/heap.js";
import { clamp, extremes, indices, mean, sample } from "../statistics.js";
import { cosAndSin } from "./coverage.js";
import { type FanBeamOptions, fanBeam, isLength, magnification, parallelBeam } from "./slice.js";
import type { Orbit, ScanGeometry, VolumeGeometry } from "./types.js";
import {
  azimuthsOf,
  cornersOf,
  gradientAt,
  hasUnitSources,
  seenAt,
  type Triple,
  viewAt,
  viewCount,
} from "./views.js";

interface VolumeOptions {
  /** The detector's columns, and its rows. Default: as many rows as columns. */
  detectors: number;
  detectorRows?: number;
  /** [slices, rows, columns]. Default: `size` × `size`, with a slice for each detector row, and for a helix's travel. */
  volume?: readonly number[];
  size?: number;
  /** [x, y, z]. Default: the origin; but without `volume`, a cone's or a helix's slices lie at the heights of its rows. */
  volumeCenter?: readonly number[];
  pixel?: number;
}

/**
 * A circular cone beam: a fan beam with rows.
 *
 * @example
 * const options: ConeBeamOptions = { angles, detectors: 384, sourceOrigin: 1024, sourceDetector: 1536, roll: 0.3 };
 */
export interface ConeBeamOptions extends FanBeamOptions, VolumeOptions {
  /** The detector row that the ray through the origin meets. Default: the middle. */
  centerRow?: number;
  /** Degrees by which the detector is turned about that point, from its columns' direction towards z. */
  roll?: number;
}

/**
 * Any path of source and detector.
 *
 * @example
 * const options: VectorBeamOptions = { vectors, detectors: 256, detectorRows: 64, volume: [300, 200, 200] };
 */
export interface VectorBeamOptions extends VolumeOptions {
  /** 12 numbers a view, in one list or a list each, in the order of ASTRA's `cone_vec` and `parallel3d_vec`. */
  vectors: Numbers | readonly Numbers[];
  /** The first three numbers are the rays' direction, and not a source. */
  parallel?: boolean;
}

const SHARED_KEYS = ["detectors", "detectorRows", "volume", "size", "volumeCenter", "pixel"];

export const isVolumeShape = (given: unknown): boolean =>
  isList(given) && given.length === 3 && Array.from(given).every((side) => isCount(side));

/**
 * A scan from per-view vectors: a helix, laminography, tomosynthesis or a tilted axis. By default a voxel has side 1.
 *
 * @example
 * const geometry = vectorBeam({ vectors: [[0, -500, 0, 0, 250, 0, 1, 0, 0, 0, 0, 1]], detectors: 128, size: 64 });
 */
export function vectorBeam(options: VectorBeamOptions): VolumeGeometry {
  checkKeys(options, [...SHARED_KEYS, "vectors", "parallel"], "vectorBeam");
  const { detectors, detectorRows = detectors, size = detectors, pixel = 1, parallel = false } = options;
  const { volume = [detectorRows, size, size], volumeCenter = [0, 0, 0] } = options;
  checkOptions(
    { detectors: detectors ?? null, detectorRows, size, parallel },
    { detectors: whole("N", 1), detectorRows: whole("N", 1), size: whole("N", 1), parallel: toggle },
  );
  if (options.volume) refuseUnused(options, ["size"], "beside volume. Leave one out.");
  expectOption(isLength(pixel), "pixel", "a positive length", pixel);
  expectOption(isVolumeShape(volume), "volume", "[slices, rows, columns]", volume);
  checkValues(volumeCenter, "volumeCenter");
  checkLength(Array.from(volumeCenter), 3, "volumeCenter", "coordinates");
  checkList(options.vectors, "vectors");
  const given = options.vectors as Numbers | Numbers[];
  const lists = isList(given[0]) ? (given as Numbers[]) : undefined;
  for (const [view, own] of lists?.entries() ?? [])
    checkLength(own, 12, `vectors[${view}]`, "numbers a view");
  const numbers = lists?.flatMap((own) => Array.from(own)) ?? (given as Numbers);
  checkValues(numbers, "vectors");
  expectOption(isCount(numbers.length / 12), "vectors", "12 numbers for each view", numbers);
  const geometry: VolumeGeometry = Object.freeze({
    format: "vectors",
    shape: [(numbers.length / 12) * detectorRows * detectors, volume[0] * volume[1] * volume[2]] as const,
    vectors: Float64Array.from(numbers),
    parallel,
    detectors,
    detectorRows,
    volume: [volume[0], volume[1], volume[2]] as const,
    volumeCenter: [volumeCenter[0], volumeCenter[1], volumeCenter[2]] as const,
    pixel,
  });
  const placed = options.volume || options.volumeCenter ? geometry : alongTravel(geometry);
  checkViews(placed);
  return placed;
}

/** Central rays that rise by more than this for each step across show no height on the axis. */
const STEEPEST = 0.35;

/** A helix's views meet the axis at many heights. Its volume gets slices for all that travel, about the middle of it. */
function alongTravel(geometry: VolumeGeometry): VolumeGeometry {
  const { vectors, parallel, pixel, volume } = geometry;
  const heights = indices(viewCount(geometry)).map((view) => {
    const [first, [x, y, z]] = [0, 3].map((at) => vectors.subarray(12 * view + at, 12 * view + at + 3));
    const [dx, dy, dz] = parallel ? first : [x - first[0], y - first[1], z - first[2]];
    const isLevel = Math.abs(dz) < STEEPEST * Math.hypot(dx, dy);
    return isLevel ? z - (dz * (x * dx + y * dy)) / (dx * dx + dy * dy) : NaN;
  });
  const [low, high] = extremes(heights);
  const added = Math.round((high - low) / pixel);
  // Less is the wobble of a circle.
  if (heights.some(Number.isNaN) || !(added > volume[0] / 4)) return geometry;
  const slices = volume[0] + added;
  return Object.freeze({
    ...geometry,
    shape: [geometry.shape[0], slices * volume[1] * volume[2]] as const,
    volume: [slices, volume[1], volume[2]] as const,
    volumeCenter: [0, 0, (low + high) / 2] as const,
  });
}

/**
 * A circular cone-beam scan with a flat detector. The source is at sourceOrigin · (sin θ, −cos θ, 0). By default a
 * voxel is a detector pixel as seen at the axis, and slice k lies at the height of detector row k.
 *
 * @example
 * const angles = evenAngles(360, 0, 360);
 * const geometry = coneBeam({ angles, detectors: 512, detectorPixel: 0.2, sourceOrigin: 150, sourceDetector: 870 });
 */
export function coneBeam(options: ConeBeamOptions): VolumeGeometry {
  const fanKeys = [
    "angles",
    "detectors",
    "center",
    "pixel",
    "detectorPixel",
    "sourceOrigin",
    "sourceDetector",
  ];
  checkKeys(options, [...new Set([...fanKeys, ...SHARED_KEYS, "centerRow", "roll"])], "coneBeam");
  const { sourceOrigin, sourceDetector } = options;
  const { angles, detectors, center, pixel, detectorPixel } = fanBeam({
    ...(pick(options, fanKeys) as FanBeamOptions),
    size: 1,
  });
  const {
    detectorRows = detectors,
    centerRow = (detectorRows - 1) / 2,
    roll = 0,
    size = detectors,
  } = options;
  expectOption(isCount(detectorRows), "detectorRows", "a whole number from 1 up", detectorRows);
  expectOption(isCount(size), "size", "a whole number from 1 up", size);
  checkNumber(centerRow, "centerRow");
  checkNumber(roll, "roll");
  const [cosRoll, sinRoll] = cosAndSin(roll).map((value) => value * detectorPixel);
  const [columns, rows] = [(detectors - 1) / 2 - center, (detectorRows - 1) / 2 - centerRow];
  const vectors = Array.from(angles, (angle) => {
    const [cos, sin] = cosAndSin(angle);
    const [u, v] = [
      [cosRoll * cos, cosRoll * sin, sinRoll],
      [-sinRoll * cos, -sinRoll * sin, cosRoll],
    ];
    const outward = [sin, -cos, 0];
    const middle = outward.map(
      (unit, axis) => (sourceOrigin - sourceDetector) * unit + columns * u[axis] + rows * v[axis],
    );
    return [...outward.map((unit) => sourceOrigin * unit), ...middle, ...u, ...v];
  });
  const rowHeight = detectorPixel / magnification(options);
  if (options.volume) refuseUnused(options, ["size"], "beside volume. Leave one out.");
  const { volume = [Math.max(1, Math.round((detectorRows * rowHeight) / pixel)), size, size] } = options;
  const { volumeCenter = [0, 0, options.volume ? 0 : rows * rowHeight] } = options;
  const orbit = Object.freeze({
    angles,
    sourceOrigin,
    sourceDetector,
    detectorPixel,
    center,
    centerRow,
    roll,
  });
  return Object.freeze({
    ...vectorBeam({ vectors, detectors, detectorRows, volume, volumeCenter, pixel }),
    orbit,
  });
}

export interface VolumeChanges extends Partial<Orbit>, Partial<Pick<VolumeGeometry, "pixel">> {
  volume?: readonly number[];
  volumeCenter?: readonly number[];
  /** The views to keep. */
  views?: readonly number[];
  /** The detector's [first, end) columns and rows to keep. They may reach past it. */
  columns?: readonly number[];
  rows?: readonly number[];
}

/** The same scan with another volume, some of its views, a part of its detector, or another orbit. */
export function changeVolumeScan(geometry: VolumeGeometry, changes: VolumeChanges): VolumeGeometry {
  const { orbit, parallel } = geometry;
  const {
    views = indices(viewCount(geometry)),
    columns = [0, geometry.detectors],
    rows = [0, geometry.detectorRows],
    ...rest
  } = changes;
  const common = {
    ...pick(geometry, ["volume", "volumeCenter", "pixel"]),
    detectors: columns[1] - columns[0],
    detectorRows: rows[1] - rows[0],
  };
  if (orbit) {
    const { angles, center, centerRow, ...others } = { ...orbit, ...rest };
    return coneBeam({
      ...common,
      ...others,
      angles: views.map((view) => angles[view]),
      center: center - columns[0],
      centerRow: centerRow - rows[0],
    });
  }
  const [across, up] = [
    (columns[0] + columns[1] - geometry.detectors) / 2,
    (rows[0] + rows[1] - geometry.detectorRows) / 2,
  ];
  const vectors = views.map((view) =>
    geometry.vectors
      .slice(12 * view, 12 * view + 12)
      .map((value, i, own) => (i >= 3 && i < 6 ? value + across * own[i + 3] + up * own[i + 6] : value)),
  );
  return vectorBeam({ ...common, ...rest, vectors, parallel });
}

/** Whether a view has the whole volume in front of its source. */
const isBefore = (matrix: Float64Array, volume: Triple): boolean =>
  cornersOf(volume, 2).every((corner) => seenAt(matrix, corner)[2] > 0);

export const clearsSource = (geometry: VolumeGeometry, volume: Triple): boolean =>
  indices(viewCount(geometry)).every((view) =>
    isBefore(viewAt({ ...geometry, volume: [volume[0], volume[1], volume[2]] }, view).matrix, volume),
  );

/** Refuses a view whose rays do not cross its detector, or whose source is not clear of the volume. */
function checkViews(geometry: VolumeGeometry): void {
  for (let view = 0; view < viewCount(geometry); view++) {
    const { matrix } = viewAt(geometry, view);
    if (!matrix.every(Number.isFinite))
      throw new FejerError(
        "invalid-value",
        `in view ${view}, the rays and the detector's two steps lie in one plane. Check the order of the 12 numbers.`,
      );
    if (isBefore(matrix, geometry.volume)) continue;
    const sides = geometry.volume.map((side) => formatNumber(side * geometry.pixel)).join(" × ");
    const remedy = hasUnitSources(geometry)
      ? "The first three numbers of each view have the length 1: if they are the rays' direction, add --parallel."
      : "Give all lengths in one unit, or a smaller volume or pixel.";
    throw new FejerError(
      "invalid-option",
      `in view ${view}, the source is within or past the volume of ${sides}. ${remedy}`,
    );
  }
}

export const isVolumeGeometry = (geometry: unknown): geometry is VolumeGeometry =>
  (geometry as VolumeGeometry | undefined)?.format === "vectors";

export function checkVolumeGeometry(geometry: VolumeGeometry, caller: string): void {
  expectOption(
    geometry?.format === "vectors",
    `the geometry of ${caller}`,
    "a scan from coneBeam or vectorBeam",
    geometry,
  );
}

/** The fan of a circular cone's middle plane. For any other path, a parallel beam with its angles, axis and sampling. */
export function middlePlane(geometry: VolumeGeometry): ScanGeometry {
  const { orbit, detectors, volume, pixel } = geometry;
  const size = Math.min(volume[1], volume[2]);
  if (orbit) {
    const { centerRow: _row, roll: _roll, ...fan } = orbit;
    return fanBeam({ ...fan, detectors, pixel, size });
  }
  const middle = volume.toReversed().map((side) => side / 2);
  const detectorPixel = pixel / Math.hypot(...gradientAt(viewAt(geometry, 0).matrix, middle, 0));
  const axis = volume.toReversed().map((side) => (side - 1) / 2);
  const seen = sample(indices(viewCount(geometry)), 24).map(
    (view) => seenAt(viewAt(geometry, view).matrix, axis)[0],
  );
  const center = clamp(mean(seen), 0, detectors - 1);
  return parallelBeam({ angles: azimuthsOf(geometry), detectors, center, pixel, detectorPixel, size });
}

/** Zeros outside WASM memory. What cannot fit is refused at once. */
export function newFloats(length: number, what: string): Float32Array {
  checkFits(4 * length, what);
  try {
    return new Float32Array(length);
  } catch (cause) {
    throw new FejerError("too-large", `${what} has ${length} numbers, more than one array can hold`, {
      cause,
    });
  }
}
