// B₀ and B of a run that has not begun.

import { stepState } from "../solver/perturbations/schedule.js";
import { perturb, type Superiorization } from "../solver/perturbations/superiorize.js";
import type { Session } from "../solver/session.js";

export interface Budget {
  first: number;
  /** An upper bound: trials rejected after iteration 0 only make later steps shorter. */
  total: number;
  /** spent[k − 1] is at least the sum of the steps before iteration k. */
  spent: number[];
  stepScale: number | undefined;
  /** About when the steps become shorter than the tolerance, which a superiorized run waits for. */
  settlesAt: number;
}

/** The iterations whose steps are listed. */
const LISTED = 50;
const FURTHEST = 1000;
/** More steps than this in an iteration are not added up. The whole budget stands for them. */
const MOST_ADDED = 10_000;

/** Takes iteration 0's steps, with their rejected trials, and reads the rest off the schedule. */
export function measureBudget(session: Session): Budget {
  session.start([{}]);
  const [run] = session.runs;
  const { point } = run;
  const superiorization = session.superiorization as Superiorization;
  const { lengths } = superiorization;
  const { iterations = FURTHEST, tolerance, stepHold } = session.settings;
  const stated = session.remainingBudget(run);
  const longest = lengths.longest?.(point);
  session.timeLimit = session.settings.timeLimit;
  const first = perturb(point, 0, superiorization, session.workspace);
  session.timeLimit = undefined;
  const total = Math.max(
    first,
    longest === undefined ? Math.min(stated, first + lengths.remaining(point, 1)) : stated,
  );
  const spent = [first];
  let settlesAt = iterations;
  for (let k = 1; k < Math.min(iterations, FURTHEST) && (k < LISTED || k < settlesAt); k++) {
    const steps = lengths.begin(point, k);
    let sum = steps > MOST_ADDED ? total : 0;
    for (let n = 0; n < steps && steps <= MOST_ADDED; n++) sum += lengths.trial(point, n);
    // Steps that size themselves may be longer than these, which are never held.
    if (k < LISTED) spent.push(Math.min(total, spent[k - 1] + (stepHold ? (longest ?? sum) : sum)));
    if (sum < 100 * tolerance * first) settlesAt = Math.min(settlesAt, k);
  }
  return { first, total, spent, stepScale: point.state(stepState).stepScale, settlesAt };
}
