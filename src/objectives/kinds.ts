import type { Applied } from "../operators/applied.js";
import type { CustomObjective } from "./custom.js";
import type { EquivalentUniformDose } from "./eud.js";
import type { DiscreteValues } from "./image/discrete-values.js";
import type { WeightedVariation } from "./image/weighted-variation.js";
import type { L1Norm } from "./l1.js";
import type { LinearCost } from "./linear-cost.js";
import type { MeanDose } from "./mean-dose.js";
import type { SquaredDose } from "./squared-dose.js";
import type { SquaredNorm } from "./squared-norm.js";
import type { TotalVariation } from "./total-variation.js";

/** What a function such as `totalVariation` returns, or an objective of your own. */
export type Objective =
  | Applied<Objective>
  | CustomObjective
  | DiscreteValues
  | EquivalentUniformDose
  | L1Norm
  | LinearCost
  | MeanDose
  | SquaredDose
  | SquaredNorm
  | TotalVariation
  | WeightedSum
  | WeightedVariation;

export interface WeightedTerm {
  objective: Objective;
  /** Default 1. */
  weight?: number;
}

export interface WeightedSum {
  readonly kind: "sum";
  readonly terms: readonly Readonly<Required<WeightedTerm>>[];
}
