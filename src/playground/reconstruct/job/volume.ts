// Reconstructs a cone beam or a stack: directly at first, and then by the superiorized method.

import { FejerError } from "../../../core/errors.js";
import type { IterativeOptions, ReconstructProgress } from "../../../ct/pipeline/types.js";
import type { Scan } from "../../../ct/readers/open.js";
import { reconstruct } from "../../../ct/reconstruct.js";
import { psnr } from "../../../ct/simulation/metrics.js";
import { clamp } from "../../../ct/statistics.js";
import { elementCount } from "../../../io/ndarray.js";
import type { RealArray } from "../../../runtime/engine.js";
import type { Progress } from "../../../solver/types.js";
import type { Ending, Frame, Report, ScanFacts } from "../types.js";

/** A report is followed by a pause so many times as long as it took, within limits in milliseconds. */
const [PAUSE_FACTOR, LEAST_PAUSE, MOST_PAUSE] = [10, 200, 3000];

/** Calls `send` and says so, unless that would take too much of the run's time. */
function throttled(): (send: () => void) => boolean {
  let dueAt = 0;
  return (send) => {
    const startedAt = performance.now();
    if (startedAt < dueAt) return false;
    send();
    dueAt =
      performance.now() + clamp(PAUSE_FACTOR * (performance.now() - startedAt), LEAST_PAUSE, MOST_PAUSE);
    return true;
  };
}

export async function reconstructVolume(
  scan: Scan,
  { shape, truth }: ScanFacts,
  options: IterativeOptions,
  report: Report,
): Promise<Ending> {
  const frameOf = (
    image: RealArray | undefined,
    figures: Pick<Progress, "relativeResidual" | "objective">,
  ): Frame => ({
    image,
    residual: figures.relativeResidual,
    variation: figures.objective ?? undefined,
    psnr: truth && image && psnr(image, truth),
  });
  const ifStageDue = throttled();
  const tell = (text: string, share: number): unknown =>
    ifStageDue(() => report({ kind: "stage", text, share }));

  let [total, doing] = [0, "Starting the iterations…"];
  function onProgress(progress: ReconstructProgress): void {
    if (progress.stage === "read") tell("Reading the projections…", progress.share);
    else if (progress.stage === "fdk") tell("Back-projecting…", progress.share);
    else if (progress.stage === "fbp") tell("Back-projecting…", progress.slice / scan.slices);
    else if (progress.stage === "priors") report({ kind: "priors", priors: progress.priors });
    else if (progress.stage === "coarse") tell("Starting on coarse grids…", 0);
    else if (progress.stage === "sweep") tell(doing, progress.share);
    else if (progress.stage === "solve") total = progress.iterations ?? 0;
  }

  const notes: string[] = [];
  try {
    const direct = await reconstruct(scan, { method: "fbp", onProgress });
    report({ kind: "baseline", frame: frameOf(direct.x, direct) });
  } catch (error) {
    // FDK needs a circular path, which the iterations do not.
    if (!(error instanceof FejerError) || error.code === "too-large" || scan.volume?.orbit) throw error;
    notes.push(`there is no back-projection to compare with: ${error.message}`);
  }

  const ifDue = throttled();
  function onVolume(progress: Progress): void {
    const { iteration } = progress;
    const figures = { ...frameOf(truth && progress.x, progress), image: undefined };
    const send = (image?: RealArray): void =>
      report({ kind: "iteration", iteration, superiorized: { ...figures, image } });
    doing = `Iteration ${iteration} of ${total}`;
    if (!ifDue(() => send(progress.x))) send();
  }

  const stack = new Float32Array(scan.volume ? 0 : elementCount(shape));
  function onSlice({ x, problem, iteration }: Progress): void {
    stack.set(x, problem * x.length);
    ifDue(() => {
      report({ kind: "iteration", superiorized: { image: stack } });
      tell(
        `Slice ${problem + 1} of ${scan.slices}, iteration ${iteration} of ${total}`,
        problem / scan.slices,
      );
    });
  }

  const onIteration = scan.volume ? onVolume : onSlice;
  const result = await reconstruct(scan, { ...options, onProgress, onIteration });
  const { settings, engine, iterations, seconds } = result;
  const warnings = [...notes, ...result.warnings];
  return { settings, engine, warnings, iterations, seconds, frame: frameOf(result.x, result) };
}
