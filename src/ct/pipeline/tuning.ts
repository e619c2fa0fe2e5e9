// The stage of `tune: true`.

import { pick } from "../../core/options.js";
import { withDefaults } from "../../solver/checkpoint/defaults.js";
import type { SolveOptions } from "../../solver/types.js";
import { type Tuning, tune, type Views } from "../tune.js";
import { SINGLE_PROCESS } from "./ranks.js";
import type { ReconstructOptions } from "./types.js";

/** Tuning may go this many times as far as the default run. */
const TUNING_REACH = 3;

/** The problem with the step scale and iterations that predict best, and the time that is left. */
export async function applyTuning(
  views: Views,
  problem: SolveOptions,
  options: ReconstructOptions,
): Promise<{ problem: SolveOptions; tuning?: Tuning }> {
  if (!options.tune) return { problem };
  const { iterations, timeLimit, signal, onProgress, ranks = SINGLE_PROCESS } = options;
  const startedAt = performance.now();
  const own = await tune(views, problem, {
    mostIterations: iterations ?? TUNING_REACH * (problem.iterations ?? Infinity),
    seconds: timeLimit && timeLimit / 2,
    signal,
    onTrial: (iteration, predictionError) => onProgress?.({ stage: "tune", iteration, predictionError }),
  });
  // A time limit or a signal may have cut the ranks' tuning short at different trials.
  const tuning = ranks.broadcast(own);
  const tuned = {
    ...(iterations !== undefined && { iterations: Math.min(tuning.iterations, iterations) }),
    ...(timeLimit && { timeLimit: Math.max(1e-3, timeLimit - (performance.now() - startedAt) / 1000) }),
  };
  return {
    problem: withDefaults({ ...problem, ...tuned }, pick(tuning, ["stepScale", "iterations"])),
    tuning,
  };
}
