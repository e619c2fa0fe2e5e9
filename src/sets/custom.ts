import type { Numbers } from "../core/checks.js";
import type { SetDefinition } from "./types.js";

/** A set of your own, given by its projection. */
export interface CustomSet {
  /** Returns the nearest point of the set, or changes x into it. */
  project(x: Float64Array): Numbers | undefined;
  /** Say true if it is. The analysis gives no guarantee otherwise. */
  convex?: boolean;
}

export const customSet: SetDefinition<CustomSet> = {
  bind: (set) => ({
    project(x) {
      const copy = x.toDoubles();
      x.loadResult(set.project(copy) ?? copy, "the result of project(x)");
    },
    convex: set.convex === true,
    nonexpansive: set.convex === true,
  }),
};
