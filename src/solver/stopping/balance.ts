// A small residual can hide a row that is missed by far: one whose units, or whose limit, are tiny beside the others'.

import type { Constraints } from "../../methods/constraints.js";
import type { Placed } from "../../operators/slabs.js";
import type { Gap } from "../../runtime/vector.js";
import { measureFaces } from "./scales.js";

/** A row may be this many times further off than it could be if all rows were of one size. */
const IMBALANCE = 10;
/** Rows and bounds that are enough to tell the size of the unknowns. */
const SAMPLE = 1000;

/**
 * Whether each stored row and each bound holds on its own scale, |limit| + ‖a‖ × the size of an unknown. `gap` is the
 * point's exact violations.
 */
export function holdsOnOwnScale(
  point: Placed,
  gap: Gap,
  constraints: Constraints,
  tolerance: number,
): boolean {
  const { x, problem } = point;
  const { count, box, workspace } = constraints;
  // Rows that are not stored, such as those of a projector, are all in the same units.
  if (
    gap.largest === 0 ||
    (constraints.rows.length > 0 && !constraints.rows.some(({ operator }) => operator.stored))
  )
    return true;
  const share = IMBALANCE * Math.max(tolerance, x.engine.epsilon) * Math.sqrt(Math.max(1, count));
  const { farthest } = measureFaces(constraints, problem, SAMPLE);
  const size = Math.min(x.norm() / Math.sqrt(x.length), farthest || Infinity);
  let isMissed = false;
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
