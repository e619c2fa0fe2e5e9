// Whether a run ended for lack of steps.

import { hasLinearCost } from "../perturbations/default-steps.js";
import { gradientOf, withinBox } from "../perturbations/directions.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";

/** Above this relative residual, a fall in the objective may be the projections' doing. */
const NEARLY_FEASIBLE = 1e-3;
/** The trial's steps in one iteration add up to this share of ‖x‖ at first, and shrink by the factor FADE in all. */
const [TRIAL, FADE] = [0.01, 0.05];
/** Its steps in each iteration, and the most iterations with steps. They are about a tenth as many as the run's. */
const [STEPS, MOST_ROUNDS] = [10, 20];
/** A gain counts from this share of what the steps promised, and from this share of φ or else the relative residual. */
const [LEAST_YIELD, LEAST_GAIN] = [0.01, 1e-4];
/** The trial is feasible again once this share of its first violation is left. */
const LEFT_OVER = 0.002;

/**
 * Whether the steps have run out, and fresh ones would still lower φ. They are tried on a copy, which the method then
 * brings back to the constraints. Near a minimizer the gain is gone within an iteration or two, and the trial ends.
 */
export function isLimitedByBudget(run: Run, session: Session, timeLimit?: number): boolean {
  const { objective, workspace, stepper, constraints } = session;
  const { spent, residualScale } = run.progress;
  if (!objective || !(spent > 0) || run.residual > NEARLY_FEASIBLE * residualScale) return false;
  const reach = TRIAL * run.point.x.norm();
  if (run.status === "aborted" || session.remainingBudget(run) >= Math.max(reach, 1e-3 * spent)) return false;

  const direction = constraints.box
    ? withinBox(gradientOf(objective), constraints.box)
    : gradientOf(objective);
  const probe = session.probeAt(run.point);
  const violation = (): number => Math.sqrt(constraints.residuals([probe])[0].squared);
  const value = objective.value(probe.x);
  const least = Math.max(LEAST_GAIN, run.residual / residualScale) * Math.abs(value);
  const rounds = Math.min(MOST_ROUNDS, 1 + Math.floor(run.iterations / 10));
  let [promised, allowed] = [0, run.residual];
  for (let k = 0; k < rounds + 2 + run.iterations && !session.isLate(timeLimit); k++) {
    for (let n = 0; n < STEPS && k < rounds; n++) {
      const length = (reach / STEPS) * FADE ** ((k + n / STEPS) / rounds);
      const slope = direction.find(probe.x, workspace.spare, length, k);
      if (slope > 0) constraints.clip(probe.x.add(-length / slope, workspace.spare));
      promised += length * slope;
    }
    if (promised === 0) return false;
    if (k === 0) allowed = Math.max(allowed, LEFT_OVER * violation());
    stepper.step([probe], k);
    if (k + 1 < rounds) continue;
    const gain = value - objective.value(probe.x);
    if (!(gain > Math.max(LEAST_YIELD * promised, least))) return false;
    if (violation() <= allowed) return true;
  }
  return false;
}

/** A spread of the costs above which the cheap unknowns may get too small a share of each step. */
const WIDEST_SPREAD = 5000;

/** For a linear objective whose value comes from unknowns far cheaper than the others: ‖c‖ ‖x‖ over the size of ⟨c, x⟩. */
export function wideSpreadOf(
  { point: { x }, progress }: Run,
  { problem, objective, workspace }: Session,
): number | undefined {
  if (!objective || !hasLinearCost(problem) || !(progress.spent > 0)) return undefined;
  const [cost, terms] = [workspace.spare, workspace.temporary("trial")];
  const norm = objective.subgradient(x, cost);
  const size = Math.max(Math.abs(cost.dot(x)), terms.multiply(cost, x).norm());
  const spread = (norm * terms.divide(terms, cost).norm()) / size;
  return spread > WIDEST_SPREAD ? spread : undefined;
}
