// Where each kind of file keeps a scan's projections, flats, darks, angles and geometry.

import type { DataFile } from "../../io/data-file.js";
import type { Entry } from "../../io/format.js";
import { elementCount } from "../../io/ndarray.js";
import { FejerError } from "../../problem/errors.js";
import type { FanBeamOptions } from "../geometry.js";
import { indices } from "../statistics.js";

/** An entry of frames, or some of its frames. */
export interface FrameSet {
  entry: string;
  frames?: readonly number[];
}

export type StoredGeometry = Partial<Omit<FanBeamOptions, "angles" | "detectors">>;

export interface Layout {
  projections: FrameSet;
  flat?: FrameSet;
  dark?: FrameSet;
  angles?: FrameSet;
  /** The file says that its first two axes are the other way round. */
  isTransposed?: boolean;
  geometry: StoredGeometry;
}

const MILLIMETRES: Record<string, number> = {
  m: 1e3,
  cm: 10,
  mm: 1,
  um: 1e-3,
  µm: 1e-3,
  μm: 1e-3,
  micron: 1e-3,
  microns: 1e-3,
  nm: 1e-6,
};

const folderOf = (name: string): string => name.slice(0, name.lastIndexOf("/") + 1);
const frameSet = (file: DataFile, ...names: string[]): FrameSet | undefined =>
  names.filter((entry) => file.has(entry)).map((entry) => ({ entry }))[0];

async function scalar(file: DataFile, name: string | undefined): Promise<number | undefined> {
  const entry = file.entries.find((each) => each.name === name && each.kind === "array");
  const value = entry && elementCount(entry.shape) > 0 ? (await file.array(name)).data[0] : NaN;
  return Number.isFinite(value) ? value : undefined;
}

/** In millimetres. A length in no known unit is passed over. */
async function length(file: DataFile, name: string): Promise<number | undefined> {
  const value = await scalar(file, name);
  return (value && value * MILLIMETRES[String(file.attribute(name, "units")).toLowerCase()]) || undefined;
}

/** Each looks at one entry, and describes the scan if that entry holds its projections. */
type Reader = (file: DataFile, entry: string) => Promise<Layout | undefined>;

const dataExchange: Reader = async (file, entry) => {
  if (!/^exchange\w*\/data$/.test(entry)) return undefined;
  const detector = "measurement/instrument/detector";
  return {
    projections: { entry },
    flat: frameSet(file, `${entry}_white`),
    dark: frameSet(file, `${entry}_dark`),
    angles: frameSet(file, `${folderOf(entry)}theta`),
    isTransposed: String(file.attribute(entry, "axes")).startsWith("y:theta"),
    geometry: {
      detectorPixel:
        (await length(file, `${detector}/actual_pixel_size_x`)) ??
        (await length(file, `${detector}/x_actual_pixel_size`)),
    },
  };
};

const nxTomo: Reader = async (file, entry) => {
  const detector = folderOf(entry);
  if (entry !== `${detector}data` || !file.has(`${detector}image_key`)) return undefined;
  const keys = await file.vector(`${detector}image_key`);
  const stored = file.entries.find(({ name }) => name === entry)?.shape[0];
  if (keys.length !== stored)
    throw new FejerError(
      "size-mismatch",
      `${file.name}: ${detector}image_key has ${keys.length} keys for ${stored} frames`,
    );
  // Frames taken only to check the alignment count as projections in image_key, and are −1 here.
  const control = file.has(`${detector}image_key_control`)
    ? await file.vector(`${detector}image_key_control`)
    : [];
  const framesOf = (key: number): number[] =>
    indices(keys.length).filter((i) => keys[i] === key && control[i] !== -1);
  const [frames, flats, darks] = [0, 1, 2].map(framesOf);
  const root = detector.replace(/(instrument\/[^/]+|data)\/$/, "");
  const angles = frameSet(file, `${root}sample/rotation_angle`, `${root}data/rotation_angle`);
  return {
    projections: { entry, frames },
    flat: flats.length > 0 ? { entry, frames: flats } : undefined,
    dark: darks.length > 0 ? { entry, frames: darks } : undefined,
    angles: angles && { ...angles, frames },
    geometry: {
      detectorPixel: await length(file, `${root}instrument/detector/x_pixel_size`),
      center: await scalar(file, `${root}instrument/detector/x_rotation_axis_pixel_position`),
    },
  };
};

const helsinki: Reader = async (file, entry) => {
  const parameters = `${folderOf(entry)}parameters/`;
  if (!entry.endsWith("sinogram") || !file.has(`${parameters}distanceSourceOrigin`)) return undefined;
  if (file.entries.some(({ name, shape }) => name === entry && shape.length > 2))
    throw new FejerError(
      "unsupported",
      `${file.name} is a cone-beam scan. Save its middle row as a 2-D scan.`,
    );
  const field = (name: string): Promise<number | undefined> => scalar(file, parameters + name);
  return {
    projections: { entry },
    angles: frameSet(file, `${parameters}angles`),
    geometry: {
      sourceOrigin: await field("distanceSourceOrigin"),
      sourceDetector: await field("distanceSourceDetector"),
      detectorPixel: (await field("pixelSizePost")) ?? (await field("pixelSize")),
    },
  };
};

const ROLES = {
  projections: /^(sino(gram)?s?|proj(ection)?s?|tomo|data)$/i,
  flat: /(^|_)(flat|white|open_?beam|ob)(s|_?fields?)?(_|$)/i,
  dark: /(^|_)(dark)(s|_?fields?)?(_|$)/i,
  angles: /^(angles?|thetas?)$/i,
};
const GEOMETRY_KEYS = ["size", "center", "pixel", "detectorPixel", "sourceOrigin", "sourceDetector"] as const;

const hasRole = (name: string, role: keyof typeof ROLES): boolean =>
  ROLES[role].test(name.slice(folderOf(name).length));

/** Any other file or folder: what lies beside the projections is known by its name. */
async function byNames(file: DataFile, entry: string): Promise<Layout> {
  const folder = folderOf(entry);
  const beside = file.entries.filter(
    ({ name, kind }) => name !== entry && kind === "array" && folderOf(name) === folder,
  );
  const named = (role: keyof typeof ROLES): FrameSet | undefined =>
    frameSet(file, ...beside.map(({ name }) => name).filter((name) => hasRole(name, role)));
  const geometry: StoredGeometry = {};
  for (const { name, shape } of beside) {
    const key = GEOMETRY_KEYS.find((each) => folder + each === name);
    if (key && elementCount(shape) === 1) geometry[key] = await scalar(file, name);
  }
  return {
    projections: { entry },
    flat: named("flat"),
    dark: named("dark"),
    angles: named("angles"),
    geometry,
  };
}

const READERS = [dataExchange, nxTomo, helsinki];

/** `candidates` are the entries that the user's name, or the lack of one, leaves open. */
export async function findLayout(file: DataFile, candidates: readonly Entry[]): Promise<Layout> {
  const found: Layout[] = [];
  for (const { name } of candidates) {
    for (const reader of READERS) found.push(...[(await reader(file, name)) ?? []].flat());
  }
  // An NXtomo entry links to its frames a second time.
  const scans = found.filter(
    ({ projections: { entry } }) => found.length === 1 || !/(^|\/)data\/data$/.test(entry),
  );
  if (scans.length === 1) return scans[0];

  const tables = candidates.filter(
    ({ kind, shape }) => kind !== "text" && shape.filter((n) => n > 1).length >= 2,
  );
  const likely = [
    scans.map(({ projections }) => projections.entry),
    tables.map(({ name }) => name).filter((name) => hasRole(name, "projections")),
    tables.map(({ name }) => name).filter((name) => !hasRole(name, "flat") && !hasRole(name, "dark")),
    candidates.map(({ name }) => name),
  ].find((names) => names.length > 0);
  if (likely?.length === 1) return byNames(file, likely[0]);
  const remedy = likely
    ? `Name the projections, as in ${file.name}:${likely[0]}. It could be ${likely.slice(0, 20).join(", ")}.`
    : "It holds nothing.";
  throw new FejerError("invalid-option", `${file.name} does not hold one clear scan. ${remedy}`);
}
