import { fromCost } from "./linear-cost.js";
import { checkNoOptions, type ObjectiveDefinition } from "./types.js";

export interface MeanDose {
  readonly kind: "mean-dose";
}

/**
 * φ(d) = the mean of the d_i. Apply it to a dose matrix with `appliedTo`.
 * @example appliedTo(meanDose(), { matrix, indices: organ })
 */
export function meanDose(...options: never[]): MeanDose {
  checkNoOptions(options, "meanDose");
  return Object.freeze({ kind: "mean-dose" });
}

export const meanDoseDefinition: ObjectiveDefinition<MeanDose> = {
  makers: { meanDose: { make: meanDose } },
  terms: { "mean-dose": { isOfDose: true, make: () => meanDose() } },
  bind: (_, workspace) => fromCost(workspace.vector().set(1 / workspace.unknowns)),
};
