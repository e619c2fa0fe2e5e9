import type { DataFile } from "../../io/data-file.js";
import type { NdArray } from "../../io/ndarray.js";
import { type AxisRange, type Span, select } from "../../io/selection.js";
import { checkKeys, expectOption, isCount, isList } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import type { Numbers } from "../../problem/matrix-types.js";
import type { StoredGeometry } from "./layouts.js";

/** Frames in memory, or an entry of an open file. */
export type Field = NdArray | { file: DataFile; entry?: string };

/** Each overrides what the file says. Indices and lengths are those before binning, but for `size` and `pixel`. */
export interface ScanOptions extends Omit<StoredGeometry, "center"> {
  /** The projections, or the group that holds them, in a file with several. */
  entry?: string;
  /** One a view, or a span that the views divide evenly. */
  angles?: Numbers | { start: number; stop: number; endpoint?: boolean };
  radians?: boolean;
  /** The array is [detector, view], or [slice, view, detector]. */
  transpose?: boolean;
  views?: AxisRange;
  slices?: AxisRange;
  center?: number | "auto";
  flat?: Field;
  dark?: Field;
  /** Detector columns that the object never covers. */
  openBeam?: AxisRange;
  /** The data are intensities. A flat, a dark or an open beam implies it. */
  log?: boolean;
  /** "auto" is "on" for intensities. In line integrals it only masks columns that are plainly dead. */
  rings?: "auto" | "on" | "off";
  /** Averages so many detector columns, and so many slices. */
  bin?: number;
  /** False takes data that look like a usual mistake as they are. */
  checks?: boolean;
}

const SWITCHES = ["radians", "transpose", "log", "checks"] as const;
const LENGTHS = ["pixel", "detectorPixel", "sourceOrigin", "sourceDetector"];
export const PLAIN_SCAN_KEYS = [...SWITCHES, ...LENGTHS, "size", "center", "rings", "bin"];

export function checkScanOptions(options: ScanOptions): void {
  checkKeys(
    options,
    [...PLAIN_SCAN_KEYS, "entry", "angles", "views", "slices", "flat", "dark", "openBeam"],
    "openScan",
  );
  const { angles, center = "auto", rings = "auto", bin = 1 } = options;
  for (const name of SWITCHES)
    expectOption(typeof (options[name] ?? true) === "boolean", name, "true or false", options[name]);
  expectOption(center === "auto" || Number.isFinite(center), "center", 'a number or "auto"', center);
  expectOption(["auto", "on", "off"].includes(rings), "rings", "one of auto, on, off", rings);
  expectOption(isCount(bin), "bin", "a whole number from 1 up", bin);
  for (const name of ["flat", "dark"] as const) {
    const field = options[name];
    const isField = field === undefined || "file" in Object(field) || isList((field as NdArray)?.data);
    expectOption(isField, name, "{ shape, data } or { file, entry }", field);
  }
  if (angles === undefined || isList(angles)) return;
  checkKeys(angles, ["start", "stop", "endpoint"], "angles");
  const isSpan = Number.isFinite(angles.start - angles.stop) && angles.start !== angles.stop;
  expectOption(isSpan, "angles", "a list, or a start and another stop", `${angles.start}:${angles.stop}`);
}

/** The indices that a range picks: at least one. */
export function spanOf(range: AxisRange | undefined, length: number, flag: string, of: string): Span {
  const [span] = select([length], [range], flag);
  if (span.count > 0) return span;
  throw new FejerError(
    "index-out-of-range",
    `${flag} picks none of the scan's ${length} ${of}, which count from 0`,
  );
}

/** A:B:STEP as in Python. A single number is one index. */
export function parseRange(text: string | undefined, flag: string): AxisRange | undefined {
  if (text === undefined) return undefined;
  const parts = /^(-?\d+)?(?::(-?\d+)?(?::([1-9]\d*)?)?)?$/.exec(text);
  expectOption(parts !== null && text !== "", flag, "like 0:100 or 0::6", text);
  const [start, stop, step] = parts.slice(1).map((part) => (part === undefined ? undefined : Number(part)));
  return text.includes(":") ? { start, stop, step } : { start, stop: Number(start) + 1 || undefined };
}
