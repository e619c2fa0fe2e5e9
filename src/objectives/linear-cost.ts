import { fillChecked } from "../engine/slabs.js";
import type { Vector } from "../engine/vector.js";
import { checkList, checkValues } from "../problem/checks.js";
import type { Numbers } from "../problem/matrix-types.js";
import type { BoundObjective, ObjectiveDefinition } from "./types.js";

export interface LinearCost {
  readonly kind: "linear";
  readonly cost: Numbers;
  /** Of a linear program: its objective is ⟨cost, x⟩ + constant, and φ is minus that if it is maximized. */
  readonly constant?: number;
  readonly isMaximized?: boolean;
}

/** φ(x) = ⟨cost, x⟩ */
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
  unknowns: ({ cost }) => cost.length,
  bind({ cost, constant = 0, isMaximized }, space) {
    const sign = isMaximized ? -1 : 1;
    const vector = fillChecked(space.vector(), cost, "cost");
    const phi = fromCost(vector.combine(sign, vector, 0, vector));
    return { ...phi, value: (x) => phi.value(x) + sign * constant, linear: constant === 0, isMaximized };
  },
};
