// Violations one row at a time, each relative to 1 + |the limit that it misses|, as LP solvers judge them.

import { nameOf } from "../../methods/problem.js";
import type { Vector } from "../../runtime/vector.js";
import { violationOf } from "../../sets/types.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import type { ViolatedRow } from "../types.js";

const LISTED = 5;

const worstFirst = (a: ViolatedRow, b: ViolatedRow): number =>
  b.relativeViolation - a.relativeViolation || a.row - b.row;

/** max |ρ_i| / (1 + |nearest_i|) */
const largestRelative = ({ rho, nearest }: { rho: Vector; nearest: Vector }): number =>
  rho.run("largestRatio", rho, nearest)[4];

/** Over the rows and the box. Other sets have no limit to compare with, and count by their own violation. */
export function largestRelativeViolation({ point }: Run, { constraints, workspace }: Session): number {
  const { rows, sets, box } = constraints;
  const each = rows.map(({ slabs }) => largestRelative(slabs.violations(point)));
  if (box) {
    const nearest = workspace.temporary("nearest in the box").copy(point.x).clip(box);
    const rho = workspace.temporary("gap to the box").combine(1, nearest, -1, point.x);
    each.push(largestRelative({ rho, nearest }));
  }
  const own = Math.max(0, ...each, ...sets.map(({ set }) => violationOf(set, point.x, workspace).largest));
  return constraints.problem.communicator?.largest(own) ?? own;
}

/** The rows and other sets that miss their limits by the most, the worst first. None within `tolerance` is listed. */
export function mostViolatedRows({ point }: Run, { constraints }: Session, tolerance: number): ViolatedRow[] {
  const worst: ViolatedRow[] = [];
  for (const { slabs, first, constraint } of constraints.rows) {
    const { rho, nearest } = slabs.violations(point);
    for (let i = 0; i < rho.length; i++) {
      const [violation, limit] = [Math.abs(rho.array[i]), nearest.array[i]];
      const relativeViolation = violation / (1 + Math.abs(limit));
      if (relativeViolation <= (worst[LISTED - 1]?.relativeViolation ?? tolerance)) continue;
      const own = slabs.operator.firstRow + i;
      const name = constraint.names?.[own] ?? (constraint.name ? `${constraint.name}[${own}]` : undefined);
      worst.push({
        row: first + i,
        ...(name !== undefined && { name }),
        limit,
        violation,
        relativeViolation,
      });
      worst.sort(worstFirst).splice(LISTED);
    }
  }
  const ofSets = constraints.sets.flatMap(({ first, set, constraint }) => {
    const violation = violationOf(set, point.x, constraints.workspace).largest;
    const name = nameOf(constraint, constraints.problem);
    return violation > tolerance
      ? [{ row: first, name, limit: 0, violation, relativeViolation: violation }]
      : [];
  });
  return [...(constraints.problem.communicator?.gather(worst).flat() ?? worst), ...ofSets]
    .sort(worstFirst)
    .slice(0, LISTED);
}
