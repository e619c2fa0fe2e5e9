import { describe, FejerError } from "../core/errors.js";
import type { Applied } from "../operators/applied.js";
import { appliedObjective } from "./applied.js";
import { type CustomObjective, customObjective } from "./custom.js";
import { eudDefinition } from "./eud.js";
import { discreteValuesDefinition } from "./image/discrete-values.js";
import { weightedVariationDefinition } from "./image/weighted-variation.js";
import type { Objective } from "./kinds.js";
import { l1Definition } from "./l1.js";
import { linearCostDefinition } from "./linear-cost.js";
import { meanDoseDefinition } from "./mean-dose.js";
import { squaredDoseDefinition } from "./squared-dose.js";
import { squaredNormDefinition } from "./squared-norm.js";
import { totalVariationDefinition } from "./total-variation.js";
import type { ObjectiveDefinition } from "./types.js";
import { weightedSumDefinition } from "./weighted-sum.js";

/** By `kind`. The command takes its terms from here too. */
export const objectiveDefinitions: Record<string, ObjectiveDefinition<never>> = {
  tv: totalVariationDefinition,
  "weighted-tv": weightedVariationDefinition,
  "discrete-values": discreteValuesDefinition,
  l1: l1Definition,
  "squared-norm": squaredNormDefinition,
  linear: linearCostDefinition,
  "mean-dose": meanDoseDefinition,
  overdose: squaredDoseDefinition,
  underdose: squaredDoseDefinition,
  eud: eudDefinition,
  sum: weightedSumDefinition(defineObjective),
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
