// Takes a session's runs to their end.

import { nextTurn } from "../engine/platform.js";
import { FejerError } from "../problem/errors.js";
import { type Keeper, keeperFor } from "./checkpoint/keeper.js";
import { isAtNoise } from "./noise.js";
import { optionsIn } from "./options.js";
import { pick } from "./resolve.js";
import { entryOf, progressOf } from "./result.js";
import { largestRelativeViolation } from "./row-report.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import { hasSettled, type StopRule, toleranceRules } from "./stopping.js";
import type { CheckpointOptions, RunOptions, Status } from "./types.js";

/** The longest time between two turns of the event loop, unless one iteration takes longer. */
export const TURN_MS = 20;

export interface Course extends RunOptions {
  /** Further reasons to stop, looked at after each iteration. */
  rules?: readonly StopRule[];
  /** Called after each iteration, when every run's state is whole. */
  afterIteration?: (session: Session) => void | Promise<void>;
  keeper?: Keeper;
  /** The limit that is reached, given this course's own: that of any other process, or one of the caller's. */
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
  { tolerance = 0, toleranceOn = "residual", noise, rules = [], onIteration }: Course,
): void {
  session.iterate(runs);
  for (const run of runs) {
    for (const rule of rules) run.status ??= rule(run, session, tolerance);
    if (tolerance > 0)
      for (const rule of toleranceRules[toleranceOn]) run.status ??= rule(run, session, tolerance);
    if (noise !== undefined && !run.status && isAtNoise(run, session, noise)) run.status = "noise-level";
    if (!run.isDueInHistory && !onIteration) continue;
    const entry = entryOf(run, session);
    if (run.isDueInHistory) run.record(entry);
    onIteration?.(progressOf(run, entry));
    checkOpen(session);
  }
}

function limitReached(
  session: Session,
  k: number,
  { iterations, timeLimit, signal }: Course,
): Status | undefined {
  if (iterations !== undefined && k >= iterations) return "iteration-limit";
  if (signal?.aborted) return "aborted";
  const seconds = session.seconds - session.earlierSeconds;
  return timeLimit !== undefined && seconds >= timeLimit ? "time-limit" : undefined;
}

/** `iterations` counts from the start of the runs. Afterwards every run has its status and exact violations. */
export async function drive(session: Session, course: Course): Promise<void> {
  const { tolerance = 0, keeper, agree = (limit) => limit } = course;
  keeper?.begin(session, tolerance);
  let lastTurn = performance.now();
  for (let runs = session.live; runs.length > 0; runs = session.live) {
    // Resumed runs may have ended at different iterations. Those behind catch up first.
    const k = runs.reduce((least, run) => Math.min(least, run.iterations), Infinity);
    const status = agree(limitReached(session, k, course));
    if (status) {
      for (const run of runs) run.status = status;
      break;
    }
    advance(
      session,
      runs.filter((run) => run.iterations === k),
      course,
    );
    if (keeper) await keeper.afterIteration(session);
    if (course.afterIteration) await course.afterIteration(session);
    if (performance.now() - lastTurn < TURN_MS) continue;
    await nextTurn();
    checkOpen(session);
    lastTurn = performance.now();
  }
  await keeper?.end(session);
  session.measure(session.runs);
  for (const run of session.runs) {
    const isWithin =
      course.toleranceOn === "rows"
        ? largestRelativeViolation(run, session) <= tolerance
        : run.residual <= tolerance * run.residualScale;
    const mayHaveConverged = ["iteration-limit", "time-limit", "stalled", "least-squares"].includes(
      run.status ?? "",
    );
    if (tolerance > 0 && isWithin && mayHaveConverged && hasSettled(run, session, tolerance))
      run.status = "converged";
  }
}

/** The session's own stopping settings, and the caller's hooks. */
export function courseOf({ settings }: Session, hooks: RunOptions & CheckpointOptions): Course {
  const { signal, onIteration } = hooks;
  return { ...pick(settings, optionsIn("stopping")), signal, onIteration, keeper: keeperFor(hooks) };
}
