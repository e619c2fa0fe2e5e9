import type { RowAction } from "../../operators/slabs.js";
import type { Sweep } from "../../operators/sweeper.js";
import type { Vector } from "../../runtime/vector.js";
import type { BoundSet } from "../../sets/types.js";
import type { RowsMember } from "../constraints.js";
import type { Segment } from "../string-plan.js";
import type { MethodContext } from "../types.js";

/** One vector on its way along one string. The sums are those of `Sweep`. */
export interface StringRun extends Omit<Sweep, "range"> {
  segments: readonly Segment[];
}

export type ActionOf = (member: RowsMember) => RowAction;

/** Projects x on a set. Returns that visit's share of a sweep's sums. */
export function visitSet(
  x: Vector,
  set: BoundSet,
  { constraints, clip }: MethodContext,
): Pick<Sweep, "sweepResidual" | "progress"> {
  const before = constraints.workspace.temporary("before a set").copy(x);
  const violation = set.project(x);
  const { squared } = x.gap(before);
  if (clip === "row") constraints.clip(x);
  return { sweepResidual: violation ?? squared, progress: set.convex ? squared : 0 };
}

/** Takes each vector along its string. They go in step, so that their sweeps can share lanes and threads. */
export function sweepStrings(
  strings: readonly StringRun[],
  actionOf: ActionOf,
  context: MethodContext,
): void {
  const depth = strings.reduce((most, { segments }) => Math.max(most, segments.length), 0);
  for (let at = 0; at < depth; at++) {
    const sweeps = new Map<RowsMember, Sweep[]>();
    for (const string of strings) {
      const next = string.segments[at];
      if (next?.range)
        sweeps.set(next.member, [
          ...(sweeps.get(next.member) ?? []),
          Object.assign(string, { range: next.range }),
        ]);
      else if (next) {
        const { sweepResidual, progress } = visitSet(string.x, next.member.set, context);
        string.sweepResidual += sweepResidual;
        string.progress += progress;
      }
    }
    for (const [member, list] of sweeps) member.sweeper?.run(list, actionOf(member), context.clip === "row");
  }
}
