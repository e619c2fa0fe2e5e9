import { checkKeys, checkList, checkValues, expectOption, type Numbers } from "../../core/checks.js";
import { Vector } from "../../runtime/vector.js";
import { fromKernel, type ObjectiveDefinition } from "../types.js";

export interface DiscreteValues {
  readonly kind: "discrete-values";
  /** Rising, with 0 among them. */
  readonly values: readonly number[];
}

/**
 * φ(x) = Σ (x_j − a)(b − x_j)/(b − a), where a and b are the allowed values on either side of x_j: 0, and those
 * given. Beyond the outermost, a term is the distance to it. It is not convex.
 * @example solve({ constraints, objective: discreteValues({ values: [0.4, 1] }) })
 */
export function discreteValues(options: { values: Numbers }): DiscreteValues {
  checkKeys(options, ["values"], "discreteValues");
  checkList(options.values, "values");
  checkValues(options.values, "values");
  const values = [...new Set([0, ...Array.from(options.values)])].sort((a, b) => a - b);
  expectOption(values.length > 1, "values", "a list with a number other than 0", options.values);
  return Object.freeze({ kind: "discrete-values", values });
}

export const discreteValuesDefinition: ObjectiveDefinition<DiscreteValues> = {
  makers: { discreteValues: { make: discreteValues, fields: { values: "list" } } },
  bind({ values }, workspace) {
    const list = workspace.byShards(({ engine }) => new Vector(engine, values.length).set(values));
    const run = (x: Vector, s: Vector, weight = 0): Float64Array =>
      x.run("discreteValues", x, s, list, values.length, weight);
    return {
      ...fromKernel(workspace, run),
      proximal: {
        step: (x, weight, s) => Math.sqrt(run(x, s, weight)[1]),
        slope: Math.sqrt(workspace.unknowns),
      },
      convex: false,
    };
  },
};
