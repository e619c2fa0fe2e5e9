// Whether a run has come to its end, other than by a limit that the user set.

import { arePenalty } from "./default-steps.js";
import { largestRelativeViolation } from "./row-report.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import type { Status } from "./types.js";

/** Looks at a run after an iteration. It keeps what it must remember in the run's point. */
export type StopRule = (run: Run, session: Session, tolerance: number) => Status | undefined;

/** Below this many entries an exact residual takes microseconds, and the first iterations always get one. */
const TINY = 10_000;
const FIRST_WINDOW = 50;

const sizeOf = ({ point }: Run): number => Math.max(point.x.norm(), point.numbers.stepScale ?? 0);

/** Whether superiorization has nothing left to do that is larger than `size`. */
export function hasSettled(run: Run, session: Session, tolerance: number): boolean {
  if (!session.isPerturbed) return true;
  const size = tolerance * sizeOf(run);
  // A slack penalty can hold the point in a corner that it leaves once the steps are shorter.
  const isSlack = arePenalty(session.problem, session.settings) && run.taken > size;
  return (
    run.moved <= size && ((run.moved < 0.1 * run.taken && !isSlack) || session.remainingBudget(run) <= size)
  );
}

/**
 * The sweep's estimate lags behind the exact residual, by a ratio that is learnt from each check. Convergence
 * is only ever declared on an exact residual.
 */
const converged: StopRule = (run, session, tolerance) => {
  const { numbers, met } = run.point;
  const goal = tolerance * run.residualScale;
  const isEarly = run.iterations <= 4 && session.problem.entries < TINY;
  const guess = run.exact ? run.residual : run.residual * (numbers.lag ?? 0.5);
  if ((guess > goal && !isEarly) || !hasSettled(run, session, tolerance)) return undefined;
  session.measure([run]);
  if (!isEarly && met > 0) numbers.lag = Math.min(1, run.residual / Math.sqrt(met));
  return run.residual <= goal ? "converged" : undefined;
};

const leastSquares: StopRule = (run, session, tolerance) =>
  session.stepper.isLeastSquares?.(run.point, tolerance) && hasSettled(run, session, tolerance)
    ? "least-squares"
    : undefined;

/** Each row's violation costs half a sweep, so it is looked at only every so many iterations. */
const ROWS_EVERY = 8;

const everyRowHolds: StopRule = (run, session, tolerance) => {
  const isDue = run.iterations <= ROWS_EVERY || run.iterations % ROWS_EVERY === 0;
  const holds =
    isDue && hasSettled(run, session, tolerance) && largestRelativeViolation(run, session) <= tolerance;
  return holds ? "converged" : undefined;
};

/** The point stands still, or for a long while it has gone in circles and the residual has set no new low. */
const stalled: StopRule = (run, session) => {
  const { point, moved, iterations, residual } = run;
  const { numbers, x } = point;
  const stillness = Math.max(2 * x.engine.epsilon, 1e-9 * Math.min(1, residual / run.residualScale));
  const isStill = !session.stepper.skipsRows && moved <= stillness * x.norm();
  // Long steps can hold a point still, and outside the constraints, until they have shrunk.
  if (isStill && session.remainingBudget(run) <= stillness * sizeOf(run)) return "stalled";

  numbers.path = (numbers.path ?? 0) + moved;
  numbers.low = Math.min(numbers.low ?? Infinity, residual);
  if (iterations < (numbers.windowEnd ?? FIRST_WINDOW)) return undefined;
  const mark = point.vector("start of the window");
  const isFlat = numbers.low >= 0.999 * (numbers.earlierLow ?? Infinity);
  const isBudgetGone = session.remainingBudget(run) <= moved;
  if (isFlat && isBudgetGone && mark.distance(x) < 0.05 * numbers.path) return "stalled";
  mark.copy(x);
  Object.assign(numbers, { earlierLow: numbers.low, low: undefined, path: 0, windowEnd: 2 * iterations });
  return undefined;
};

/** Rules that a tolerance of 0 switches off. */
export const toleranceRules: Record<"residual" | "rows", readonly StopRule[]> = {
  residual: [converged, leastSquares, stalled],
  rows: [everyRowHolds, leastSquares, stalled],
};
