import type { IterateState } from "../../methods/iterate-state.js";
import type { BoundObjective } from "../../objectives/types.js";
import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Direction } from "./directions.js";
import { MANY_STEPS, type StepLengths } from "./schedule.js";

export interface Superiorization {
  /** None only if the steps go towards a denoiser's result. */
  objective?: BoundObjective;
  direction: Direction;
  lengths: StepLengths;
  accept: "always" | "nonascent";
  /** The method's weights 1/D. Steps then go along −D s, or the method would undo them unevenly. */
  metric?: Vector;
  /** Whether the time is up. An iteration with many steps or trials then leaves out the rest of them. */
  isLate(): boolean;
}

/** With a ratio very near 1, trials could go on for ever. After this many, the step is left out. */
const MOST_TRIALS = 20_000;

/**
 * The steps y ← y + β v of iteration k, where v = −s/‖s‖ for a subgradient s, or ‖v‖ ≤ 1 for another direction.
 * Returns the sum of the β.
 */
export function perturb(
  point: IterateState,
  k: number,
  { objective, direction, lengths, accept, metric, isLate }: Superiorization,
  workspace: Workspace,
): number {
  const y = point.x;
  const s = accept === "always" ? workspace.spare : workspace.temporary("subgradient");
  const steps = lengths.begin(point, k);
  let [sum, work, isOver] = [lengths.coast?.(point) ?? 0, 0, false];
  function mayGoOn(): boolean {
    isOver ||= ++work % MANY_STEPS === 0 && isLate();
    return !isOver;
  }
  for (let n = 0; n < steps && mayGoOn(); n++) {
    let beta = lengths.trial(point, n);
    let norm = beta > 0 ? direction.find(y, s, beta, k) : 0;
    const longest = direction.isMove ? norm : Infinity;
    if (metric && norm > 0) norm = s.divide(s, metric).norm();
    const factor = (): number => -Math.min(beta, longest) / norm;
    if (norm > 0 && objective && accept === "nonascent") {
      const level = objective.value(y);
      const trial = workspace.temporary("trial");
      for (let trials = 1; objective.value(trial.combine(1, y, factor(), s)) > level; trials++) {
        beta = trials < MOST_TRIALS && mayGoOn() ? lengths.trial(point, n) : 0;
      }
    }
    if (norm > 0) y.add(factor(), s);
    sum += beta;
  }
  return sum;
}
