// A scan's geometry, from what its file states and what the options override.

import { expectOption, type Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { flagOf, pick } from "../../core/options.js";
import type { Scale } from "../../io/format.js";
import { type FanBeamOptions, isLength, magnification, scanGeometry } from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { changeVolumeScan, coneBeam, vectorBeam } from "../geometry/volume.js";
import { GEOMETRY_KEYS, VOLUME_KEYS } from "../options.js";
import { type ScanOptions, spanOf } from "./options.js";
import type { StoredGeometry, VolumeFields } from "./stored-geometry.js";

/** The stored frames' shape. */
interface Detector {
  rows: number;
  width: number;
}

/** An index on the detector, counted in bins. */
export const toBinned = (index: number, bin: number): number => (index - (bin - 1) / 2) / bin;

export const fromBinned = (index: number, bin: number): number => index * bin + (bin - 1) / 2;

/** The fields that hold after binning. The centre and the centre row are still those before it. */
export function mergeFields(
  stored: StoredGeometry,
  options: ScanOptions,
  { rows, width }: Detector,
): StoredGeometry {
  const { bin = 1 } = options;
  const keys = [...GEOMETRY_KEYS.filter((name) => name !== "center"), ...VOLUME_KEYS];
  const given = pick(options as StoredGeometry, keys);
  const binnedImage = {
    pixel: stored.pixel && stored.pixel * bin,
    size: stored.size && !given.volume ? Math.ceil(stored.size / bin) : undefined,
    volume: given.size ? undefined : stored.volume?.map((side) => Math.ceil(side / bin)),
  };
  const fields = { ...pick({ ...stored, ...binnedImage }, keys), ...given };
  const refuse = (names: string[], reason: string): void => {
    const [unused] = Object.entries(pick(options, names)).find(([, value]) => value !== false) ?? [];
    if (unused) throw new FejerError("invalid-option", `${flagOf(unused)} has no effect ${reason}`);
  };
  expectOption(bin <= width, "bin", `at most the detector's width, ${width}`, bin);
  if (fields.volume) refuse(["size"], "beside --volume. Leave one out.");
  if (fields.vectors) {
    refuse(
      ["angles", "radians", "center", "centerRow", "roll", "detectorPixel", "sourceOrigin", "sourceDetector"],
      "beside vectors, which say where source and detector are",
    );
    refuse(["calibrate", "axis"], "beside vectors, which say where source and detector are");
    return { ...fields, cone: false, pixel: fields.pixel ?? bin };
  }
  refuse(["parallel"], "without --vectors");
  if (rows === 1) refuse(["roll"], "on a single detector row");
  if (!fields.cone) refuse(["centerRow", "volume"], "without --cone");
  else if (fields.sourceOrigin === undefined || fields.sourceDetector === undefined)
    throw new FejerError("invalid-option", "--cone needs --source-origin and --source-detector");
  const length = fields.detectorPixel ?? (fields.pixel === undefined ? 1 : undefined);
  return {
    ...fields,
    cone: fields.cone && rows > 1,
    detectorPixel: length && isLength(length) ? length * bin : length,
  };
}

export const isVolumeScan = ({ cone, vectors }: VolumeFields): boolean => Boolean(cone || vectors);

/** The geometry of one slice of a stack, or of a cone's middle plane. The axis is in the detector's middle. */
export function sliceGeometry(fields: StoredGeometry, angles: Float64Array, detectors: number): ScanGeometry {
  const size = fields.volume ? Math.min(...fields.volume.slice(1)) : fields.size;
  return scanGeometry({ ...pick(fields, GEOMETRY_KEYS), size, angles, detectors });
}

/** Binning leaves out the last columns and rows that fill no bin. */
export function binnedVectors(given: Numbers, { rows, width }: Detector, bin: number): Float64Array {
  const [across, up] = [width, rows].map((length) => -(length % bin) / 2);
  return Float64Array.from(given, (value, i) => {
    if (i % 12 >= 6) return value * bin;
    return i % 12 >= 3 ? value + across * given[i + 3] + up * given[i + 6] : value;
  });
}

/** The whole of a scan that is given by vectors. */
export function vectorGeometry(
  fields: StoredGeometry,
  frames: number,
  { rows, width }: Detector,
  bin: number,
): VolumeGeometry {
  const given = fields.vectors as Numbers;
  const order = rows > 1 ? "[row, view, column]" : "[column, view]";
  const remedy =
    given.length === 12 * (rows > 1 ? rows : width)
      ? `. The scan looks transposed, as ${order}: add or drop --transpose.`
      : "";
  if (given.length !== 12 * frames)
    throw new FejerError(
      "size-mismatch",
      `there are ${given.length} numbers in the vectors, but ${frames} views need 12 each${remedy}`,
    );
  return vectorBeam({
    ...pick(fields, ["size", "volume", "pixel", "parallel"]),
    vectors: binnedVectors(given, { rows, width }, bin),
    detectors: Math.floor(width / bin),
    detectorRows: binnedRows(rows, bin),
  });
}

function binnedRows(rows: number, bin: number): number {
  expectOption(bin <= rows, "bin", `at most the detector's height, ${rows}`, bin);
  return Math.floor(rows / bin);
}

/** The cone whose middle plane is `fan`. */
export function coneGeometry(
  fields: StoredGeometry,
  fan: ScanGeometry,
  rows: number,
  bin: number,
): VolumeGeometry {
  const { centerRow = (rows - 1) / 2, roll, volume, size } = fields;
  const orbit = pick(fan, [...GEOMETRY_KEYS, "angles", "detectors"]) as FanBeamOptions;
  return coneBeam({
    ...orbit,
    size: volume ? undefined : size,
    volume,
    roll,
    detectorRows: binnedRows(rows, bin),
    centerRow: toBinned(centerRow, bin),
  });
}

/** The part of the volume that `slices` picks. Like a stack's, they count before binning, unless `volume` is given. */
export function pickSlices(
  geometry: VolumeGeometry,
  { slices, volume: given, bin = 1 }: ScanOptions,
): VolumeGeometry {
  if (!slices) return geometry;
  const {
    volume,
    volumeCenter: [x, y, z],
    pixel,
  } = geometry;
  const unit = given ? 1 : bin;
  const { start, step, count } = spanOf(slices, volume[0] * unit, "--slices", "slices");
  if (step > 1 && count > 1)
    throw new FejerError(
      "invalid-option",
      "--slices takes no step in a 3-D scan, whose slices are solved together. Use --bin.",
    );
  const [first, end] = [Math.floor(start / unit), Math.ceil((start + count) / unit)];
  return changeVolumeScan(geometry, {
    volume: [end - first, volume[1], volume[2]],
    volumeCenter: [x, y, z + (pixel * (first + end - volume[0])) / 2],
  });
}

/** The size of the result's voxels. A stack's slices lie as far apart as its rows, which are taken to be square. */
export function scaleOf(
  stored: StoredGeometry,
  options: ScanOptions,
  slice: ScanGeometry,
  volume?: VolumeGeometry,
): Scale {
  const lengths = pick({ ...stored, ...pick(options, ["pixel", "detectorPixel", "vectors"]) }, [
    "pixel",
    "detectorPixel",
    "vectors",
  ]);
  if (Object.keys(lengths).length === 0) return {};
  if (volume) return { voxel: volume.pixel };
  return {
    voxel: slice.pixel,
    slice: ((options.slices?.step ?? 1) * slice.detectorPixel) / magnification(slice),
  };
}
