import type { Numbers } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import type { ObjectiveDefinition } from "./types.js";

/** An objective of your own. */
export interface CustomObjective {
  value(x: Float64Array): number;
  subgradient(x: Float64Array): Numbers;
  /** Say true if it is. The analysis gives no guarantee otherwise. */
  convex?: boolean;
}

export const customObjective: ObjectiveDefinition<CustomObjective> = {
  bind: (objective) => ({
    value(x) {
      const value = objective.value(x.toDoubles());
      if (Number.isFinite(value)) return value;
      throw new FejerError(
        "invalid-value",
        `the objective's value(x) is ${describe(value)}, but must be a finite number`,
      );
    },
    subgradient: (x, s) =>
      s.loadResult(objective.subgradient(x.toDoubles()), "the objective's subgradient(x)").norm(),
    convex: objective.convex === true,
  }),
};
