// The reach bound: no feasibility iteration moves away from the anchor, so at any k the limit y* has
// ‖y* − ĉ‖ ≤ ‖y^k − ĉ‖ + the steps from k on.

import type { Run } from "../solver/run.js";
import type { Session } from "../solver/session.js";
import type { Anchor, Reach, ReachEntry } from "./types.js";

export class ReachMonitor {
  readonly reach: Reach;
  private readonly anchorNorm: number;

  /** `epsilon` is the precision of the run. */
  constructor(
    private readonly anchor: Anchor,
    private readonly distance: number,
    startRadius: number,
    private readonly epsilon: number,
  ) {
    this.anchorNorm = Math.sqrt((anchor.x as Float64Array).reduce((sum, entry) => sum + entry * entry, 0));
    this.reach = { startRadius, radius: Infinity, firedAt: null, history: [] };
    this.narrow(0, startRadius);
  }

  get hasFired(): boolean {
    return this.reach.firedAt !== null;
  }

  /** Takes in a radius that holds from an iteration on. A tie within rounding decides nothing. */
  narrow(iteration: number, radius: number): void {
    const { reach } = this;
    reach.radius = Math.min(reach.radius, radius);
    if (this.distance > radius + 16 * this.epsilon * (radius + this.anchorNorm))
      reach.firedAt = Math.min(reach.firedAt ?? Infinity, iteration);
  }

  /** Returns what to call at the start of the session's run and after each iteration. `r` is the lemma's. */
  watch(session: Session, r: number): (run: Run) => void {
    const anchor = session.workspace.vector().set(this.anchor.x);
    return (run) => {
      const { iterations: iteration } = run;
      const fromAnchor = run.point.x.distance(anchor);
      const radius = fromAnchor + session.remainingBudget(run);
      this.narrow(iteration, radius);
      const lemmaRadius = iteration > 0 && r < Infinity ? r * run.progress.spent : null;
      const entry: ReachEntry = { iteration, fromAnchor, lemmaRadius, radius };
      if (run.isDueInHistory || iteration === this.reach.firedAt) this.reach.history.push(entry);
    };
  }
}
