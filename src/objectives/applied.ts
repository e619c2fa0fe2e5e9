// φ(x) = ψ(z) for z = S A x, with the subgradient Aᵀ Sᵀ ∂ψ(z).

import { View } from "../engine/view.js";
import { type Applied, appliedUnknowns } from "../problem/applied.js";
import { FejerError } from "../problem/errors.js";
import { fromCost } from "./linear-cost.js";
import type { ObjectiveDefinition } from "./types.js";

export const appliedObjective = <T>(definition: ObjectiveDefinition<T>): ObjectiveDefinition<Applied<T>> => ({
  unknowns: (objective) => appliedUnknowns(objective, definition.unknowns?.(objective.inner)),
  bind(objective, space) {
    if (objective.adaptive) throw new FejerError("invalid-option", "adaptive has no effect on an objective");
    const view = new View(objective, space);
    const inner = definition.bind(objective.inner, view.space);
    const [z, slope] = [view.space.vector(), view.space.vector()];
    if (inner.linear) {
      // One product now, and none in the iterations.
      inner.subgradient(z, slope);
      return fromCost(view.adjoint(slope, space.vector()));
    }
    return {
      value: (x) => inner.value(view.forward(x, z)),
      subgradient(x, s) {
        inner.subgradient(view.forward(x, z), slope);
        return view.adjoint(slope, s).norm();
      },
      convex: inner.convex,
    };
  },
});
