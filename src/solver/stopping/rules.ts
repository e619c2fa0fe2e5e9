// Whether a run has come to its end, other than by a limit that the user set.

import type { Gap } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import { arePenalty } from "../perturbations/default-steps.js";
import { stepState } from "../perturbations/schedule.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import type { RunOptions, Status } from "../types.js";
import { holdsOnOwnScale } from "./balance.js";
import { largestRelativeViolation } from "./row-report.js";
import { wideSpreadOf } from "./spent-budget.js";

/** Below this many entries an exact residual takes microseconds, and the first iterations always get one. */
const TINY = 10_000;
const FIRST_WINDOW = 50;
/** The share of a linear objective that the last default steps may still change. */
const LEFT_IN_COST = 1e-4;

const lagState = () => ({ lag: 0.5 });
/** Of the current window of iterations: where it ends, the distance moved and the least residual. */
const windowState = () => ({ windowEnd: FIRST_WINDOW, path: 0, low: Infinity, earlierLow: Infinity });
const windowStartState = (workspace: Workspace) => ({ windowStart: workspace.vector() });

const sizeOf = ({ point }: Run): number => Math.max(point.x.norm(), point.state(stepState).stepScale ?? 0);

/** Whether superiorization will not move x by more than the tolerance any more. */
export function hasSettled(run: Run, session: Session, tolerance: number): boolean {
  if (!session.isPerturbed) return true;
  const size = tolerance * sizeOf(run);
  // A slack penalty can hold the point in a corner that it leaves once the steps are shorter.
  // So can steps that are being held at one length.
  const isSlack =
    run.taken > size &&
    (arePenalty(session.resolved) || session.superiorization?.lengths.isHeld?.(run.point));
  return (
    run.moved <= size && ((run.moved < 0.1 * run.taken && !isSlack) || session.remainingBudget(run) <= size)
  );
}

/** For a run whose exact violations are known. */
export const isWithinTolerance = (run: Run, { constraints }: Session, tolerance: number): boolean =>
  run.residual <= tolerance * run.progress.residualScale &&
  !run.scales.areLost &&
  holdsOnOwnScale(run.point, run.exact as Gap, constraints, tolerance, run.startSize);

/**
 * The sweep's estimate lags behind the exact residual, by a ratio that is learnt from each check. Convergence
 * is only ever declared on an exact residual.
 */
function hasConverged(run: Run, session: Session, tolerance: number): boolean {
  const [own, { sweepResidual }] = [run.point.state(lagState), run.point];
  const goal = tolerance * run.progress.residualScale;
  const isEarly = run.iterations <= 4 && session.problem.entries < TINY;
  const guess = run.exact ? run.residual : run.residual * own.lag;
  if ((guess > goal && !isEarly) || !hasSettled(run, session, tolerance)) return false;
  // The steps keep a costly unknown about their own length from its bound, which may be much of the objective.
  const spread = session.settings.stepHold !== undefined && wideSpreadOf(run, session);
  if (spread && run.taken * spread > LEFT_IN_COST * run.point.x.norm()) return false;
  session.measure([run]);
  if (!isEarly && sweepResidual > 0) own.lag = Math.min(1, run.residual / Math.sqrt(sweepResidual));
  return isWithinTolerance(run, session, tolerance);
}

/** Each row's violation costs half a sweep, so it is looked at only every so many iterations. */
const ROWS_EVERY = 8;

function everyRowHolds(run: Run, session: Session, tolerance: number): boolean {
  const isDue = run.iterations <= ROWS_EVERY || run.iterations % ROWS_EVERY === 0;
  return isDue && hasSettled(run, session, tolerance) && largestRelativeViolation(run, session) <= tolerance;
}

/** The point stands still, or for a long while it has gone in circles and the residual has set no new low. */
function hasStalled(run: Run, session: Session): boolean {
  const { point, moved, iterations, residual } = run;
  const [own, { x }] = [point.state(windowState), point];
  const stillness = Math.max(2 * x.engine.epsilon, 1e-9 * Math.min(1, residual / run.progress.residualScale));
  // Random draws may miss the violated rows, so there an iteration with no move proves nothing.
  const isStill = session.settings.order !== "random" && moved <= stillness * x.norm();
  // Long steps can hold a point still, and outside the constraints, until they have shrunk.
  if (isStill && session.remainingBudget(run) <= stillness * sizeOf(run)) return true;

  own.path += moved;
  own.low = Math.min(own.low, residual);
  if (iterations < own.windowEnd) return false;
  const mark = point.state(windowStartState).windowStart;
  const isFlat = own.low >= 0.999 * own.earlierLow;
  const isBudgetGone = session.remainingBudget(run) <= moved;
  if (isFlat && isBudgetGone && mark.distance(x) < 0.05 * own.path) return true;
  mark.copy(x);
  Object.assign(own, { earlierLow: own.low, low: Infinity, path: 0, windowEnd: 2 * iterations });
  return false;
}

/** Why a run ends after this iteration, if it does. With a tolerance of 0 it never does. */
export function statusByTolerance(
  run: Run,
  session: Session,
  { tolerance, toleranceOn }: RunOptions,
): Status | undefined {
  if (!tolerance) return undefined;
  if ((toleranceOn === "rows" ? everyRowHolds : hasConverged)(run, session, tolerance)) return "converged";
  if (session.stepper.isLeastSquares?.(run.point, tolerance) && hasSettled(run, session, tolerance))
    return "least-squares";
  return hasStalled(run, session) ? "stalled" : undefined;
}

/** The statuses of runs that sought the tolerance, and ended before a check found it met. */
export const FELL_SHORT: readonly (Status | undefined)[] = [
  "iteration-limit",
  "time-limit",
  "stalled",
  "least-squares",
];

/** For a run whose exact violations are known. */
export const meetsTolerance = (
  run: Run,
  session: Session,
  { tolerance = 0, toleranceOn }: RunOptions,
): boolean =>
  toleranceOn === "rows"
    ? largestRelativeViolation(run, session) <= tolerance
    : isWithinTolerance(run, session, tolerance);
