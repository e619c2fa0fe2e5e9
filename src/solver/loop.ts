// Takes a session's runs to their end.

import { FejerError } from "../core/errors.js";
import { pick } from "../core/options.js";
import { nextTurn } from "../runtime/platform.js";
import { type Checkpointer, checkpointerFor } from "./checkpoint/checkpointer.js";
import { optionsIn } from "./options.js";
import { entryOf, progressOf } from "./result.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import { isAtNoise } from "./stopping/noise.js";
import { FELL_SHORT, hasSettled, meetsTolerance, type StopRule, toleranceRules } from "./stopping/rules.js";
import type { CheckpointOptions, RunOptions, Status } from "./types.js";

/** The longest time between two turns of the event loop, unless one iteration takes longer. */
export const TURN_MS = 20;

export interface LoopOptions extends RunOptions {
  /** Further reasons to stop, looked at after each iteration. */
  rules?: readonly StopRule[];
  /** Called after each iteration, when every run's state is whole. */
  afterIteration?: (session: Session) => void | Promise<void>;
  checkpointer?: Checkpointer;
  /** The limit that is reached, given this loop's own: that of any other process, or one of the caller's. */
  agree?: (limit: Status | undefined) => Status | undefined;
}

export function checkOpen(session: Session): void {
  if (session.isDisposed)
    throw new FejerError("disposed", "this solver has been disposed of. Create a new one.");
}

/** One iteration of the live runs, with its history, stopping rules and report. */
export function advance(
  session: Session,
  runs: readonly Run[],
  { tolerance = 0, toleranceOn = "residual", noise, noiseRule, rules = [], onIteration }: LoopOptions,
): void {
  session.iterate(runs);
  for (const run of runs) {
    for (const rule of rules) run.status ??= rule(run, session, tolerance);
    if (tolerance > 0)
      for (const rule of toleranceRules[toleranceOn]) run.status ??= rule(run, session, tolerance);
    if (noise !== undefined && !run.status && isAtNoise(run, session, noise, noiseRule))
      run.status = "noise-level";
    if (!run.isDueInHistory && !onIteration) continue;
    const entry = entryOf(run, session);
    if (run.isDueInHistory) run.record(entry);
    onIteration?.(progressOf(run, session, entry));
    checkOpen(session);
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
  let lastTurn = performance.now();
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
    if (performance.now() - lastTurn < TURN_MS) continue;
    await nextTurn();
    checkOpen(session);
    lastTurn = performance.now();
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
