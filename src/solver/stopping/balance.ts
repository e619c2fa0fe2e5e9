// A small residual can hide a row or a set that is missed by far: one whose units are tiny beside the others'.

import type { Constraints } from "../../methods/constraints.js";
import type { Placed } from "../../operators/slabs.js";
import type { Gap, Vector } from "../../runtime/vector.js";
import { measureFaces } from "./scales.js";

/** A row may be this many times further off than it could be if all rows were of one size. */
const IMBALANCE = 10;
/** Rows and bounds that are enough to tell the size of the unknowns. */
const SAMPLE = 1000;

/** The root mean square. */
export const sizeOfUnknown = (x: Vector): number => x.norm() / Math.sqrt(x.length);

/** Whether the step towards some set moves an unknown by more than `most`. Unlike a violation, that is in x's units. */
const isFarFromSet = (x: Vector, { sets, workspace }: Constraints, most: number): boolean =>
  sets.some(({ set }) => {
    const projected = workspace.temporary("projection").copy(x);
    set.project(projected);
    return projected.gap(x).largest > most;
  });

/**
 * Whether each stored row, bound and set holds on its own scale, |limit| + ‖a‖ × the size of an unknown. `gap` is the
 * point's exact violations. A point that tends to 0 has no size of its own, so it takes one from `startSize`.
 */
export function holdsOnOwnScale(
  point: Placed,
  gap: Gap,
  constraints: Constraints,
  tolerance: number,
  startSize: number,
): boolean {
  const { x, problem } = point;
  const { count, box, sets, workspace } = constraints;
  // Rows that are not stored, such as those of a projector, are all in the same units.
  if (
    gap.largest === 0 ||
    (constraints.rows.length > 0 && !constraints.rows.some(({ operator }) => operator.stored))
  )
    return true;
  const share = IMBALANCE * Math.max(tolerance, x.engine.epsilon) * Math.sqrt(Math.max(1, count));
  const { farthest } = measureFaces(constraints, problem, SAMPLE);
  // How large the sets are is not known, and the start may be far outside them.
  const ownSize = Math.max(sizeOfUnknown(x), (sets.length > 0 ? tolerance : 1) * startSize);
  const size = Math.min(ownSize, farthest || Infinity);
  let isMissed = isFarFromSet(x, constraints, share * ownSize);
  for (const { slabs, operator } of constraints.rows) {
    const norms = operator.stored ? slabs.rows.squaredNorms : [];
    const safe = (gap.largest / share / size) ** 2;
    let violations: ReturnType<typeof slabs.violations> | undefined;
    for (let i = 0; i < norms.length && !isMissed; i++) {
      if (norms[i] >= safe || norms[i] === 0) continue;
      violations ??= slabs.violations(point);
      const scale = Math.abs(violations.nearest.array[i]) + Math.sqrt(norms[i]) * size;
      isMissed = Math.abs(violations.rho.array[i]) > share * scale;
    }
  }
  if (box && gap.largest > share * size)
    isMissed ||= workspace.spare.copy(x).clip(box).gap(x).largest > share * size;
  return (constraints.problem.communicator?.largest(Number(isMissed)) ?? Number(isMissed)) === 0;
}
