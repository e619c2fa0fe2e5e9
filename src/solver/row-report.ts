// Violations one row at a time, each relative to 1 + |the limit that it misses|, as LP solvers judge them.

import { largestRelative, rowViolations } from "../engine/violations.js";
import { violationOf } from "../sets/types.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import type { ViolatedRow } from "./types.js";

const LISTED = 5;

const worstFirst = (a: ViolatedRow, b: ViolatedRow): number =>
  b.relativeViolation - a.relativeViolation || a.row - b.row;

/** Over the rows and the box. Other sets have no limit to compare with, and count by their own violation. */
export function largestRelativeViolation({ point }: Run, { constraints, space }: Session): number {
  const { rows, sets, box } = constraints;
  const each = rows.map(({ slabs }) => largestRelative(rowViolations(slabs, point)));
  if (box) {
    const nearest = space.temporary("nearest in the box").copy(point.x).clip(box);
    each.push(
      largestRelative({ nearest, rho: space.temporary("gap to the box").combine(1, nearest, -1, point.x) }),
    );
  }
  const own = Math.max(0, ...each, ...sets.map(({ set }) => violationOf(set, point.x, space).largest));
  return constraints.problem.share?.largest(own) ?? own;
}

/** The rows that miss their limits by the most, the worst first. None within `tolerance` is listed. */
export function mostViolatedRows({ point }: Run, { constraints }: Session, tolerance: number): ViolatedRow[] {
  const worst: ViolatedRow[] = [];
  for (const { slabs, first, constraint } of constraints.rows) {
    const { rho, nearest } = rowViolations(slabs, point);
    for (let i = 0; i < rho.length; i++) {
      const [violation, limit] = [Math.abs(rho.array[i]), nearest.array[i]];
      const relativeViolation = violation / (1 + Math.abs(limit));
      if (relativeViolation <= (worst[LISTED - 1]?.relativeViolation ?? tolerance)) continue;
      const name = constraint.names?.[slabs.rows.first + i];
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
  return constraints.problem.share?.gather(worst).flat().sort(worstFirst).slice(0, LISTED) ?? worst;
}

export function describeRows(rows: readonly ViolatedRow[]): string {
  const list = rows.map(
    ({ row, name, violation }) =>
      `${name === undefined ? `row ${row}` : JSON.stringify(name)} by ${Number(violation.toPrecision(3))}`,
  );
  return list.length > 0 ? `. Most violated: ${list.join(", ")}` : "";
}
