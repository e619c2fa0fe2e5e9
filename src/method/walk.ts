import type { RowAction } from "../engine/pass.js";
import type { Placed } from "../engine/slabs.js";
import type { Sweep } from "../engine/sweeper.js";
import type { Vector } from "../engine/vector.js";
import type { RowsMember, SetMember } from "./constraints.js";
import type { Leg } from "./itinerary.js";
import type { MethodContext } from "./types.js";

/** One vector on its way along one string. */
export interface Walker extends Placed {
  legs: readonly Leg[];
  /** Σ ρ² as met, and the least fall in the squared distance to any feasible point. */
  met: number;
  progress: number;
}

export type ActionOf = (member: RowsMember) => RowAction;

/** Projects x on a set. Returns that visit's share of a walker's sums. */
export function visitSet(
  x: Vector,
  { set }: SetMember,
  { constraints, clip }: MethodContext,
): Pick<Walker, "met" | "progress"> {
  const before = constraints.space.temporary("before a set").copy(x);
  const met = set.project(x);
  const { squared } = x.gap(before);
  if (clip === "row") constraints.clip(x);
  return { met: met ?? squared, progress: set.convex ? squared : 0 };
}

/** Takes each walker along its string. They go in step, so that their sweeps can share lanes and threads. */
export function walk(walkers: readonly Walker[], actionOf: ActionOf, context: MethodContext): void {
  const depth = walkers.reduce((most, walker) => Math.max(most, walker.legs.length), 0);
  for (let leg = 0; leg < depth; leg++) {
    const sweeps = new Map<RowsMember, (Sweep & { walker: Walker })[]>();
    for (const walker of walkers) {
      const next = walker.legs[leg];
      if (!next) continue;
      if (!next.route) {
        const { met, progress } = visitSet(walker.x, next.member, context);
        walker.met += met;
        walker.progress += progress;
        continue;
      }
      const list = sweeps.get(next.member) ?? [];
      list.push({ x: walker.x, problem: walker.problem, route: next.route, met: 0, progress: 0, walker });
      sweeps.set(next.member, list);
    }
    for (const [member, list] of sweeps) {
      member.sweeper.run(list, actionOf(member), context.clip === "row");
      for (const { walker, met, progress } of list) {
        walker.met += met;
        walker.progress += progress;
      }
    }
  }
}
