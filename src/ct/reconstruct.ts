// From a scan to a volume. The command and the playground do nothing but call this.

import type { Comparison } from "../analysis/twin/compare.js";
import { pick } from "../core/options.js";
import { withDefaults } from "../solver/checkpoint/defaults.js";
import type { Result } from "../solver/types.js";
import { diagnose } from "./diagnose/index.js";
import { checkReconstructOptions, solverOptionsOf, wantsChecks, withoutAliases } from "./pipeline/options.js";
import { asSaved } from "./pipeline/saved-scan.js";
import { backProjectSlices } from "./pipeline/slices/direct.js";
import { solveSlices } from "./pipeline/slices/iterative.js";
import { padSlices } from "./pipeline/slices/padding.js";
import { SliceStack } from "./pipeline/slices/stack.js";
import { applyTuning } from "./pipeline/tuning.js";
import {
  type Choices,
  FBP,
  type FbpResult,
  type IterativeOptions,
  type Outcome,
  type Reconstruction,
  type ReconstructOptions,
  type ScanData,
} from "./pipeline/types.js";
import { reconstructVolume } from "./pipeline/volume/index.js";
import { correctScan } from "./priors/hardening.js";
import { objectPriors } from "./priors/index.js";
import { sliceProjections } from "./priors/projections.js";
import type { Findings } from "./priors/types.js";
import { scanProblem } from "./problem.js";
import { asScan } from "./readers/memory.js";
import type { Scan } from "./readers/open.js";
import { sliceViews } from "./tune.js";

/**
 * Reconstructs a scan from `openScan`, or sinograms in memory, as `fejer reconstruct` does: by default with
 * x ≥ 0, total variation, and settings fitted to the data.
 *
 * @example
 * const scan = await openScan(await openFile(bytes));
 * const { x, shape } = await reconstruct(scan);
 * const direct = await reconstruct({ geometry, sinogram }, { method: "fbp" });
 */
export function reconstruct(
  scan: Scan | ScanData,
  options: ReconstructOptions & { method: "fbp" | "fdk" },
): Promise<Reconstruction<FbpResult>>;
export function reconstruct(
  scan: Scan | ScanData,
  options: IterativeOptions & { compare: true },
): Promise<Reconstruction<Comparison>>;
export function reconstruct(
  scan: Scan | ScanData,
  options?: IterativeOptions,
): Promise<Reconstruction<Result>>;
export function reconstruct(scan: Scan | ScanData, options?: ReconstructOptions): Promise<Reconstruction>;
export async function reconstruct(
  given: Scan | ScanData,
  asked: ReconstructOptions = {},
): Promise<Reconstruction> {
  const plain = withoutAliases(asked);
  checkReconstructOptions(plain);
  const [opened, options] = await asSaved(asScan(given), plain);
  const findings: Findings = { report: { estimated: [] }, warnings: new Set() };
  const scan = await correctScan(opened, options, findings);
  const stack = new SliceStack(scan, options);
  const bySlices = options.method === FBP ? backProjectSlices : iterateOnSlices;
  const result = await (scan.volume
    ? reconstructVolume(stack, scan.volume, options, findings)
    : bySlices(stack, options, findings));
  const summary = stack.summary();
  // An image that is held to a few values fits less closely on purpose. Where its own check fails, the usual one
  // looks for a cause in the scan.
  const isChecked =
    (options.materials === undefined || findings.isContradicted) && wantsChecks(opened, options);
  const checked = isChecked ? await diagnose(scan, result, stack.judged, options) : { warnings: [] };
  const warnings = [...scan.warnings, ...findings.warnings, ...result.warnings, ...checked.warnings];
  const priors = Object.keys(findings.report).length > 1 && { priors: findings.report };
  return { ...result, ...checked, ...pick(scan, ["calibration", "shifts"]), warnings, ...priors, ...summary };
}

/** Each slice is a 2-D problem of its own. All share the padding and the settings, which come from one sample. */
async function iterateOnSlices(
  stack: SliceStack,
  options: ReconstructOptions,
  findings: Findings,
): Promise<Outcome & Choices> {
  const { scan } = stack;
  const padded = padSlices(scan, options);
  const sample = sliceProjections(padded.geometry, scan.sample);
  const {
    settings = {},
    startOf,
    ...priors
  } = await objectPriors(scan, sample, padded.grid, options, findings);
  const given = { ...solverOptionsOf(options), ...priors };
  const fitted = withDefaults(await scanProblem(padded.geometry, scan.sample, given), settings);
  const { problem, tuning } = await applyTuning(sliceViews(padded.geometry, scan.sample), fitted, options);
  const result = await solveSlices(stack, padded, problem, options, startOf);
  return { ...result, pad: padded.pad, ...(tuning && { tuning }) };
}
