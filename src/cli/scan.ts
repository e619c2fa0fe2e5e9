// The flags that describe a scan, and their way into the library's options.

import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { openScan, type Scan } from "../ct/scan/open.js";
import { PLAIN_SCAN_KEYS, parseRange, type ScanOptions } from "../ct/scan/options.js";
import type { DataFile } from "../io/data-file.js";
import { parseNumber } from "../io/text/decimal.js";
import { expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { pick } from "../solver/resolve.js";
import { loadVector, openInput } from "./files/input.js";
import { parseNumberFlag } from "./flags.js";
import { checkFlagValues } from "./values.js";

export interface AngleFlags {
  angles?: string;
  endpoint?: boolean;
  radians?: boolean;
}

type TextKeys = "angles" | "views" | "slices" | "openBeam" | "flat" | "dark";

export type ScanFlags = Omit<ScanOptions, TextKeys | "entry"> & AngleFlags & { [Key in TextKeys]?: string };

export function numberOrAuto(text: string): number | "auto" {
  const value = text === "auto" ? text : parseNumber(text.trim());
  if (value === undefined || Number.isNaN(value))
    throw new InvalidArgumentError("It must be a number, or auto.");
  return value;
}

export const addAngleFlags = (command: Command, fallback: string): Command =>
  command
    .option("--angles <START:STOP|FILE>", `the views' angles in degrees (default: ${fallback})`)
    .option("--endpoint", "STOP is the last angle")
    .option("--radians", "the angles are radians");

export const addLengthFlags = (command: Command): Command =>
  command
    .option(
      "--pixel <MM>",
      "size of an image pixel (default: a detector pixel, as seen at the axis)",
      parseNumberFlag,
    )
    .option("--detector-pixel <MM>", "size of a detector pixel", parseNumberFlag)
    .option("--source-origin <MM>", "fan beam: from the source to the axis", parseNumberFlag)
    .option("--source-detector <MM>", "fan beam: from the source to the flat detector", parseNumberFlag);

export function addScanFlags(command: Command): Command {
  addAngleFlags(command.optionsGroup("Geometry (each overrides the file):"), "the file's")
    .option(
      "--center <C|auto>",
      "detector index of the rotation axis (default: auto; for a fan, the middle)",
      numberOrAuto,
    )
    .option("--size <N>", "the image is N × N (default: the detector's width)", parseNumberFlag);
  return addLengthFlags(command)
    .optionsGroup("Data:")
    .option("--views <A:B:STEP>", "the views to use; ::6 takes every sixth")
    .option("--slices <A:B:STEP>", "the slices to reconstruct")
    .option("--transpose", "the array is [detector, view], or [slice, view, detector]")
    .option("--log", "the data are intensities: divide by the open beam, and take −log")
    .option("--flat <FILE>", "frames of the open beam; implies --log")
    .option("--dark <FILE>", "frames with the beam off; implies --log")
    .option("--open-beam <A:B>", "columns that the object never covers; implies --log")
    .option(
      "--rings <auto|on|off>",
      "mask dead columns and take out stripes (default: auto, on for intensities)",
    )
    .option("--bin <N>", "average N detector columns, and N slices", parseNumberFlag)
    .option("--no-checks", "take data that look like a usual mistake as they are");
}

export async function loadAngles({ angles, endpoint }: AngleFlags): Promise<ScanOptions["angles"]> {
  const numbers =
    angles === undefined || existsSync(angles)
      ? []
      : angles.split(":").map((part) => parseNumber(part.trim()));
  if (numbers.length > 0 && numbers.every((number) => number !== undefined)) {
    expectOption(
      numbers.length === 2,
      "--angles",
      "START:STOP, whose step follows from the number of views, or a file",
      angles,
    );
    return { start: numbers[0], stop: numbers[1], endpoint };
  }
  if (endpoint)
    throw new FejerError("invalid-option", "--endpoint has no effect without --angles START:STOP");
  if (angles === undefined) return undefined;
  const listed = await loadVector(angles);
  checkFlagValues("--angles", angles, listed);
  return listed;
}

/** Lends the scan that the flags describe to `use`, and closes its files afterwards. */
export async function withScan<T>(
  spec: string,
  flags: ScanFlags,
  use: (scan: Scan) => Promise<T>,
): Promise<T> {
  const opened: DataFile[] = [];
  const open = async (name: string): ReturnType<typeof openInput> => {
    const input = await openInput(name);
    opened.push(input.file);
    return input;
  };
  try {
    const options: ScanOptions = {
      ...(pick(flags, PLAIN_SCAN_KEYS) as ScanOptions),
      views: parseRange(flags.views, "--views"),
      slices: parseRange(flags.slices, "--slices"),
      openBeam: parseRange(flags.openBeam, "--open-beam"),
      angles: await loadAngles(flags),
      flat: flags.flat === undefined ? undefined : await open(flags.flat),
      dark: flags.dark === undefined ? undefined : await open(flags.dark),
    };
    const { file, entry } = await open(spec);
    return await use(await openScan(file, { ...options, entry }));
  } finally {
    for (const file of opened) file.close();
  }
}
