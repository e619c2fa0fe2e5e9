// φ(x) = ψ(z) for z = S A x, with the subgradient Aᵀ Sᵀ ∂ψ(z).

import { FejerError } from "../core/errors.js";
import { type Applied, appliedUnknowns } from "../operators/applied.js";
import { LinearMap } from "../operators/linear-map.js";
import { fromCost } from "./linear-cost.js";
import type { ObjectiveDefinition } from "./types.js";

export const appliedObjective = <T>(definition: ObjectiveDefinition<T>): ObjectiveDefinition<Applied<T>> => ({
  unknowns: (objective) => appliedUnknowns(objective, definition.unknowns?.(objective.inner)),
  bind(objective, workspace) {
    if (objective.adaptive) throw new FejerError("invalid-option", "adaptive has no effect on an objective");
    const map = new LinearMap(objective, workspace);
    const inner = definition.bind(objective.inner, map.workspace);
    const [z, slope] = [map.workspace.vector(), map.workspace.vector()];
    if (inner.linear) {
      // One product now, and none in the iterations.
      inner.subgradient(z, slope);
      return fromCost(map.adjoint(slope, workspace.vector()));
    }
    return {
      value: (x) => inner.value(map.forward(x, z)),
      subgradient(x, s) {
        inner.subgradient(map.forward(x, z), slope);
        return map.adjoint(slope, s).norm();
      },
      convex: inner.convex,
    };
  },
});
