import { Command } from "commander";
import type { Scan } from "../../ct/scan/open.js";
import { expectOption } from "../../problem/checks.js";
import { optionTable } from "../../solver/options.js";
import { pick } from "../../solver/resolve.js";
import { addSharedFlags } from "../flags.js";
import { reconstructDirectly } from "../reconstruct/direct.js";
import { addImageFlags, FBP, type ReconstructFlags } from "../reconstruct/flags.js";
import { reconstructIteratively } from "../reconstruct/iterative.js";
import { Volume } from "../reconstruct/volume.js";
import { prepareReport } from "../report.js";
import { addScanFlags, withScan } from "../scan.js";
import { formatTable, printJson, printOutcome } from "../summary.js";
import { clearProgress, formatNumber, warn } from "../terminal.js";

const REPEATED =
  "angles endpoint radians transpose views slices log flat dark openBeam rings bin support min max x0 cost filter".split(
    " ",
  );

/** The flags that would repeat the run, beside the solver's own. */
function describeScan({ geometry, center }: Scan, flags: ReconstructFlags): Record<string, unknown> {
  const lengths = pick(geometry, ["size", "pixel", "sourceOrigin", "sourceDetector"]);
  const detectorPixel = geometry.detectorPixel / (flags.bin ?? 1);
  return {
    ...pick(flags, REPEATED),
    ...(flags.checks === false && { checks: false }),
    ...lengths,
    detectorPixel,
    center,
  };
}

async function runDirect(volume: Volume, flags: ReconstructFlags): Promise<void> {
  const { scan } = volume;
  const result = await reconstructDirectly(volume, flags);
  const figures = await volume.finish();
  const settings = { ...result.settings, ...describeScan(scan, flags) };
  if (flags.json) return printJson({ ...result, settings, warnings: scan.warnings, ...figures });
  clearProgress();
  const rows = Object.entries({
    "relative residual": result.relativeResidual,
    seconds: result.seconds,
    ...figures,
  });
  const table = formatTable(rows.map(([name, value]) => [name, formatNumber(value)]));
  process.stdout.write(`filtered back-projection, ${result.settings.filter} filter\n${table}`);
}

async function runIterative(volume: Volume, flags: ReconstructFlags, title: string): Promise<void> {
  const { scan } = volume;
  const report = await prepareReport(flags);
  const { outcome, pad, tuning } = await reconstructIteratively(volume, flags);
  const figures = await volume.finish();
  const described = { min: "0", objective: flags.objective ?? "tv", ...describeScan(scan, flags), pad };
  const tuned = pick(tuning ?? {}, ["predictionError", "heldOutViews", "stepScale"]);
  outcome.warnings.unshift(...scan.warnings);
  const { size } = scan.geometry;
  await report?.write({ title, result: outcome, shape: [size, size], settings: described });
  printOutcome(outcome, flags.json, described, { ...figures, ...(pad > 0 && { pad }), ...tuned });
}

function run(spec: string, flags: ReconstructFlags): Promise<void> {
  const { method = "auto" } = flags;
  const { accepts, wanted } = optionTable.method;
  expectOption(String(method) === FBP || accepts(method), "--method", `${wanted}, ${FBP}`, method);
  return withScan(spec, flags, async (scan) => {
    const volume = await Volume.create(scan, flags.out);
    for (const warning of scan.warnings) warn(warning);
    try {
      await (String(flags.method) === FBP ? runDirect(volume, flags) : runIterative(volume, flags, spec));
    } finally {
      await volume.abandon();
    }
  });
}

export function reconstructCommand(): Command {
  const command = new Command("reconstruct")
    .description("reconstruct a CT scan")
    .argument(
      "<SCAN>",
      "a Data Exchange, NXtomo or Helsinki file; a sinogram [view, detector]; a stack [view, slice, detector]; or a folder of projections",
    );
  return addSharedFlags(addImageFlags(addScanFlags(command)))
    .addHelpText(
      "after",
      `
Here --min is 0, --objective is tv and --precision is f32 by default, and --method auto fits its settings to the
data. --method fbp is filtered back-projection, and --x0 fbp starts from it.

Examples:
  fejer reconstruct tooth.h5 --out tooth.tif
  fejer reconstruct sinogram.npy --angles 0:180 --out image.png
  fejer reconstruct counts.tif --angles 0:360 --endpoint --log --tune --out image.tif
  fejer reconstruct projections/ --angles 0:180 --flat flats/ --dark darks/ --bin 2 --out volume.npy`,
    )
    .action(run);
}
