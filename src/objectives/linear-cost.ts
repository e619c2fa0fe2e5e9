import { checkList, checkValues, type Numbers } from "../core/checks.js";
import type { Vector } from "../runtime/vector.js";
import type { BoundObjective, ObjectiveDefinition } from "./types.js";

export interface LinearCost {
  readonly kind: "linear";
  readonly cost: Numbers;
  /** Of a linear program: its objective is ⟨cost, x⟩ + constant, and φ is minus that if it is maximized. */
  readonly constant?: number;
  readonly isMaximized?: boolean;
}

/**
 * φ(x) = ⟨cost, x⟩
 * @example solve({ constraints, objective: linearCost([1, -2]) })
 */
export function linearCost(cost: Numbers): LinearCost {
  checkList(cost, "cost");
  checkValues(cost, "cost");
  return Object.freeze({ kind: "linear", cost });
}

export function fromCost(cost: Vector): BoundObjective {
  const norm = cost.norm();
  return {
    value: (x) => cost.dot(x),
    subgradient(_, s) {
      s.copy(cost);
      return norm;
    },
    convex: true,
    linear: true,
  };
}

export const linearCostDefinition: ObjectiveDefinition<LinearCost> = {
  makers: { linearCost: { make: linearCost, first: "cost", fields: { cost: "list" } } },
  terms: { linear: { make: (_, { cost }) => linearCost(cost()) } },
  unknowns: ({ cost }) => cost.length,
  bind({ cost, constant = 0, isMaximized }, workspace) {
    const sign = isMaximized ? -1 : 1;
    const vector = workspace.vector().load(cost, "cost");
    const phi = fromCost(vector.scale(sign));
    return { ...phi, value: (x) => phi.value(x) + sign * constant, linear: constant === 0, isMaximized };
  },
};
