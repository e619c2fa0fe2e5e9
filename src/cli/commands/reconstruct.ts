import { Command } from "commander";
import { pick } from "../../core/options.js";
import { findingsFigures } from "../../ct/calibrate/figures.js";
import { GEOMETRY_KEYS, imageOptionTable, repeatedFlags, scanFlagTable } from "../../ct/options.js";
import { checkMethod, withoutAliases } from "../../ct/pipeline/options.js";
import { volumeShape } from "../../ct/pipeline/slices/stack.js";
import type { FbpResult, Reconstruction } from "../../ct/pipeline/types.js";
import type { Scan } from "../../ct/readers/open.js";
import { reconstruct } from "../../ct/reconstruct.js";
import type { RealArray } from "../../runtime/engine.js";
import { openCheckpoints } from "../checkpoint.js";
import { type ArrayOutput, parseWindow, prepareOutput } from "../files/output.js";
import { addSharedFlags, addTableFlags } from "../flags.js";
import { loadReconstructOptions, type ReconstructFlags } from "../image.js";
import { leaveRestToFirstRank, mpiRanks } from "../ranks.js";
import { prepareReport } from "../report.js";
import { withScan } from "../scan.js";
import { formatTable, printJson, printOutcome } from "../summary.js";
import { clearProgress, formatNumber, interrupted, warn } from "../terminal.js";
import {
  prepareSegmentation,
  priorRows,
  type Segmentation,
  segmentationFlags,
} from "./reconstruct-priors.js";
import { progressHooks } from "./reconstruct-progress.js";

const HEADINGS = { geometry: "Geometry (each overrides the file):", data: "Data:", image: "Image:" };
/** The flags of iteration that are no options of the library. */
const ITERATIVE_FLAGS = ["cost", "report", "checkpoint", "checkpointInterval", "resume"];
const LISTED_COLUMNS = 12;

/** The flags that would repeat the run, beside the solver's own. */
function describeScan(
  { geometry, center, roll, volume }: Scan,
  flags: ReconstructFlags,
): Record<string, unknown> {
  const given = { ...repeatedFlags(flags), ...pick(flags, ["min", "max", "x0", "cost"]) };
  if (volume && !volume.orbit) return { ...given, ...pick(flags, ["size"]), pixel: volume.pixel };
  return {
    ...given,
    ...pick(
      geometry,
      GEOMETRY_KEYS.filter((name) => name !== "size" || flags.volume === undefined),
    ),
    detectorPixel: geometry.detectorPixel / (flags.bin ?? 1),
    center,
    ...(roll && { roll }),
  };
}

/** Slices that an interrupted run did not reach are written as zeros. */
async function finishOutput(
  output: ArrayOutput | undefined,
  { x, scan, status }: Reconstruction,
  isVolume: boolean,
): Promise<void> {
  const { slices, finishedSlices, masked, deadColumns: dead } = scan;
  if (finishedSlices < slices) {
    warn(`slices from ${finishedSlices} on were not reached, and are 0`);
    const blank = x.slice().fill(0);
    for (let slice = finishedSlices; slice < slices; slice++) await output?.append(blank);
  }
  const written = await output?.finish(isVolume ? status !== "aborted" : finishedSlices === slices);
  if (written !== output?.path)
    warn(`${output?.path} is kept as it was, and the unfinished volume is in ${written}`);
  const list = `${dead.slice(0, LISTED_COLUMNS).join(", ")}${dead.length > LISTED_COLUMNS ? ", …" : ""}`;
  const among = dead.length > 0 ? `; dead detector columns: ${list}` : "";
  if (masked > 0)
    warn(`${masked} samples that are dead, spoilt, not finite or without light were masked out${among}`);
}

function printFbp(
  result: FbpResult & Pick<Reconstruction, "priors">,
  isJson: boolean | undefined,
  described: object,
  figures: Record<string, number>,
): void {
  const { x: _, ...rest } = result;
  if (isJson) {
    printJson({ ...rest, settings: { ...result.settings, ...described }, ...figures });
    return;
  }
  clearProgress();
  const rows = Object.entries({
    "relative residual": result.relativeResidual,
    seconds: result.seconds,
    ...figures,
  });
  const table = formatTable([
    ...rows.map(([name, value]) => [name, formatNumber(value)]),
    ...priorRows(result.priors),
  ]);
  process.stdout.write(`filtered back-projection, ${result.settings.filter} filter\n${table}`);
}

async function reconstructTo(
  output: ArrayOutput | undefined,
  segmentation: Segmentation | undefined,
  scan: Scan,
  flags: ReconstructFlags,
  title: string,
): Promise<void> {
  const report = await prepareReport(flags);
  // A report cuts through a 3-D scan's volume three ways, so it needs all of it.
  const isKept = scan.volume && report;
  const hooks = progressHooks(scan);
  let materials: readonly number[] = [];
  async function write(image: RealArray): Promise<void> {
    await output?.append(image);
    await segmentation?.append(image, materials);
  }
  const reconstruction = await reconstruct(scan, {
    ...(await loadReconstructOptions(flags, volumeShape(scan).slice(scan.volume ? 0 : -2))),
    ...hooks,
    onProgress(progress) {
      if (progress.stage === "priors") materials = progress.priors.materials ?? [];
      hooks.onProgress?.(progress);
    },
    onSlice: isKept ? undefined : write,
    checkpoints: await openCheckpoints(flags),
    ranks: mpiRanks(),
    signal: interrupted(),
  });
  leaveRestToFirstRank();
  if (isKept) await write(reconstruction.x);
  await finishOutput(output, reconstruction, scan.volume !== undefined);
  if (reconstruction.scan.finishedSlices === scan.slices)
    await segmentation?.finish(reconstruction.status !== "aborted");
  const { shape, pad, margins, tuning, scan: counts, ...result } = reconstruction;
  const figures = {
    center: counts.center,
    slices: counts.slices,
    masked: counts.masked,
    ...(!flags.json && findingsFigures(scan)),
  };
  if (!("history" in result)) for (const warning of result.warnings) warn(warning);
  if (!("history" in result)) return printFbp(result, flags.json, describeScan(scan, flags), figures);
  const settings = {
    min: "0",
    objective: flags.objective ?? "tv",
    ...describeScan(scan, flags),
    pad: margins ? flags.pad : pad,
    ...(result.priors?.start && { x0: result.priors.start }),
  };
  const tuned = pick(tuning ?? {}, ["predictionError", "heldOutViews", "stepScale"]);
  const { slices, finishedSlices } = counts;
  const slice = finishedSlices > slices >> 1 ? slices >> 1 : 0;
  await report?.write({
    scan: { ...scan, diagnosis: result.diagnosis },
    title,
    result,
    shape,
    settings,
    ...(slices > 1 && !scan.volume && { stack: { slice, slices } }),
  });
  const padding = { ...(pad > 0 && { pad }), ...(margins?.[0] && { padSlices: margins[0] }) };
  printOutcome(result, flags.json, settings, { ...figures, ...padding, ...tuned }, priorRows(result.priors));
}

function run(spec: string, { window, ...given }: ReconstructFlags & { window?: string }): Promise<void> {
  const greys = parseWindow(window, given.out);
  const flags = withoutAliases(given);
  checkMethod(flags, ITERATIVE_FLAGS);
  return withScan(spec, flags, async (scan) => {
    const output =
      flags.out === undefined
        ? undefined
        : await prepareOutput(flags.out, volumeShape(scan), scan.scale ?? {}, greys);
    for (const warning of scan.warnings) warn(warning);
    let segmentation: Segmentation | undefined;
    try {
      segmentation = await prepareSegmentation(flags, volumeShape(scan));
      await reconstructTo(output, segmentation, scan, flags, spec);
    } finally {
      await segmentation?.abandon();
      await output?.abandon();
    }
  });
}

export function reconstructCommand(): Command {
  const command = new Command("reconstruct")
    .description("reconstruct a CT scan")
    .argument(
      "<SCAN>",
      "a scanner's file or folder (Nikon, Bruker, Waygate, Zeiss, RTK, MRC); a Data Exchange, NeXus or Helsinki file; a sinogram [view, detector]; a stack [view, slice, detector]; or a folder of projections",
    );
  addTableFlags(command, { ...scanFlagTable, ...imageOptionTable, ...segmentationFlags }, HEADINGS);
  return addSharedFlags(command.optionsGroup(HEADINGS.image))
    .option(
      "--window <BLACK:WHITE>",
      "the values that a PNG shows as black and white (default: the image's range)",
    )
    .addHelpText(
      "after",
      `
Here --min is 0, --objective is tv and --precision is f32 by default, and --method auto fits its settings to the
data. --method fbp is filtered back-projection, and --x0 fbp starts from it. On a cone it is FDK, and fdk is
another name for it. --x0 coarse starts from a reconstruction on coarser grids, as a scan with a missing wedge or
with --materials does by default.

Examples:
  fejer reconstruct tooth.h5 --out tooth.tif
  fejer reconstruct sinogram.npy --angles 0:180 --out image.png
  fejer reconstruct counts.tif --angles 0:360 --endpoint --log --tune --out image.tif
  fejer reconstruct plate.mat --views 0:61 --materials 1 --support disc --beam-hardening auto --out plate.png
  fejer reconstruct projections/ --angles 0:180 --flat flats/ --dark darks/ --bin 2 --out volume.npy
  fejer reconstruct projections/ --cone --log --angles 0:360 --source-origin 150 --source-detector 870 --detector-pixel 0.2 --out volume.tif`,
    )
    .action(run);
}
