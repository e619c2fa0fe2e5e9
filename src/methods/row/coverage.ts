import { Entries } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import { BlockSums } from "../block/block-sums.js";
import type { Constraints } from "../constraints.js";
import { ownPart, type StringPlan } from "../string-plan.js";

/** For each unknown, the total weight of the strings that touch it. A set other than rows touches every unknown. */
export function coverage(constraints: Constraints): (plan: StringPlan) => Vector {
  const sums = new BlockSums(constraints);
  const total = constraints.workspace.vector();
  let counted: StringPlan["strings"] | undefined;
  return (plan) => {
    if (plan.strings === counted) return total;
    counted = plan.strings;
    const { strings, weights } = ownPart(plan);
    total.set(0);
    for (const [t, segments] of strings.entries()) {
      const counts = sums.columnSums(
        sums.block(segments),
        Entries.NONZERO,
        sums.workspace.temporary("column sums"),
      );
      total.add(weights[t], counts.divide(counts, counts));
    }
    constraints.problem.communicator?.sum(total);
    return total;
  };
}
