// The command line that gives the image on the page.

import { flagOf } from "../../solver/options.js";
import type { FileSource, Request } from "./types.js";

type Flags = Record<string, string | number | boolean | undefined>;

const SIMULATED = "scan.npz";

/** For a POSIX shell. */
const quoted = (word: string): string =>
  /^[\w.,:/+=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** A page is not told the folder that several files came from. */
function pathOf(files: File[], folder: string): string {
  return files.length > 1 ? folder : files[0].name.replace(/^-/, "./-");
}

function line(command: string, argument: string, flags: Flags): string {
  const words = Object.entries(flags).flatMap(([name, value]) => {
    if (value === undefined) return [];
    return value === true ? [flagOf(name)] : [flagOf(name), String(value)];
  });
  return ["fejer", command, argument, ...words].map(quoted).join(" ");
}

function fileFlags({ options, angleList, flat, dark }: FileSource, slice: number | undefined): Flags {
  const { bin = 1, angles = angleList?.[0].name } = options;
  return {
    ...options,
    angles,
    slices: slice === undefined ? undefined : `${slice * bin}:${(slice + 1) * bin}`,
    flat: flat && pathOf(flat, "FLAT_FOLDER"),
    dark: dark && pathOf(dark, "DARK_FOLDER"),
  };
}

export function commandFor({ source, tuning }: Request, slice: number | undefined, out: string): string {
  const run = { ...tuning, tolerance: 0, out };
  if ("files" in source) {
    const scan = pathOf(source.files, "SCAN_FOLDER") + (source.entry ? `:${source.entry}` : "");
    return line("reconstruct", scan, { ...fileFlags(source, slice), ...run });
  }
  const { phantom, ...flags } = source;
  return `${line("simulate", phantom, { ...flags, out: SIMULATED })}\n${line("reconstruct", SIMULATED, run)}`;
}
