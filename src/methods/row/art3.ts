// ART3+ (Herman and Chen, 2008): a violated row reflects x into its slab, and rows found satisfied leave the list.
// One iteration fills the list and sweeps it until it is empty.

import type { RowRange } from "../../operators/bound-operator.js";
import { Rule } from "../../runtime/generated/bindings.js";
import type { RowsMember } from "../constraints.js";
import type { IterateState } from "../iterate-state.js";
import { orders } from "../orders.js";
import { orderedRuns, unitLists } from "../string-plan.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";
import { visitSet } from "./sweep.js";

/** The list of a system with no interior may never empty. It is refilled after so many visits for each row. */
const MOST_VISITS = 8;

function prepare({ order = "cyclic" }: MethodOptions, context: MethodContext): Stepper {
  const { constraints } = context;
  const runs = orderedRuns(context, orders[order], 1, "strings");
  const lists = unitLists(constraints);

  function emptyList(point: IterateState, member: RowsMember, range: RowRange): void {
    const { slabs } = member;
    const kept = lists.get(member) as Uint32Array;
    const x = slabs.layout.pack([point.x]);
    const box = context.clip === "row" ? slabs.bounds : undefined;
    for (let visits = 0; range.to > range.from && visits < MOST_VISITS * member.count; ) {
      const pass = slabs.pass(
        0,
        slabs.limitsOf([point]),
        { rule: Rule.ART3, relaxation: 1 },
        { range, x, box },
      );
      const [residual, left] = slabs.engine.call("sweepAndKeep", range.from, range.to, pass, kept);
      if (visits === 0) point.sweepResidual += residual;
      visits += range.to - range.from;
      range = { list: kept, from: 0, to: left };
    }
    slabs.layout.unpack(x, [point.x]);
  }

  function step(points: readonly IterateState[], k: number): void {
    for (const point of points) {
      point.sweepResidual = 0;
      if (context.clip === "row") constraints.clip(point.x);
      for (const { member, range } of runs(k)[0]) {
        if (range) emptyList(point, member, range);
        else point.sweepResidual += visitSet(point.x, member.set, context).sweepResidual;
      }
      constraints.clip(point.x);
    }
  }

  return { step, settings: { order }, whyNotNonexpansive: "the rows it visits depend on the point" };
}

export const art3: MethodDefinition = { options: ["order"], clips: ["row", "sweep"], needs: "rows", prepare };
