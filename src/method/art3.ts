// ART3+: a violated row reflects x into its slab, and rows found satisfied leave the list. One iteration fills
// the list and works it off.

import { Rule } from "../engine/pass.js";
import type { Route } from "../engine/route.js";
import type { RowsMember } from "./constraints.js";
import { guarantees } from "./guarantees.js";
import { orderedRuns } from "./itinerary.js";
import { orders } from "./orders.js";
import type { Point } from "./point.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "./types.js";
import { visitSet } from "./walk.js";

/** The list of a system with no interior may never empty. It is refilled after so many visits for each row. */
const MOST_VISITS = 8;

function prepare({ order = "cyclic" }: MethodOptions, context: MethodContext): Stepper {
  const { constraints } = context;
  const runs = orderedRuns(context, orders[order], 1, "strings");
  const lists = new Map(constraints.rows.map((member) => [member, member.slabs.engine.newU32(member.count)]));

  function workOff(point: Point, member: RowsMember, route: Route): void {
    const { slabs } = member;
    const kept = lists.get(member) as Uint32Array;
    const x = slabs.rows.lay([point.x], 0);
    const box = context.clip === "row" ? slabs.bounds : undefined;
    let { list, from, to } = route;
    for (let visits = 0; to > from && visits < MOST_VISITS * member.count; ) {
      const pass = slabs.pass(0, [point], { rule: Rule.art3, relaxation: 1 }, { list, x, box });
      const [met, left] = slabs.engine.call("sweepAndKeep", from, to, pass.address, kept.byteOffset);
      if (visits === 0) point.met += met;
      visits += to - from;
      [list, from, to] = [kept, 0, left];
    }
    slabs.rows.unlay(x, [point.x]);
  }

  function step(points: readonly Point[], k: number): void {
    for (const point of points) {
      point.met = 0;
      if (context.clip === "row") constraints.clip(point.x);
      for (const { member, route } of runs(k)[0]) {
        if (route) workOff(point, member, route);
        else point.met += visitSet(point.x, member, context).met;
      }
      constraints.clip(point.x);
    }
  }

  return {
    step,
    settings: { order },
    skipsRows: order === "random",
    ...guarantees(constraints, { expansive: "the rows it visits depend on the point" }),
  };
}

export const art3Definition: MethodDefinition = {
  options: ["order"],
  clips: ["row", "sweep"],
  lanes: false,
  prepare,
};
