import { Entries } from "../engine/operator.js";
import type { Vector } from "../engine/vector.js";
import { BlockSums, divide } from "./block-sums.js";
import type { Constraints } from "./constraints.js";
import { type Itinerary, ownPart } from "./itinerary.js";

/** For each unknown, the total weight of the strings that touch it. Another set touches them all. */
export function coverage(constraints: Constraints): (plan: Itinerary) => Vector {
  const sums = new BlockSums(constraints);
  const total = constraints.space.vector();
  let counted: Itinerary["strings"] | undefined;
  return (plan) => {
    if (plan.strings === counted) return total;
    counted = plan.strings;
    const { strings, weights } = ownPart(plan);
    total.set(0);
    for (const [t, legs] of strings.entries()) {
      const counts = sums.columnSums(sums.block(legs), Entries.nonzero, sums.space.temporary("column sums"));
      total.add(weights[t], divide(counts, counts, counts));
    }
    constraints.problem.share?.sum(total);
    return total;
  };
}
