// The scans that `fejer simulate` makes: of an image, or of a volume.

import { checkLength, checkValues, expectOption, isList, type Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { pick, refuseUnused } from "../../core/options.js";
import { RADIANS } from "../../ct/geometry/coverage.js";
import { evenAngles } from "../../ct/geometry/slice.js";
import { looksLikeRadians, type ScanGeometry, type VolumeGeometry } from "../../ct/geometry/types.js";
import { viewCount } from "../../ct/geometry/views.js";
import { type ConeBeamOptions, vectorBeam } from "../../ct/geometry/volume.js";
import {
  DEFAULT_PHANTOM_SIZE,
  DEFAULT_VIEWS,
  GEOMETRY_KEYS,
  NOISE_KEYS,
  VOLUME_KEYS,
} from "../../ct/options.js";
import { project } from "../../ct/projectors/project.js";
import { parseVolume, type ScanFlags } from "../../ct/readers/options.js";
import type { StoredGeometry } from "../../ct/readers/stored-geometry.js";
import { projectPhantom, volumePhantom } from "../../ct/simulation/ellipsoids.js";
import { poissonNoise } from "../../ct/simulation/noise.js";
import { type PhantomName, phantom, phantoms } from "../../ct/simulation/phantom.js";
import { simulatedCone, simulatedGeometry, simulateScan } from "../../ct/simulation/simulate.js";
import { formatShape, type NdArray, type NumericArray } from "../../io/ndarray.js";
import { loadArray } from "../files/input.js";
import { loadAngles, loadVectors } from "../scan.js";
import { warn } from "../terminal.js";

export interface SimulateFlags
  extends Pick<ScanFlags, "angles" | "endpoint" | "radians" | "volume" | "vectors">,
    Omit<StoredGeometry, "volume" | "vectors"> {
  views?: number;
  detectors?: number;
  detectorRows?: number;
  photons?: number;
  attenuation?: number;
  seed?: number;
}

export interface Simulation {
  /** [view, detector], or [view, row, column]. */
  shape: number[];
  imageShape: readonly number[];
  /** All that `reconstruct` needs to know, by the names of its options. */
  fields: Record<string, number | boolean | Numbers>;
  /** Only of an image, since a volume's matrix is never stored. */
  slice?: ScanGeometry;
  image(): NumericArray;
  scan(): Promise<NumericArray>;
}

const isNamed = (name: string): name is PhantomName => Object.hasOwn(phantoms, name);

async function loadPhantom(name: string): Promise<NdArray> {
  expectOption(
    name.includes("."),
    "the phantom",
    `one of ${Object.keys(phantoms).join(", ")}, or an image file`,
    name,
  );
  const array = await loadArray(name);
  checkValues(array.data, name);
  return array;
}

async function loadImage(name: string, { size, seed }: SimulateFlags): Promise<NdArray> {
  const side = size ?? DEFAULT_PHANTOM_SIZE;
  if (isNamed(name)) return { shape: [side, side], data: phantom(name, side, { seed }) };
  const { shape, data } = await loadPhantom(name);
  if (shape.length === 2 && shape.every((side) => side === (size ?? shape[0]))) return { shape, data };
  const wanted = size === undefined ? "a square image" : `${size} × ${size}, as --size says`;
  throw new FejerError("size-mismatch", `${name} is ${formatShape(shape)}, but must be ${wanted}`);
}

async function anglesOf(flags: SimulateFlags): Promise<Numbers | undefined> {
  const given = await loadAngles(flags);
  if (given === undefined) {
    if (flags.radians) throw new FejerError("invalid-option", "--radians has no effect without --angles");
    return undefined;
  }
  const angles = isList(given)
    ? given
    : evenAngles(flags.views ?? DEFAULT_VIEWS, given.start, given.stop, given.endpoint);
  checkLength(angles, flags.views ?? angles.length, "--angles", "--views");
  if (!flags.radians && looksLikeRadians(Float64Array.from(angles)))
    warn("--angles all lie within 6.5° of 0. If they are radians, add --radians.");
  return flags.radians ? Float64Array.from(angles, (angle) => angle / RADIANS) : angles;
}

async function simulateSlice(name: string, flags: SimulateFlags): Promise<Simulation> {
  refuseUnused(flags, [...VOLUME_KEYS, "detectorRows"], "without --cone or --vectors");
  const image = await loadImage(name, flags);
  const given = pick(flags, [...GEOMETRY_KEYS, "views", "detectors"]) as StoredGeometry;
  const slice = simulatedGeometry({ ...given, size: image.shape[0], angles: await anglesOf(flags) });
  return {
    shape: [slice.angles.length, slice.detectors],
    imageShape: image.shape,
    fields: pick(slice, [...GEOMETRY_KEYS, "angles"]) as Simulation["fields"],
    slice,
    image: () => image.data,
    scan: () => simulateScan(slice, image.data, pick(flags, NOISE_KEYS)),
  };
}

async function pathOf(flags: SimulateFlags, volume: readonly number[]): Promise<VolumeGeometry> {
  const vectors = await loadVectors(flags.vectors);
  if (!vectors) {
    refuseUnused(flags, ["parallel"], "without --vectors");
    const given = pick(flags, [
      ...GEOMETRY_KEYS,
      "views",
      "detectors",
      "detectorRows",
      "centerRow",
      "roll",
    ]) as Partial<ConeBeamOptions>;
    return simulatedCone({ ...given, volume, angles: await anglesOf(flags) });
  }
  refuseUnused(
    flags,
    ["angles", "views", "center", "centerRow", "roll", "detectorPixel", "sourceOrigin", "sourceDetector"],
    "beside --vectors",
  );
  const { detectors = Math.round(Math.SQRT2 * Math.max(...volume)), detectorRows, pixel, parallel } = flags;
  return vectorBeam({ vectors, detectors, detectorRows, volume, pixel, parallel });
}

/** A named phantom's line integrals are exact. A file's voxels go through the projector. */
async function simulateVolume(name: string, flags: SimulateFlags): Promise<Simulation> {
  const { size = DEFAULT_PHANTOM_SIZE, seed, photons } = flags;
  const file = isNamed(name) ? undefined : await loadPhantom(name);
  if (file) refuseUnused(flags, ["size", "volume"], `on ${name}, which has a shape of its own`);
  if (flags.volume) refuseUnused(flags, ["size"], "beside --volume. Leave one out.");
  if (file && file.shape.length !== 3)
    throw new FejerError("size-mismatch", `${name} is ${formatShape(file.shape)}, but must be a volume`);
  const geometry = await pathOf(flags, file?.shape ?? parseVolume(flags.volume) ?? [size, size, size]);
  const { orbit, vectors, parallel, volume, pixel } = geometry;
  return {
    shape: [viewCount(geometry), geometry.detectorRows, geometry.detectors],
    imageShape: volume,
    fields: { ...(orbit ? { cone: true, ...orbit } : { vectors, parallel }), volume, pixel },
    image: () => file?.data ?? volumePhantom(name as PhantomName, volume, { seed }),
    async scan() {
      const exact = file
        ? await project(geometry, file.data, { precision: "f32" })
        : projectPhantom(geometry, name as PhantomName, { seed });
      if (photons !== undefined) exact.set(poissonNoise(exact, { ...pick(flags, NOISE_KEYS), photons }));
      return exact;
    },
  };
}

export const prepareSimulation = (name: string, flags: SimulateFlags): Promise<Simulation> =>
  (flags.cone || flags.vectors !== undefined ? simulateVolume : simulateSlice)(name, flags);
