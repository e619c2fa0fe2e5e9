import { Command } from "commander";
import { parallelBeam } from "../../ct/geometry.js";
import { linear } from "../../problem/linear.js";
import { withSession } from "../../solver/solve.js";
import type { SolveOptions } from "../../solver/types.js";
import { openSession, runStarts } from "../execute.js";
import { prepareOutput } from "../files/output.js";
import { addSharedFlags, loadBox, loadOptions, parseNumberFlag, type SharedFlags } from "../flags.js";
import { loadObjective } from "../objectives.js";
import { prepareReport } from "../report.js";
import { loadScan, type ScanFlags } from "../scan.js";
import { printOutcome } from "../summary.js";

interface ReconstructFlags extends SharedFlags, ScanFlags {
  center?: number;
  size?: number;
  pixel?: number;
  detectorPixel?: number;
}

/** Measured data is inconsistent, and full steps would chase its noise. */
const AUTO_RELAXATION = 0.3;
const ITERATIONS = 30;

async function run(path: string, given: ReconstructFlags): Promise<void> {
  const flags = { min: "0", objective: "tv", ...given };
  const { angles, detectors, sinograms } = await loadScan(path, flags);
  const { center, pixel, detectorPixel } = flags;
  const scan = parallelBeam({ angles, detectors, size: flags.size, center, pixel, detectorPixel });
  const shape = [scan.size, scan.size];
  const volume = sinograms.length > 1 ? [sinograms.length, ...shape] : shape;
  const output = flags.out === undefined ? undefined : await prepareOutput(flags.out, volume);
  const report = await prepareReport(flags);
  const options: SolveOptions = {
    precision: "f32",
    ...(flags.timeLimit === undefined && { iterations: ITERATIONS }),
    ...((flags.method ?? "auto") === "auto" && { relaxation: AUTO_RELAXATION }),
    ...(await loadOptions(flags)),
    constraints: [linear(scan, { equals: sinograms[0] }), ...(await loadBox(flags))],
    objective: await loadObjective(flags.objective, { unknowns: scan.shape[1], shape, cost: flags.cost }),
  };
  const starts = sinograms.map((equals) => ({ equals }));
  const outcomes = await withSession(openSession(options, flags, starts.length), (session) =>
    runStarts(session, starts, flags),
  );
  for (const { x } of outcomes) await output?.append(x);
  await output?.finish();
  const { min, max, objective, views, slices } = flags;
  const settings = { min, max, objective, views, slices, size: scan.size };
  await report?.write({ title: path, result: outcomes[0], shape, settings });
  printOutcome(outcomes[0], flags.json, settings, { center: scan.center });
}

export const reconstructCommand = (): Command =>
  addSharedFlags(
    new Command("reconstruct")
      .description("reconstruct a CT scan")
      .argument(
        "<SCAN>",
        "a sinogram [view, detector], a stack [view, slice, detector], or a Data Exchange file",
      )
      .optionsGroup("Scan:")
      .option("--angles <START:STOP|FILE>", "the views' angles in degrees")
      .option("--endpoint", "STOP is the last angle")
      .option("--radians", "the angles are radians")
      .option("--views <A:B:STEP>", "the views to use")
      .option("--slices <A:B:STEP>", "the slices to reconstruct")
      .option("--center <C>", "detector index of the rotation axis", parseNumberFlag)
      .option("--size <N>", "the image is N × N (default: the detector's width)", parseNumberFlag)
      .option("--pixel <MM>", "size of an image pixel", parseNumberFlag)
      .option("--detector-pixel <MM>", "size of a detector pixel", parseNumberFlag)
      .option("--flat <FILE>", "frames of the open beam")
      .option("--dark <FILE>", "frames with the beam off")
      .option("--log", "the data are transmissions: take −log"),
  )
    .addHelpText(
      "after",
      `
Examples:
  fejer reconstruct sinogram.npy --angles 0:180 --out image.png
  fejer reconstruct tooth.h5 --slices 0:1 --views 0::6 --center 295.8 --out tooth.png`,
    )
    .action(run);
