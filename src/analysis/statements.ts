// Lemma 4.1 and Corollaries 4.3 and 4.6 of Barshad, Censor, Moursi, Weames and Wolkowicz (2025). A lower
// bound for d and an upper bound for B can only turn a statement that holds into one that is not seen to.

import type { Budget } from "./budget.js";
import type { Statements } from "./types.js";

/** The least r with ‖y⁰ − ĉ‖ ≤ (r − 1)B₀. */
export const leastR = (start: number, first: number): number => (start === 0 ? 1 : 1 + start / first);

export function statementsOf(distance: number, start: number, { first, total, spent }: Budget): Statements {
  const r = leastR(start, first);
  const greatestR = distance === 0 ? 0 : distance / total;
  const right = first === 0 ? 0 : (greatestR - 1) * first;
  const radii = r < Infinity ? spent.map((sum) => r * sum) : [];
  return {
    lemma: { leastR: r, greatestR, holds: r < greatestR, radii },
    premise: { left: distance, relation: ">", right: total, holds: distance > total },
    necessaryStart: { left: start, relation: "≥", right, holds: start >= right },
    negativeStart: { left: start, relation: "<", right, holds: start < right },
  };
}
