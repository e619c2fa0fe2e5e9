// Every option of a scan, of its image and of a simulation. The library's checks, the command's flags, and the
// settings that repeat a run all come from these definitions.

import { isCount, isList, type Numbers } from "../core/checks.js";
import {
  choice,
  flagOf,
  type OptionCheck,
  type OptionDefinition,
  orElse,
  pick,
  positive,
  real,
  toggle,
  whole,
} from "../core/options.js";
import { filters } from "./analytic/ramp-filter.js";
import { isLength } from "./geometry/slice.js";
import { isVolumeShape } from "./geometry/volume.js";
import { isNamedSupport } from "./priors/types.js";

export type ScanOptionGroup = "geometry" | "data" | "image" | "noise";

export interface ScanOptionDefinition extends OptionDefinition<ScanOptionGroup> {
  /** The flag's value is a range or a file name, which is read after the flags have been parsed. */
  isText?: boolean;
  /** A switch whose flag is --no-NAME. */
  isOnByDefault?: boolean;
  /** A number of the geometry, which a file may hold too. */
  isStored?: boolean;
  /** It describes a 3-D scan, and a file may hold it too. */
  isOfVolume?: boolean;
  /** The run reports what the option led to, so it is not listed as given among the settings. */
  isResolved?: boolean;
}

type Table = Record<string, ScanOptionDefinition>;

export const DEFAULT_VIEWS = 180;
export const DEFAULT_PHANTOM_SIZE = 256;

const isObject = (given: unknown): given is object => typeof given === "object" && given !== null;
const orAuto = (check: OptionCheck): OptionCheck => orElse(check, '"auto"', (given) => given === "auto");
const text = (
  value: string,
  wanted: string,
  accepts: OptionCheck["accepts"],
): OptionCheck & { isText: true } => ({ value, wanted, accepts, isText: true });

const MOST_MATERIALS = 8;
const areNumbers = (given: unknown): given is Numbers =>
  isList(given) && given.length > 0 && Array.from(given).every(Number.isFinite);
function areMaterials(given: unknown): boolean {
  if (!areNumbers(given)) return isCount(given) && Number(given) <= MOST_MATERIALS;
  const values = new Set(Array.from(given).filter((value) => value > 0));
  return values.size === given.length && values.size <= MOST_MATERIALS;
}

const range = (value: string): OptionCheck =>
  text(value, "a range { start, stop, step }", (given) => isObject(given) && !isList(given));
const frames = text(
  "FILE",
  "{ shape, data } or { file, entry }",
  (given) => isObject(given) && ("file" in given || isList(Reflect.get(given, "data"))),
);
const stored = { group: "geometry", isStored: true, isResolved: true } as const;
const ofVolume = { group: "geometry", isOfVolume: true } as const;
const length = { ...stored, ...real("MM", "a positive length", isLength) };

/** The options of `openScan`. */
export const scanOptionTable = {
  angles: {
    group: "geometry",
    ...text("START:STOP|FILE", "a list, or { start, stop }", isObject),
    fallback: "the file's",
    help: "the views' angles in degrees",
  },
  radians: { group: "geometry", ...toggle, help: "the angles are radians" },
  center: {
    ...stored,
    ...orAuto(real("C|auto", "a number", Number.isFinite)),
    fallback: "the file's, or auto",
    help: "detector index of the rotation axis",
  },
  size: { ...stored, ...whole("N", 1), fallback: "the detector's width", help: "the image is N × N" },
  pixel: { ...length, fallback: "a detector pixel, as seen at the axis", help: "size of an image pixel" },
  detectorPixel: { ...length, help: "size of a detector pixel" },
  sourceOrigin: { ...length, help: "fan or cone: from the source to the axis" },
  sourceDetector: { ...length, help: "fan or cone: from the source to the flat detector" },
  cone: { ...ofVolume, ...toggle, help: "a circular cone beam: all slices are solved together" },
  centerRow: {
    ...ofVolume,
    ...real("R", "a number", Number.isFinite),
    fallback: "the middle",
    help: "cone: the detector row at the height of the source",
  },
  roll: {
    ...ofVolume,
    ...real("DEG", "a number", Number.isFinite),
    fallback: "as the data show",
    help: "how far the detector is turned in its own plane, so that the axis leans",
  },
  volume: {
    ...ofVolume,
    ...text("ZxYxX", "[slices, rows, columns]", isVolumeShape),
    fallback: "--size, with a slice for each detector row",
    help: "cone or vectors: the voxels, centred on the origin",
  },
  vectors: {
    ...ofVolume,
    ...text("FILE", "12 numbers for each view", isList),
    help: "any path: for each view the source, the detector's middle, and its steps to the next column and row",
  },
  parallel: { ...ofVolume, ...toggle, help: "the vectors begin with the rays' direction, and not a source" },
  axis: {
    group: "geometry",
    ...choice("WAY", ["vertical", "horizontal"]),
    fallback: "vertical",
    help: "how the rotation axis lies in the frames",
  },
  calibrate: {
    group: "geometry",
    ...toggle,
    help: "also fit the direction of rotation, the roll and the source distance",
  },
  align: { group: "geometry", ...toggle, help: "fit a shift for each view, and undo it" },

  views: { group: "data", ...range("A:B:STEP"), help: "the views to use; ::6 takes every sixth" },
  slices: { group: "data", ...range("A:B:STEP"), help: "the slices to reconstruct, counted before --bin" },
  transpose: { group: "data", ...toggle, help: "the array is [detector, view], or [slice, view, detector]" },
  log: { group: "data", ...toggle, help: "the data are intensities: divide by the open beam, and take −log" },
  flat: { group: "data", ...frames, help: "frames of the open beam; implies --log" },
  dark: { group: "data", ...frames, help: "frames with the beam off; implies --log" },
  openBeam: { group: "data", ...range("A:B"), help: "columns that the object never covers; implies --log" },
  rings: {
    group: "data",
    ...choice("WHEN", ["auto", "on", "off"]),
    fallback: "auto, where the data show them",
    help: "mask dead columns and take out stripes",
  },
  background: {
    group: "data",
    ...orAuto(real("auto|V", "a number", Number.isFinite)),
    fallback: "the level of the air, where that is plain",
    help: "subtract a constant from the line integrals",
  },
  bin: { group: "data", ...whole("N", 1), help: "average N detector columns, and N slices" },
  checks: {
    group: "data",
    ...toggle,
    isOnByDefault: true,
    help: "take the data as they are: refuse no usual mistake, and mend no zinger, view or exposure",
  },
} satisfies Table;

const { angles, ...afterAngles } = scanOptionTable;

/** The same as flags. In the library, `endpoint` is a field of `angles`. */
export const scanFlagTable = {
  angles,
  endpoint: { group: "geometry", ...toggle, help: "STOP is the last angle" },
  ...afterAngles,
} satisfies Table;

/** The options that `reconstruct` adds to the solver's. */
export const imageOptionTable = {
  pad: {
    group: "image",
    ...orAuto(whole("N|auto", 0)),
    isResolved: true,
    fallback: "auto; a named --method does not pad",
    help: "solve for N more pixels on each side, to hold a wide object",
  },
  support: {
    group: "image",
    ...text(
      "circle|disc|hull|FILE",
      '"circle", "disc", "hull" or an image',
      (given) => isNamedSupport(given) || isList(given),
    ),
    help: "the image is 0 outside its own circle; outside a disc fitted to the shadows; outside any shadow; or where this image is 0",
  },
  materials: {
    group: "image",
    ...text(
      "N|V1,V2,…",
      `a count from 1 to ${MOST_MATERIALS}, or a list of so many different positive values`,
      areMaterials,
    ),
    help: "the object is air and N materials, whose values are estimated unless given (one value needs a decimal point)",
  },
  beamHardening: {
    group: "image",
    ...text(
      "auto|C1,C2,…",
      '"auto", or a list of coefficients',
      (given) => given === "auto" || areNumbers(given),
    ),
    help: "replace each line integral p by C1 p + C2 p² + …; auto estimates them",
  },
  filter: { group: "image", ...choice("NAME", Object.keys(filters)), help: "of --method fbp and --x0 fbp" },
  tune: {
    group: "image",
    ...toggle,
    isResolved: true,
    help: "choose --step-scale and --iterations by predicting views that are left out",
  },
} satisfies Table;

const keysWhere = (table: Table, test: (definition: ScanOptionDefinition) => unknown): string[] =>
  Object.keys(table).filter((name) => test(table[name]));

export const GEOMETRY_KEYS = keysWhere(scanOptionTable, ({ isStored }) => isStored);
export const VOLUME_KEYS = keysWhere(scanOptionTable, ({ isOfVolume }) => isOfVolume);

/** The flags of `fejer simulate` that describe the scan. */
export const simulationTable: Table = {
  ...pick(scanFlagTable, [...GEOMETRY_KEYS, ...VOLUME_KEYS, "angles", "endpoint", "radians"]),
  angles: { ...angles, fallback: "0:180; for a fan, 0:360" },
  center: { ...scanOptionTable.center, ...real("C", "a number", Number.isFinite), fallback: "the middle" },
  size: { ...scanOptionTable.size, fallback: DEFAULT_PHANTOM_SIZE, help: "the phantom is N × N" },
  views: { group: "geometry", ...whole("N", 1), fallback: DEFAULT_VIEWS, help: "number of views" },
  detectors: {
    group: "geometry",
    ...whole("N", 1),
    fallback: "enough to see the image's corners",
    help: "detector pixels",
  },
  detectorRows: {
    group: "geometry",
    ...whole("N", 1),
    fallback: "enough to see the volume",
    help: "cone or vectors: the detector's rows",
  },
  volume: {
    ...scanOptionTable.volume,
    fallback: "--size on each side",
    help: "cone or vectors: the phantom's voxels",
  },
  photons: {
    group: "noise",
    ...positive("N"),
    fallback: "no noise",
    help: "mean count of a ray that meets nothing",
  },
  attenuation: {
    group: "noise",
    ...positive("A"),
    fallback: "2 on the darkest ray",
    help: "for each unit of the sinogram",
  },
  seed: {
    group: "noise",
    ...whole("S", 0, 2 ** 32 - 1),
    fallback: 0,
    help: "of the noise, and of the shapes in foam and ellipses",
  },
};

export const NOISE_KEYS = keysWhere(simulationTable, ({ group }) => group === "noise");

const reconstructFlags: Table = { ...scanFlagTable, ...imageOptionTable };

/** Those of the given flags that a repeat of the run takes unchanged. */
export function repeatedFlags(given: object): Record<string, unknown> {
  const keys = keysWhere(reconstructFlags, ({ isResolved }) => !isResolved);
  const isAtDefault = ([name, value]: [string, unknown]): boolean =>
    value === true && reconstructFlags[name].isOnByDefault === true;
  return Object.fromEntries(Object.entries(pick(given, keys)).filter((entry) => !isAtDefault(entry)));
}

/** The words of a command line that set these flags. */
export const flagWords = (flags: object): string[] =>
  Object.entries(flags).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value !== "boolean") return [flagOf(name), String(value)];
    if (value === Boolean(reconstructFlags[name]?.isOnByDefault)) return [];
    return [value ? flagOf(name) : flagOf(`no-${name}`)];
  });
