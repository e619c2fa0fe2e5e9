// Takes a session's runs to their end.

import { pick } from "../core/options.js";
import { type Checkpointer, checkpointerFor } from "./checkpoint/checkpointer.js";
import { optionsIn } from "./options.js";
import { entryOf, progressOf } from "./result.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import { isAtNoise } from "./stopping/noise.js";
import { FELL_SHORT, hasSettled, meetsTolerance, statusByTolerance } from "./stopping/rules.js";
import type { CheckpointOptions, RunOptions, Status } from "./types.js";

export interface LoopOptions extends RunOptions {
  /** Called after each iteration, when every run's state is whole. */
  afterIteration?: (session: Session) => void | Promise<void>;
  checkpointer?: Checkpointer;
  /** Gets the limit that this loop has reached, if any, and returns the one to stop for. Ranks use it to stop together. */
  agree?: (limit: Status | undefined) => Status | undefined;
}

/** One iteration of the live runs, with its history, stopping rules and report. */
export function advance(session: Session, runs: readonly Run[], loop: LoopOptions): void {
  const { noise, noiseRule, onIteration } = loop;
  session.iterate(runs);
  for (const run of runs) {
    run.status ??= statusByTolerance(run, session, loop);
    if (noise !== undefined && !run.status && isAtNoise(run, session, noise, noiseRule))
      run.status = "noise-level";
    if (!run.isDueInHistory && !onIteration) continue;
    const entry = entryOf(run, session);
    if (run.isDueInHistory) run.record(entry);
    onIteration?.(progressOf(run, session, entry));
    session.checkOpen();
  }
}

function limitReached(
  session: Session,
  k: number,
  { iterations, timeLimit, signal }: LoopOptions,
): Status | undefined {
  if (iterations !== undefined && k >= iterations) return "iteration-limit";
  if (signal?.aborted) return "aborted";
  const seconds = session.seconds - session.earlierSeconds;
  return timeLimit !== undefined && seconds >= timeLimit ? "time-limit" : undefined;
}

/** `iterations` counts from the start of the runs. Afterwards every run has its status and exact violations. */
export async function runLoop(session: Session, loop: LoopOptions): Promise<void> {
  const { tolerance = 0, checkpointer, agree = (limit) => limit } = loop;
  checkpointer?.begin(session, tolerance);
  session.timeLimit = loop.timeLimit;
  for (let runs = session.live; runs.length > 0; runs = session.live) {
    // Resumed runs may have ended at different iterations. Those behind catch up first.
    const k = runs.reduce((least, run) => Math.min(least, run.iterations), Infinity);
    const status = agree(limitReached(session, k, loop));
    if (status) {
      for (const run of runs) run.status = status;
      break;
    }
    advance(
      session,
      runs.filter((run) => run.iterations === k),
      loop,
    );
    if (checkpointer) await checkpointer.afterIteration(session);
    if (loop.afterIteration) await loop.afterIteration(session);
    await session.pause();
  }
  session.timeLimit = undefined;
  await checkpointer?.end(session);
  session.measure(session.runs);
  for (const run of session.runs) {
    const mayHaveConverged = tolerance > 0 && FELL_SHORT.includes(run.status);
    if (mayHaveConverged && meetsTolerance(run, session, loop) && hasSettled(run, session, tolerance))
      run.status = "converged";
  }
}

/** The session's own stopping settings, and the caller's hooks. */
export function loopOptionsOf({ settings }: Session, hooks: RunOptions & CheckpointOptions): LoopOptions {
  const { signal, onIteration } = hooks;
  return {
    ...pick(settings, optionsIn("stopping")),
    signal,
    onIteration,
    checkpointer: checkpointerFor(hooks),
  };
}
