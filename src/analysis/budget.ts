// B₀ and B of a run that has not begun.

import type { Session } from "../solver/session.js";
import { perturb, type Superiorization } from "../solver/superiorize.js";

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

/** Takes iteration 0's steps, with their rejected trials, and reads the rest off the schedule. */
export function measureBudget(session: Session): Budget {
  session.start([{}]);
  const [run] = session.runs;
  const { point } = run;
  const superiorization = session.superiorization as Superiorization;
  const { lengths } = superiorization;
  const { iterations = FURTHEST, tolerance } = session.settings;
  const stated = session.remainingBudget(run);
  const first = perturb(point, 0, superiorization, session.space);
  const total = Math.max(first, Math.min(stated, first + lengths.remaining(point, 1)));
  const spent = [first];
  let settlesAt = iterations;
  for (let k = 1; k < Math.min(iterations, FURTHEST) && (k < LISTED || k < settlesAt); k++) {
    let sum = 0;
    for (let n = 0, steps = lengths.begin(point, k); n < steps; n++) sum += lengths.trial(point, n);
    if (k < LISTED) spent.push(spent[k - 1] + sum);
    if (sum < 100 * tolerance * first) settlesAt = Math.min(settlesAt, k);
  }
  return { first, total, spent, stepScale: point.numbers.stepScale, settlesAt };
}
