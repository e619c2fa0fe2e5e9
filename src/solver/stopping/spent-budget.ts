// Whether a run ended for lack of steps.

import type { BoundObjective } from "../../objectives/types.js";
import { hasLinearCost } from "../perturbations/default-steps.js";
import { type Direction, directionOf, withinBox } from "../perturbations/directions.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import type { HistoryEntry } from "../types.js";

/** The steps that are looked at: those after the first share of all was spent, and before the second. */
const TAIL = [0.9, 0.9999];
/** The least share of the steps' length that counts as net descent. */
const LEAST_DESCENT = 0.01;
/** Above this relative residual, a fall in the objective may be the projections' doing. */
const NEARLY_FEASIBLE = 1e-3;

/** With fewer iterations among those, the history tells too little. */
const FEW = 10;
/** A trial step counts as projected back once this share of its violation is left. */
const LEFT_OVER = 0.002;
/** Its length, as a share of x: to see whether φ still falls, and whether it can fall by a share FAR of itself. */
const [SHORT_TRIAL, LONG_TRIAL, FAR] = [0.01, 0.1, 0.01];
/** It is taken in so many parts, since each may bring an unknown to its bound. */
const [PARTS, MOST_TRIED] = [10, 50];

/** Tries one more step, and a few iterations to take back what it violates. `wanted` is the gain, given that before them. */
function gainsByAnotherStep(
  run: Run,
  session: Session,
  share: number,
  wanted: (atBest: number) => number,
): boolean {
  const { workspace, stepper, constraints } = session;
  const [objective, { x }] = [session.objective as BoundObjective, run.point];
  const gradient = directionOf({}, objective) as Direction;
  const direction = constraints.box ? withinBox(gradient, constraints.box) : gradient;
  const [probe, length] = [session.probeAt(run.point), (share * x.norm()) / PARTS];
  for (let part = 0; part < PARTS; part++) {
    const slope = direction.find(probe.x, workspace.spare, length, 0);
    if (slope > 0) constraints.clip(probe.x.add(-length / slope, workspace.spare));
  }
  const atBest = objective.value(x) - objective.value(probe.x);
  if (!(atBest > 0)) return false;
  const violation = (): number => Math.sqrt(constraints.residuals([probe])[0].squared);
  const allowed = Math.max(2 * run.residual, LEFT_OVER * violation());
  const most = objective.value(x) - wanted(atBest);
  for (let k = 0; k < Math.min(MOST_TRIED, 2 + run.iterations / 2); k++) {
    stepper.step([probe], k);
    if (!(objective.value(probe.x) < most)) return false;
    if (violation() <= allowed) return true;
  }
  return false;
}

/** Near a minimizer φ falls by ever less for each length of step, or by no more than the last steps overshot. */
function wasStillFalling(
  tail: HistoryEntry[],
  run: Run,
  session: Session,
  objective: BoundObjective,
): boolean {
  const sense = objective.isMaximized ? -1 : 1;
  const descent = (from: HistoryEntry, to: HistoryEntry): number =>
    (sense * ((from.objective ?? 0) - (to.objective ?? 0))) / (to.spent - from.spent);
  const [first, middle, last] = [tail[0], tail[tail.length >> 1], tail[tail.length - 1]];
  const [early, late] = [descent(first, middle), descent(middle, last)];
  const isSteady = late > early / 3 && tail.slice(1).every((entry, i) => !(descent(tail[i], entry) <= 0));
  const overshoot = 1 - (session.settings.stepRatio ?? 0.5);
  const least = Math.min(0.5, Math.max(LEAST_DESCENT, 3 * overshoot));
  return isSteady && late > least * objective.subgradient(run.point.x, session.workspace.spare);
}

/** Whether the steps have run out while φ could still fall in proportion to them. */
export function isLimitedByBudget(run: Run, session: Session): boolean {
  const { objective } = session;
  const { spent, residualScale } = run.progress;
  if (!objective || !(spent > 0) || run.residual > NEARLY_FEASIBLE * residualScale) return false;
  if (session.remainingBudget(run) > 1e-3 * spent) return false;
  const tail = run.history.filter(
    (entry) => entry.spent >= TAIL[0] * spent && entry.spent <= TAIL[1] * spent,
  );
  if (tail.length >= 3 && wasStillFalling(tail, run, session, objective)) return true;
  if (run.status !== "converged") return false;
  if (tail.length < FEW)
    return gainsByAnotherStep(run, session, SHORT_TRIAL, (atBest) => LEAST_DESCENT * atBest);
  // The history hides what cheap unknowns could gain, where the box holds a costly one.
  const far = (atBest: number): number =>
    Math.max(LEAST_DESCENT * atBest, FAR * Math.abs(objective.value(run.point.x)));
  return hasLinearCost(session.problem) && gainsByAnotherStep(run, session, LONG_TRIAL, far);
}

/** ‖c‖ ‖x‖ over the size of ⟨c, x⟩, above which the cheap unknowns get too small a share of each step. */
const WIDEST_SPREAD = 5000;

/** Whether a linear objective's value comes from unknowns that cost next to nothing beside the others. */
export function isLostAmongCosts(
  { point: { x }, progress }: Run,
  { problem, objective, workspace }: Session,
): boolean {
  if (!objective || !hasLinearCost(problem) || !(progress.spent > 0)) return false;
  const [cost, terms] = [workspace.spare, workspace.temporary("trial")];
  const norm = objective.subgradient(x, cost);
  const size = Math.max(Math.abs(cost.dot(x)), terms.multiply(cost, x).norm());
  return norm * terms.divide(terms, cost).norm() > WIDEST_SPREAD * size;
}
