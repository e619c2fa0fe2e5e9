import { describe, FejerError } from "../problem/errors.js";
import { type CustomObjective, customObjective } from "./custom.js";
import { type L1Norm, l1Definition } from "./l1.js";
import { type LinearCost, linearCostDefinition } from "./linear-cost.js";
import { type SquaredNorm, squaredNormDefinition } from "./squared-norm.js";
import { type TotalVariation, totalVariationDefinition } from "./total-variation.js";
import type { ObjectiveDefinition } from "./types.js";

export type Objective = CustomObjective | L1Norm | LinearCost | SquaredNorm | TotalVariation;

const definitions: Record<string, ObjectiveDefinition<never>> = {
  l1: l1Definition,
  linear: linearCostDefinition,
  "squared-norm": squaredNormDefinition,
  tv: totalVariationDefinition,
};

/** How to run an objective. */
export function defineObjective(objective: Objective): ObjectiveDefinition<Objective> {
  const { kind = "", value, subgradient } = (objective ?? {}) as { kind?: string } & Partial<CustomObjective>;
  if (typeof value === "function" && typeof subgradient === "function") return customObjective;
  if (Object.hasOwn(definitions, kind)) return definitions[kind];
  const wanted = "made by a function such as totalVariation, or have value(x) and subgradient(x)";
  throw new FejerError(
    "invalid-option",
    `an objective must be ${wanted}, but this is ${describe(objective)}`,
  );
}
