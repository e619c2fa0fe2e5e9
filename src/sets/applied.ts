// A set Q on z = S A x. With no matrix the step is the inner one, on the picked entries. With one, it is
// Byrne's CQ step, x ← x + γ Aᵀ r, r = P_Q(Ax) − Ax.

import type { Space } from "../engine/space.js";
import { largestSingularValue } from "../engine/spectral.js";
import { View } from "../engine/view.js";
import { type Applied, appliedUnknowns } from "../problem/applied.js";
import { type BoundSet, type SetDefinition, violationOf } from "./types.js";

/** γ ≤ 1/‖A‖² makes the step firmly nonexpansive, and the estimate of ‖A‖ errs on the low side. */
const MARGIN = 1.05;
/** Where Ax cannot reach Q, Aᵀr falls to 0 while r does not. The adaptive γ stops at this many times the plain one. */
const LONGEST = 1e4;

function cqStep(inner: BoundSet, view: View, space: Space, adaptive?: boolean): BoundSet["project"] {
  const [z, r, direction] = [view.space.vector(), view.space.vector(), space.vector()];
  const norm = largestSingularValue(view, space);
  const plain = norm > 0 ? 1 / (MARGIN * norm * norm) : 0;
  return (x) => {
    const met = inner.project(r.copy(view.forward(x, z)));
    const squared = r.add(-1, z).dot(r);
    if (squared > 0) {
      view.adjoint(r, direction);
      x.add(adaptive ? Math.min(squared / direction.dot(direction), LONGEST * plain) : plain, direction);
    }
    return met ?? squared;
  };
}

export const appliedSet = <T>(definition: SetDefinition<T>): SetDefinition<Applied<T>> => ({
  unknowns: (set) => appliedUnknowns(set, definition.unknowns?.(set.inner)),
  bind(set, space) {
    const view = new View(set, space);
    const inner = definition.bind(set.inner, view.space);
    const z = view.space.vector();
    return {
      project: set.matrix
        ? cqStep(inner, view, space, set.adaptive)
        : (x) => {
            const met = inner.project(view.forward(x, z));
            view.put(z, x);
            return met;
          },
      violation: (x) => violationOf(inner, view.forward(x, z), view.space),
      convex: inner.convex,
      nonexpansive: inner.nonexpansive && !set.adaptive,
    };
  },
});
