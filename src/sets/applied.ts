// A set Q on z = S A x. With no matrix the step is the inner one, on the picked entries. With one, it is
// Byrne's CQ step, x ← x + γ Aᵀ r, r = P_Q(Ax) − Ax.

import { type Applied, appliedUnknowns } from "../operators/applied.js";
import { LinearMap } from "../operators/linear-map.js";
import { spectralRadius } from "../operators/spectral-radius.js";
import type { Workspace } from "../runtime/workspace.js";
import { type BoundSet, type SetDefinition, violationOf } from "./types.js";

/** γ ≤ 1/‖A‖² makes the step firmly nonexpansive, and the estimate of ‖A‖ errs on the low side. */
const MARGIN = 1.05;
/** Where Ax cannot reach Q, Aᵀr falls to 0 while r does not. The adaptive γ stops at this many times the plain one. */
const LONGEST = 1e4;

function cqStep(
  inner: BoundSet,
  map: LinearMap,
  workspace: Workspace,
  adaptive?: boolean,
): BoundSet["project"] {
  const [z, r, direction] = [map.workspace.vector(), map.workspace.vector(), workspace.vector()];
  const radius = spectralRadius(workspace, (v, out) => map.adjoint(map.forward(v, z), out));
  const plain = radius > 0 ? 1 / (MARGIN * radius) : 0;
  return (x) => {
    const violation = inner.project(r.copy(map.forward(x, z)));
    const squared = r.add(-1, z).dot(r);
    if (squared > 0) {
      map.adjoint(r, direction);
      x.add(adaptive ? Math.min(squared / direction.dot(direction), LONGEST * plain) : plain, direction);
    }
    return violation ?? squared;
  };
}

export const appliedSet = <T>(definition: SetDefinition<T>): SetDefinition<Applied<T>> => ({
  unknowns: (set) => appliedUnknowns(set, definition.unknowns?.(set.inner)),
  bind(set, workspace) {
    const map = new LinearMap(set, workspace);
    const inner = definition.bind(set.inner, map.workspace);
    const z = map.workspace.vector();
    return {
      project: set.matrix
        ? cqStep(inner, map, workspace, set.adaptive)
        : (x) => {
            const violation = inner.project(map.forward(x, z));
            map.put(z, x);
            return violation;
          },
      violation: (x) => violationOf(inner, map.forward(x, z), map.workspace),
      convex: inner.convex,
      nonexpansive: inner.nonexpansive && !set.adaptive,
    };
  },
});
