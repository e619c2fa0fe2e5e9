// One slice's data, made or read as `fejer simulate` and `fejer reconstruct` do it.

import { phantom } from "../../ct/phantom.js";
import type { Measured } from "../../ct/problem.js";
import { openScan } from "../../ct/scan/open.js";
import { parseRange, type ScanOptions } from "../../ct/scan/options.js";
import { simulatedGeometry, simulateScan } from "../../ct/simulate.js";
import type { DataFile } from "../../io/data-file.js";
import { parseNumber } from "../../io/text/decimal.js";
import { expectOption } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import type { ScanGeometry } from "../../problem/matrix-types.js";
import type { FileSource, PhantomSource, Request, ScanFacts } from "./types.js";

interface Slice {
  geometry: ScanGeometry;
  data: Measured;
  /** What the settings are fitted to. It is the same for every slice of a scan. */
  sample: Measured & { sinogram: Float64Array };
  truth?: Float64Array;
  facts: ScanFacts;
}

function describe({ angles, detectors, size, sourceOrigin }: ScanGeometry): string {
  const beam = sourceOrigin ? "fan" : "parallel";
  return `${angles.length} ${beam}-beam views of ${detectors} detector pixels, for a ${size} × ${size} image`;
}

async function simulate({ phantom: name, size, views, photons }: PhantomSource): Promise<Slice> {
  const geometry = simulatedGeometry({ size, views });
  const truth = phantom(name, size);
  const data = { sinogram: await simulateScan(geometry, truth, { photons }) };
  const description = `${describe(geometry)}, simulated with the projector that reconstructs them.`;
  return { geometry, data, sample: data, truth, facts: { description, warnings: [], size } };
}

async function open(files: File[]): Promise<DataFile> {
  const { openFile } = await import("../../io/open.js");
  return files.length === 1 ? openFile(files[0]) : openFile(files, { name: "the folder" });
}

async function anglesOf({
  angleList,
  options: { angles, endpoint },
}: FileSource): Promise<ScanOptions["angles"]> {
  if (angles === undefined) {
    if (endpoint)
      throw new FejerError("invalid-option", "--endpoint has no effect without --angles START:STOP");
    return angleList && (await open(angleList)).vector();
  }
  if (angleList) throw new FejerError("invalid-option", "give --angles or a list of angles, not both");
  const [start, stop, ...more] = angles.split(":").map((part) => parseNumber(part.trim()));
  const isSpan = start !== undefined && stop !== undefined && more.length === 0;
  expectOption(isSpan, "--angles", "START:STOP, as in 0:180", angles);
  return { start, stop, endpoint };
}

async function read(source: FileSource): Promise<Slice> {
  const { endpoint: _, noChecks, views, ...plain } = source.options;
  const file = await open(source.files);
  const scan = await openScan(file, {
    ...plain,
    entry: source.entry,
    angles: await anglesOf(source),
    views: parseRange(views, "--views"),
    flat: source.flat && { file: await open(source.flat) },
    dark: source.dark && { file: await open(source.dark) },
    checks: !noChecks,
  });
  const { geometry, sample, center, slices } = scan;
  const { slice = slices >> 1 } = source;
  const data = await scan.read(slice);
  const place = slices > 1 ? `, slice ${slice} of 0 to ${slices - 1}` : "";
  const masked = data.masked.length > 0 ? ` ${data.masked.length} dead or unlit samples are left out.` : "";
  const description = `${file.name}${place}: ${describe(geometry)}.${masked}`;
  const facts = {
    description,
    warnings: [...scan.warnings],
    center,
    size: geometry.size,
    ...(slices > 1 && { slice }),
  };
  return { geometry, data, sample, facts };
}

export const loadSlice = (source: Request["source"]): Promise<Slice> =>
  "files" in source ? read(source) : simulate(source);
