import type { Space } from "../engine/space.js";
import type { Vector } from "../engine/vector.js";
import { divide } from "../method/block-sums.js";
import type { Point } from "../method/point.js";
import type { BoundObjective } from "../objectives/types.js";
import type { StepLengths } from "./schedule.js";

export interface Superiorization {
  objective: BoundObjective;
  lengths: StepLengths;
  accept: "always" | "nonascent";
  /** The method's weights 1/D. Steps then go along −D s, or the method would undo them unevenly. */
  metric?: Vector;
}

/** With a ratio very near 1, trials could go on for ever. After this many, the step is left out. */
const MOST_TRIALS = 20_000;

/** The steps y ← y + β v of iteration k, where v = −s/‖s‖ for a subgradient s. Returns the sum of the β. */
export function perturb(
  point: Point,
  k: number,
  { objective, lengths, accept, metric }: Superiorization,
  space: Space,
): number {
  const y = point.x;
  const s = accept === "always" ? space.spare : space.temporary("subgradient");
  let sum = 0;
  for (let n = 0, steps = lengths.begin(point, k); n < steps; n++) {
    let norm = objective.subgradient(y, s);
    if (metric) norm = divide(s, s, metric).norm();
    let beta = lengths.trial(point, n);
    if (norm > 0 && accept === "nonascent") {
      const level = objective.value(y);
      const trial = space.temporary("trial");
      for (let trials = 1; objective.value(trial.combine(1, y, -beta / norm, s)) > level; trials++) {
        beta = trials < MOST_TRIALS ? lengths.trial(point, n) : 0;
      }
    }
    if (norm > 0) y.add(-beta / norm, s);
    sum += beta;
  }
  return sum;
}
