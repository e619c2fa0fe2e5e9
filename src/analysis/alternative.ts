// Theorem 3.6: a run ends at a constrained minimizer, or from some iteration on it gets strictly closer to
// each of them. A finite run can only show which of the two it looks like so far.

import type { BoundObjective } from "../objectives/types.js";
import type { Vector } from "../runtime/vector.js";
import type { Run } from "../solver/run.js";
import type { Session } from "../solver/session.js";
import type { Alternative } from "./types.js";

export class AlternativeMonitor {
  private readonly least: number;
  private readonly closeness: number;
  private readonly slope: number;
  private distance: number;
  private closerFrom: number | null = null;
  private optimalFrom: number | null = null;
  private rate = Infinity;

  constructor(
    private readonly session: Session,
    private readonly minimizer: Vector,
  ) {
    const objective = session.objective as BoundObjective;
    const { x } = session.runs[0].point;
    const s = session.workspace.temporary("subgradient");
    this.least = objective.value(minimizer);
    this.distance = x.distance(minimizer);
    this.closeness = 10 * Math.max(session.settings.tolerance, 100 * x.engine.epsilon, 1e-9);
    this.slope = objective.subgradient(minimizer, s) || objective.subgradient(x, s);
  }

  /** Call it after each iteration. */
  observe({ point: { x }, iterations, taken, moved }: Run): void {
    const before = this.distance;
    this.distance = x.distance(this.minimizer);
    const size = Math.max(this.minimizer.norm(), this.session.runs[0].progress.spent);
    const excess = (this.session.objective as BoundObjective).value(x) - this.least;
    if (Math.abs(excess) <= this.closeness * this.slope * size) this.optimalFrom ??= iterations;
    else this.optimalFrom = null;

    // Once steps and moves are lost in rounding, an iteration is no evidence either way.
    const noise = 1000 * x.engine.epsilon * (x.norm() + before);
    if (Math.max(taken, moved) <= noise || (taken <= noise && Math.abs(before - this.distance) <= noise))
      return;
    if (this.distance < before) {
      this.closerFrom ??= iterations - 1;
      if (taken > noise) this.rate = Math.min(this.rate, (before ** 2 - this.distance ** 2) / taken);
    } else [this.closerFrom, this.rate] = [null, Infinity];
  }

  conclude(relativeResidual: number): Alternative {
    const { distance, optimalFrom, closerFrom, rate } = this;
    if (optimalFrom !== null && relativeResidual <= this.closeness)
      return { shown: "i", from: optimalFrom, rate: null, distance };
    const shown = closerFrom === null ? "neither" : "ii";
    return { shown, from: closerFrom, rate: rate < Infinity ? rate : null, distance };
  }
}
