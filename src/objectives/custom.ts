import { handOut, takeBack } from "../engine/callback.js";
import { describe, FejerError } from "../problem/errors.js";
import type { Numbers } from "../problem/matrix-types.js";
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
      const value = objective.value(handOut(x));
      if (Number.isFinite(value)) return value;
      throw new FejerError(
        "invalid-value",
        `the objective's value(x) is ${describe(value)}, but must be a finite number`,
      );
    },
    subgradient: (x, s) =>
      takeBack(s, objective.subgradient(handOut(x)), "the objective's subgradient(x)").norm(),
    convex: objective.convex === true,
  }),
};
