// Opens the scan, and the other files, that the flags name.

import { existsSync } from "node:fs";
import type { Numbers } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { openScan, type Scan } from "../ct/readers/open.js";
import { parseAngleSpan, parseScanFlags, type ScanFlags, type ScanOptions } from "../ct/readers/options.js";
import type { DataFile } from "../io/data-file.js";
import { elementCount, formatShape } from "../io/ndarray.js";
import { loadArray, loadVector, openInput } from "./files/input.js";
import { checkFlagValues } from "./values.js";

export async function loadAngles({
  angles,
  endpoint,
}: Pick<ScanFlags, "angles" | "endpoint">): Promise<ScanOptions["angles"]> {
  const span = parseAngleSpan(angles !== undefined && existsSync(angles) ? undefined : angles, endpoint);
  if (span || angles === undefined) return span;
  const listed = await loadVector(angles);
  checkFlagValues("--angles", angles, listed);
  return listed;
}

/** A table with a row for each view. */
export async function loadVectors(path: string | undefined): Promise<Numbers | undefined> {
  if (path === undefined) return undefined;
  const { shape, data } = await loadArray(path);
  checkFlagValues("--vectors", path, data);
  if (shape.length === 1 || elementCount(shape.slice(1)) === 12) return data;
  throw new FejerError(
    "size-mismatch",
    `--vectors ${path} is ${formatShape(shape)}, but must have a row of 12 numbers for each view`,
  );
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
      ...parseScanFlags(flags),
      angles: await loadAngles(flags),
      vectors: await loadVectors(flags.vectors),
      flat: flags.flat === undefined ? undefined : await open(flags.flat),
      dark: flags.dark === undefined ? undefined : await open(flags.dark),
    };
    const { file, entry } = await open(spec);
    return await use(await openScan(file, { ...options, entry }));
  } finally {
    for (const file of opened) file.close();
  }
}
