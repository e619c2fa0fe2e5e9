// What `reconstruct` says while it runs.

import { formatBytes } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { ReconstructOptions, ReconstructProgress } from "../../ct/pipeline/types.js";
import type { Scan } from "../../ct/readers/open.js";
import { formatShape } from "../../io/ndarray.js";
import type { Progress } from "../../solver/types.js";
import { collectGarbage } from "../garbage.js";
import { clearProgress, progressLine, showProgress } from "../terminal.js";

/** Where nobody watches a terminal, a long stage writes a line so often. */
const LOG_MS = 30_000;
const REDRAW_MS = 100;
const STAGES = { read: "reading", fdk: "back-projecting", sweep: "solving" };

function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Tells the time left from how fast the share that is done has risen. A resumed run does not begin at 0. */
class Countdown {
  private since = { stage: "", share: 0, time: 0 };
  private lastShare = 0;
  private shownAt = 0;

  show(stage: string, share: number, detail = ""): void {
    const time = performance.now();
    const { isTTY } = process.stderr;
    if (stage !== this.since.stage || share < this.lastShare - 0.5)
      [this.since, this.shownAt] = [{ stage, share, time }, time];
    this.lastShare = share;
    if (time - this.shownAt < (isTTY ? REDRAW_MS : LOG_MS) || share <= this.since.share) return;
    this.shownAt = time;
    const left = ((1 - share) * (time - this.since.time)) / (share - this.since.share) / 1000;
    const line = `${stage}  ${Math.floor(100 * share)} %  ${formatDuration(left)} left${detail}`;
    if (isTTY) showProgress(line);
    else process.stderr.write(`fejer: ${line}\n`);
  }
}

export function progressHooks({
  slices,
  volume,
}: Scan): Pick<ReconstructOptions, "onProgress" | "onIteration"> {
  const countdown = new Countdown();
  let [label, detail] = ["", ""];
  function onProgress(progress: ReconstructProgress): void {
    switch (progress.stage) {
      case "tune":
        showProgress(
          `tuning  iteration ${progress.iteration}  least prediction error ${formatNumber(progress.predictionError)}`,
        );
        break;
      case "fbp":
        countdown.show(STAGES.fdk, progress.slice / slices, `  slice ${progress.slice + 1} of ${slices}`);
        break;
      case "priors":
        break;
      case "coarse":
        showProgress("reconstructing on coarse grids");
        break;
      case "memory":
        clearProgress();
        process.stderr.write(
          `fejer: ${formatShape(progress.shape)} voxels need about ${formatBytes(progress.bytes)} of memory\n`,
        );
        break;
      case "solve":
        if (progress.slice === 0) collectGarbage();
        label = progress.count < slices ? `slice ${progress.slice + 1} of ${slices}  ` : "";
        break;
      default:
        countdown.show(STAGES[progress.stage], progress.share, detail);
        break;
    }
  }
  function noteIteration({ iteration, relativeResidual }: Progress): void {
    detail = `  iteration ${iteration}  relative residual ${relativeResidual.toExponential(2)}`;
  }
  return { onProgress, onIteration: volume ? noteIteration : progressLine(() => label) };
}
