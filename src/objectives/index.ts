import type { Applied } from "../problem/applied.js";
import { describe, FejerError } from "../problem/errors.js";
import { appliedObjective } from "./applied.js";
import { type CustomObjective, customObjective } from "./custom.js";
import { type EquivalentUniformDose, eudDefinition } from "./eud.js";
import { type L1Norm, l1Definition } from "./l1.js";
import { type LinearCost, linearCostDefinition } from "./linear-cost.js";
import { type MeanDose, meanDoseDefinition } from "./mean-dose.js";
import { type SquaredDose, squaredDoseDefinition } from "./squared-dose.js";
import { type SquaredNorm, squaredNormDefinition } from "./squared-norm.js";
import { type TotalVariation, totalVariationDefinition } from "./total-variation.js";
import type { ObjectiveDefinition } from "./types.js";
import { type WeightedSum, weightedSumDefinition } from "./weighted-sum.js";

export type Objective =
  | Applied<Objective>
  | CustomObjective
  | EquivalentUniformDose
  | L1Norm
  | LinearCost
  | MeanDose
  | SquaredDose
  | SquaredNorm
  | TotalVariation
  | WeightedSum;

export const objectiveDefinitions: Record<string, ObjectiveDefinition<never>> = {
  eud: eudDefinition,
  l1: l1Definition,
  linear: linearCostDefinition,
  "mean-dose": meanDoseDefinition,
  overdose: squaredDoseDefinition,
  "squared-norm": squaredNormDefinition,
  sum: weightedSumDefinition(defineObjective),
  tv: totalVariationDefinition,
  underdose: squaredDoseDefinition,
};

/** How to run an objective. */
export function defineObjective(objective: Objective): ObjectiveDefinition<Objective> {
  const { kind = "", value, subgradient } = (objective ?? {}) as { kind?: string } & Partial<CustomObjective>;
  if (typeof value === "function" && typeof subgradient === "function") return customObjective;
  if (kind === "applied") return appliedObjective(defineObjective((objective as Applied<Objective>).inner));
  // A linear constraint shares its kind with a linear cost.
  if (Object.hasOwn(objectiveDefinitions, kind) && !("matrix" in objective))
    return objectiveDefinitions[kind];
  const wanted = "made by a function such as totalVariation, or have value(x) and subgradient(x)";
  throw new FejerError(
    "invalid-option",
    `an objective must be ${wanted}, but this is ${describe(objective)}`,
  );
}
