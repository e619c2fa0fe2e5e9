// Reconstructs one slice in three ways, the two iterative ones in step.

import type { IterativeOptions, ReconstructProgress } from "../../../ct/pipeline/types.js";
import type { Scan } from "../../../ct/readers/open.js";
import { reconstruct } from "../../../ct/reconstruct.js";
import { psnr } from "../../../ct/simulation/metrics.js";
import type { Progress, Result } from "../../../solver/types.js";
import type { Ending, Frame, Report, ScanFacts } from "../types.js";

const NO_STEPS = { steps: 0, stepScale: undefined, stepRatio: undefined };

/** Each call lets the reconstruction do one more iteration. Once it has ended, each call gives its result. */
function stepwise(scan: Scan, options: IterativeOptions): () => Promise<Progress | Result> {
  let report: (progress: Progress) => void;
  let proceed: (() => void) | undefined;
  let result: Promise<Result> | undefined;
  const onIteration = (progress: Progress): Promise<void> =>
    new Promise((resolve) => {
      proceed = resolve;
      report(progress);
    });
  return () =>
    new Promise((resolve, reject) => {
      report = resolve;
      proceed?.();
      result ??= reconstruct(scan, { ...options, onIteration });
      result.then(resolve, reject);
    });
}

export async function reconstructSlice(
  scan: Scan,
  { truth }: ScanFacts,
  given: IterativeOptions,
  report: Report,
): Promise<Ending> {
  const frameOf = ({ x, relativeResidual, objective }: Progress | Result): Frame => ({
    image: x,
    residual: relativeResidual,
    variation: objective ?? undefined,
    psnr: truth && psnr(x, truth),
  });

  let [pad, total, seconds, resumedAt] = [0, 0, 0, 0];
  function onProgress(progress: ReconstructProgress): void {
    if (progress.stage === "priors") report({ kind: "priors", priors: progress.priors });
    else if (progress.stage === "coarse")
      report({ kind: "stage", text: "Starting on coarse grids…", share: 0 });
    else if (progress.stage === "solve")
      [pad, total, resumedAt] = [progress.pad, progress.iterations ?? 0, performance.now()];
  }
  const options = { ...given, history: "exact" } as const;
  const superiorized = stepwise(scan, { ...options, onProgress });
  const twin = stepwise(scan, { ...options, ...NO_STEPS });
  async function timedStep(): Promise<Progress | Result> {
    resumedAt = performance.now();
    const state = await superiorized();
    seconds += (performance.now() - resumedAt) / 1000;
    return state;
  }

  let state = await timedStep();
  // As the start of a run with no iterations, filtered back-projection gets the same figures as the other two.
  const unchanged = { method: "viewwise", iterations: 0, min: -Infinity, pad } as const;
  const baseline = await reconstruct(scan, { x0: "fbp", filter: "ramp", ...unchanged });
  // With materials the others lower another objective, to which its total variation does not compare.
  report({ kind: "baseline", frame: frameOf(given.materials ? { ...baseline, objective: null } : baseline) });
  for (; !("status" in state); state = await timedStep()) {
    const { iteration } = state;
    report({ kind: "iteration", iteration, superiorized: frameOf(state), twin: frameOf(await twin()) });
    report({ kind: "stage", text: `Iteration ${iteration} of ${total}`, share: iteration / total });
  }
  const { settings, engine, warnings, iterations } = state;
  return { settings, engine, warnings, iterations, seconds, frame: frameOf(state) };
}
