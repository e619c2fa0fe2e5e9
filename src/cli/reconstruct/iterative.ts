// reconstruct with any method of the solver.

import { Canvas } from "../../ct/canvas.js";
import { filteredBackProjection } from "../../ct/fbp.js";
import { withChanges } from "../../ct/geometry.js";
import { limitsOf, scanProblem } from "../../ct/problem.js";
import type { Scan } from "../../ct/scan/open.js";
import { paddingFor } from "../../ct/shadow.js";
import { type Tuning, tune } from "../../ct/tune.js";
import { expectOption, isCount } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import type { ScanGeometry } from "../../problem/matrix-types.js";
import { threadsFor } from "../../solver/resolve.js";
import type { SolveOptions, Start } from "../../solver/types.js";
import { loadOptions } from "../flags.js";
import { loadObjective } from "../objectives.js";
import { leaveRestToFirstRank, world } from "../ranks.js";
import { runStack } from "../stack.js";
import type { Outcome } from "../summary.js";
import { formatNumber, interrupted, showProgress } from "../terminal.js";
import { loadBounds, loadPixels } from "./bounds.js";
import { FBP, type ReconstructFlags } from "./flags.js";
import { mergeOutcomes } from "./merge.js";
import type { Volume } from "./volume.js";

const LANES = 4;
/** What a group of slices may take, and about how many copies of a slice's image and of its sinogram a run keeps. */
const [GROUP_BYTES, IMAGE_COPIES, SINOGRAM_COPIES] = [2 ** 30, 8, 6];
/** --tune may go this many times as far as the default run. */
const TUNING_REACH = 3;

/** Enough slices to fill the SIMD lanes of every thread, as far as memory allows. */
function groupSize({ shape: [rays, pixels] }: ScanGeometry, { threads, precision }: SolveOptions): number {
  const fitting =
    GROUP_BYTES / ((precision === "f64" ? 8 : 4) * (IMAGE_COPIES * pixels + SINOGRAM_COPIES * rays));
  if (fitting < LANES) return 1;
  return LANES * Math.min(threadsFor(Infinity, threads).threads, Math.floor(fitting / LANES));
}

/** A named method, or one that is told what holds at each pixel, solves for just the image that was asked for. */
function canvasFor({ geometry, sample }: Scan, flags: ReconstructFlags): Canvas {
  const isFree =
    (flags.method ?? "auto") === "auto" && flags.support === undefined && flags.cost === undefined;
  const { pad = isFree ? "auto" : 0 } = flags;
  expectOption(pad === "auto" || isCount(pad, 0), "--pad", "a whole number from 0 up, or auto", pad);
  return new Canvas(geometry.size, pad === "auto" ? paddingFor(geometry, sample.sinogram) : pad);
}

export interface IterativeResult {
  /** Of all slices together, with the image of the middle one. */
  outcome: Outcome;
  pad: number;
  tuning?: Tuning;
}

export async function reconstructIteratively(
  volume: Volume,
  flags: ReconstructFlags,
): Promise<IterativeResult> {
  const { scan } = volume;
  const { x0, filter, threads } = flags;
  if (filter !== undefined && x0 !== FBP)
    throw new FejerError("invalid-option", `--filter has no effect without --method ${FBP} or --x0 ${FBP}`);
  if (flags.tune && x0 === FBP)
    throw new FejerError(
      "invalid-option",
      `--tune cannot judge --x0 ${FBP}, which has seen every view. Leave one out.`,
    );
  const canvas = canvasFor(scan, flags);
  const geometry = withChanges(scan.geometry, { size: canvas.side });
  const shape = [canvas.side, canvas.side];
  const options = await scanProblem(geometry, scan.sample, {
    ...(await loadOptions(flags)),
    x0:
      x0 === undefined || x0 === FBP
        ? undefined
        : canvas.widen(await loadPixels(x0, canvas.size, "--x0"), 0, "--x0"),
    constraints: await loadBounds(flags, canvas),
    objective: await loadObjective(flags.objective ?? "tv", { ...flags, unknowns: geometry.shape[1], shape }),
  });

  let tuning: Tuning | undefined;
  if (flags.tune) {
    const startedAt = performance.now();
    tuning = await tune(geometry, scan.sample, options, {
      mostIterations: flags.iterations ?? TUNING_REACH * (options.iterations ?? Infinity),
      seconds: options.timeLimit && options.timeLimit / 2,
      signal: interrupted(),
      onTrial: (k, error) =>
        showProgress(`tuning  iteration ${k}  least prediction error ${formatNumber(error)}`),
    });
    // A time limit or a signal may have cut the tuning short at different trials.
    tuning = world?.broadcast(tuning) ?? tuning;
    options.stepScale ??= tuning.stepScale;
    options.iterations = Math.min(tuning.iterations, flags.iterations ?? Infinity);
    if (options.timeLimit)
      options.timeLimit = Math.max(1e-3, options.timeLimit - (performance.now() - startedAt) / 1000);
  }

  const startOf = async (index: number): Promise<Start> => {
    const slice = await volume.read(index);
    if (x0 !== FBP) return limitsOf(slice);
    return {
      ...limitsOf(slice),
      x0: await filteredBackProjection(geometry, slice.sinogram, { filter: filter ?? "hann", threads }),
    };
  };
  let outcome: Outcome | undefined;
  let shown: Outcome | undefined;
  const done = await runStack(options, flags, {
    slices: scan.slices,
    group: groupSize(geometry, options),
    async load(first, count) {
      const starts: Start[] = [];
      while (starts.length < count) starts.push(await startOf(first + starts.length));
      return starts;
    },
    async take(outcomes, first) {
      shown = outcomes[(scan.slices >> 1) - first] ?? shown;
      for (const each of outcomes) {
        for (const run of "twin" in each ? [each, each.twin] : [each]) run.x = canvas.crop(run.x);
        await volume.append(each.x);
      }
      const group = outcomes.reduce((a, b) => mergeOutcomes(a, b, true));
      outcome = outcome ? mergeOutcomes(outcome, group, false) : group;
    },
  });
  volume.poolCounts();
  leaveRestToFirstRank();
  const whole = { ...(outcome as Outcome), ...(done < scan.slices && { status: "aborted" as const }) };
  if (shown) whole.x = shown.x;
  if (shown && "twin" in shown && "twin" in whole) whole.twin.x = shown.twin.x;
  return { outcome: whole, pad: canvas.pad, tuning };
}
