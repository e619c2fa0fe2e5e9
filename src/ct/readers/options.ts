import { checkKeys, expectOption, isList, type Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { checkOptions, pick } from "../../core/options.js";
import type { DataFile } from "../../io/data-file.js";
import type { NdArray } from "../../io/ndarray.js";
import { type AxisRange, type Span, select } from "../../io/selection.js";
import { parseNumber } from "../../io/text/decimal.js";
import { isVolumeShape } from "../geometry/volume.js";
import { scanOptionTable } from "../options.js";
import type { StoredGeometry } from "./stored-geometry.js";

/** Frames in memory, or an entry of an open file. */
export type Field = NdArray | { file: DataFile; entry?: string };

/**
 * Each overrides what the file says. Indices and lengths are those before binning, but for `size` and `pixel`.
 *
 * @example
 * const options: ScanOptions = { views: { step: 6 }, bin: 2, center: 295.5 };
 */
export interface ScanOptions extends Omit<StoredGeometry, "center"> {
  /** The projections, or the group that holds them, in a file with several. */
  entry?: string;
  /** One a view, or a span that the views divide evenly. */
  angles?: Numbers | { start: number; stop: number; endpoint?: boolean };
  radians?: boolean;
  /** "horizontal" if the rotation axis lies along the frames' rows. Their columns are then the slices. */
  axis?: "vertical" | "horizontal";
  /** Also fits the direction of rotation, the roll and the source's distance. */
  calibrate?: boolean;
  /** Fits a shift for each view, and undoes it. */
  align?: boolean;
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
  /** "auto" masks dead columns and takes out stripes where the data leave no doubt of them. */
  rings?: "auto" | "on" | "off";
  /** Is subtracted from the line integrals. Default: the level of the air, if the detector's ends plainly show it. */
  background?: number | "auto";
  /** Averages so many detector columns, and so many slices. */
  bin?: number;
  /** False takes the data as they are: no usual mistake is refused, and no zinger, view or exposure is mended. */
  checks?: boolean;
}

/** The options as flags give them: ranges, angles and files are text. */
export type ScanFlags = Omit<ScanOptions, TextKey | "entry"> & { [Key in TextKey]?: string } & {
  endpoint?: boolean;
};

type TextKey = "angles" | "views" | "slices" | "openBeam" | "flat" | "dark" | "volume" | "vectors";

export function checkScanOptions(options: ScanOptions): void {
  checkKeys(options, [...Object.keys(scanOptionTable), "entry"], "openScan");
  checkOptions(options, scanOptionTable);
  const { angles } = options;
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
function parseRange(text: string | undefined, flag: string): AxisRange | undefined {
  if (text === undefined) return undefined;
  const parts = /^(-?\d+)?(?::(-?\d+)?(?::([1-9]\d*)?)?)?$/.exec(text);
  expectOption(parts !== null && text !== "", flag, "like 0:100 or 0::6", text);
  const [start, stop, step] = parts.slice(1).map((part) => (part === undefined ? undefined : Number(part)));
  return text.includes(":") ? { start, stop, step } : { start, stop: Number(start) + 1 || undefined };
}

export function parseVolume(text: string | undefined): number[] | undefined {
  const sides = text?.split(/[x×,]/i).map(Number);
  expectOption(
    !sides || isVolumeShape(sides),
    "--volume",
    "slices, rows and columns, like 200x256x256",
    text,
  );
  return sides;
}

/** The span of --angles START:STOP. Undefined if the text is no list of numbers, and so may name a file. */
export function parseAngleSpan(text: string | undefined, endpoint?: boolean): ScanOptions["angles"] {
  const numbers = text?.split(":").map((part) => parseNumber(part.trim()));
  if (numbers?.every((number) => number !== undefined)) {
    const wanted = "START:STOP, whose step follows from the number of views, or a file";
    expectOption(numbers.length === 2, "--angles", wanted, text);
    return { start: numbers[0], stop: numbers[1], endpoint };
  }
  if (endpoint)
    throw new FejerError("invalid-option", "--endpoint has no effect without --angles START:STOP");
  return undefined;
}

/** The options that flags give. The caller adds `angles`, `vectors`, `flat` and `dark`, which may name files. */
export function parseScanFlags(flags: ScanFlags): ScanOptions {
  const {
    angles: _angles,
    vectors: _vectors,
    flat: _flat,
    dark: _dark,
    ...rest
  } = pick(flags, Object.keys(scanOptionTable));
  return {
    ...rest,
    volume: parseVolume(flags.volume),
    views: parseRange(flags.views, "--views"),
    slices: parseRange(flags.slices, "--slices"),
    openBeam: parseRange(flags.openBeam, "--open-beam"),
  };
}
