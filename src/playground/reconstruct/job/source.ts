// A scan, made or read as `fejer simulate` and `fejer reconstruct` do it.

import { expectOption } from "../../../core/checks.js";
import { FejerError } from "../../../core/errors.js";
import { findingsFigures } from "../../../ct/calibrate/figures.js";
import { isFan } from "../../../ct/geometry/slice.js";
import { volumeShape } from "../../../ct/pipeline/slices/stack.js";
import type { ScanData } from "../../../ct/pipeline/types.js";
import { asScan } from "../../../ct/readers/memory.js";
import { openScan, type Scan } from "../../../ct/readers/open.js";
import { parseAngleSpan, parseScanFlags, type ScanOptions } from "../../../ct/readers/options.js";
import { projectPhantom, volumePhantom } from "../../../ct/simulation/ellipsoids.js";
import { poissonNoise } from "../../../ct/simulation/noise.js";
import { phantom } from "../../../ct/simulation/phantom.js";
import { simulatedCone, simulatedGeometry, simulateScan } from "../../../ct/simulation/simulate.js";
import { extremes } from "../../../ct/statistics.js";
import type { DataFile } from "../../../io/data-file.js";
import { formatShape } from "../../../io/ndarray.js";
import type { RealArray } from "../../../runtime/engine.js";
import type { Chosen, FileSource, PhantomSource, Request, ScanFacts } from "../types.js";

interface Loaded {
  /** With no warnings: those are among the facts. */
  scan: Scan;
  facts: ScanFacts;
}

type Simulated = ScanData & { truth: RealArray; origin: string };

/** Of a thinner stack there is little to see from the side, so the page shows its middle slice. */
const LEAST_VOLUME = 8;

function describe(scan: Scan): string {
  const { geometry, volume, slices } = scan;
  const beam = volume ? (volume.orbit ? "cone-beam " : "") : isFan(geometry) ? "fan-beam " : "parallel-beam ";
  const detector = volume ? `${volume.detectorRows} × ${volume.detectors}` : geometry.detectors;
  const result = `${formatShape(volumeShape(scan))} ${slices > 1 ? "volume" : "image"}`;
  return `${geometry.angles.length} ${beam}views of ${detector} detector pixels, for a ${result}`;
}

function describeFindings(scan: Scan): string {
  const found = Object.entries(findingsFigures(scan)).map(
    ([name, value]) => `${name} ${Number(value.toPrecision(4))}`,
  );
  return found.length > 0 ? ` Found in the data: ${found.join(", ")}.` : "";
}

const factsOf = (scan: Scan, description: string): ScanFacts => ({
  description: description + describeFindings(scan),
  warnings: [...scan.warnings],
  shape: volumeShape(scan),
  scale: scan.scale,
  isCone: scan.volume !== undefined,
});

async function simulateSlice({ phantom: name, size, views, photons }: PhantomSource): Promise<Simulated> {
  const geometry = simulatedGeometry({ size, views });
  const truth = phantom(name, size);
  const sinogram = await simulateScan(geometry, truth, { photons });
  return { geometry, sinogram, truth, origin: "simulated with the projector that reconstructs them" };
}

function simulateSolid({ phantom: name, size, views, photons }: PhantomSource): Simulated {
  const geometry = simulatedCone({ volume: [size, size, size], views });
  const sinogram = projectPhantom(geometry, name);
  if (photons) sinogram.set(poissonNoise(sinogram, { photons }));
  const truth = volumePhantom(name, geometry.volume);
  return { geometry, sinogram, truth, origin: "worked out exactly from the phantom's ellipsoids" };
}

async function simulate(source: PhantomSource): Promise<Loaded> {
  const { truth, origin, ...data } = await (source.cone ? simulateSolid : simulateSlice)(source);
  const scan = asScan(data);
  // The head's soft tissue lies in the lower half of its values, and so do the streaks.
  const white = source.phantom === "shepp-logan" ? 0.5 : 1.1 * extremes(truth)[1];
  return { scan, facts: { ...factsOf(scan, `${describe(scan)}, ${origin}.`), truth, white } };
}

async function open({ files, path }: Chosen): Promise<DataFile> {
  const { openFile } = await import("../../../io/open.js");
  if (files.length === 0)
    throw new FejerError(
      "invalid-file",
      "the folder holds no files. Choose the one with the projections in it.",
    );
  return files.length === 1 ? openFile(files[0]) : openFile(files, { name: path });
}

async function anglesOf({
  beside,
  options: { angles, endpoint },
}: FileSource): Promise<ScanOptions["angles"]> {
  const span = parseAngleSpan(angles, endpoint);
  if (angles === undefined) return beside.angles && (await open(beside.angles)).vector();
  if (beside.angles) throw new FejerError("invalid-option", "give --angles or a list of angles, not both");
  expectOption(span !== undefined, "--angles", "START:STOP, as in 0:180", angles);
  return span;
}

async function read(source: FileSource): Promise<Loaded> {
  const { beside, options, entry } = source;
  const file = await open(source);
  const whole = await openScan(file, {
    ...parseScanFlags(options),
    entry,
    angles: await anglesOf(source),
    vectors: beside.vectors && (await (await open(beside.vectors)).array()).data,
    flat: beside.flat && { file: await open(beside.flat) },
    dark: beside.dark && { file: await open(beside.dark) },
  });
  const { center, slices, volume } = whole;
  const isThin = options.slices === undefined && slices < LEAST_VOLUME;
  if (volume || (slices > 1 && !isThin)) {
    const facts = { ...factsOf(whole, `${file.name}: ${describe(whole)}.`), center };
    return { scan: { ...whole, warnings: [] }, facts };
  }

  const [middle, bin] = [slices >> 1, options.bin ?? 1];
  const data = await whole.read(middle);
  const scan = { ...whole, slices: 1, read: async () => data };
  const place = slices > 1 ? `, slice ${middle} of 0 to ${slices - 1}` : "";
  const masked = data.masked.length > 0 ? ` ${data.masked.length} dead or unlit samples are left out.` : "";
  const facts = {
    ...factsOf(scan, `${file.name}${place}: ${describe(scan)}.${masked}`),
    center,
    ...(slices > 1 && { slices: `${middle * bin}:${(middle + 1) * bin}` }),
  };
  return { scan: { ...scan, warnings: [] }, facts };
}

export const loadScan = (source: Request["source"]): Promise<Loaded> =>
  "files" in source ? read(source) : simulate(source);
