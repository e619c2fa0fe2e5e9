// Kaczmarz's method on two threads. The ordered rows are cut into blocks, and each block into two strings. Both start
// from x and give displacements d and e, and then, before the next block,
//
//   x ← clip(x + σ (d + e)),   ½ ≤ σ ≤ 1.
//
// Short strings of unrelated rows move x in nearly orthogonal directions. Then σ is nearly 1, and the block does about
// what the two strings would have done in turn. Where they pull the same way, σ falls to ½, which is their mean.

import { costOf, type RowRange } from "../../operators/bound-operator.js";
import type { RowAction, Slabs } from "../../operators/slabs.js";
import { Rule } from "../../runtime/generated/bindings.js";
import type { IterateState } from "../iterate-state.js";
import { orders } from "../orders.js";
import { checkRowRelaxation, relaxationAt } from "../relaxation.js";
import { orderedRuns } from "../string-plan.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";
import { visitSet } from "./sweep.js";

/** A string has about this many entries for each unknown, and in all, so that a block's sums cost little beside it. */
const [COST_PER_UNKNOWN, LEAST_COST] = [12, 200_000];

/**
 * The lesser of two lengths. With the strings' progress q, up to (q + ‖d‖² + ‖e‖²) / 2‖d + e‖² the step approaches every
 * feasible point. Inconsistent rows inflate q, so it counts for no more than ‖d‖² + ‖e‖².
 */
function stepLength(progress: number, squares: number, product: number): number {
  const sigma = (Math.min(progress, squares) + squares) / (2 * (squares + 2 * product));
  return sigma > 0.5 ? Math.min(1, sigma) : 0.5;
}

/** One block of rows. Returns Σ ρ². */
function sweepHalves(point: IterateState, slabs: Slabs, range: RowRange, action: RowAction): number {
  const { layout, engine, bounds: box } = slabs;
  const [x, y, z] = [layout.pack([point.x]), layout.buffer(1), layout.buffer(2)];
  const middle = Math.ceil((range.from + range.to) / 2);
  const passes = [
    slabs.pass(0, slabs.limitsOf([point]), action, { range: { ...range, to: middle }, x: y, box }),
    slabs.pass(1, slabs.limitsOf([point]), action, { range: { ...range, from: middle }, x: z, box }),
  ];
  const [first, second] = engine.each("sweepCopies", 2, costOf(slabs.operator, range), passes, x, x.length);
  const [squares, product] = x.run("addDisplacements", x, y.trim(), z.trim());
  const sigma = stepLength(first[4] + second[4], squares, product);
  x.run("addAndClip", x, sigma, y, box?.min ?? -Infinity, box?.max ?? Infinity);
  if (box?.lower) x.clip(box);
  layout.unpack(x, [point.x]);
  return first[0] + second[0];
}

function prepare(options: MethodOptions, context: MethodContext): Stepper {
  const { constraints } = context;
  const cost = constraints.rows.reduce((sum, { slabs }) => sum + slabs.operator.cost, 0);
  const rounds = cost / 2 / Math.max(LEAST_COST, COST_PER_UNKNOWN * constraints.workspace.unknowns);
  const { relaxation = 1, damping = 0, order = "cyclic" } = options;
  const { blocks = Math.max(1, Math.min(Math.round(rounds), constraints.count >> 1)) } = options;
  checkRowRelaxation(relaxation);
  const runs = orderedRuns(context, orders[order], blocks, "blocks");

  function iterate(point: IterateState, k: number): void {
    const action = { rule: Rule.PROJECT, relaxation: relaxationAt(relaxation, options, k) };
    point.sweepResidual = 0;
    constraints.clip(point.x);
    for (const { member, range } of runs(k).flat()) {
      point.sweepResidual += range
        ? sweepHalves(point, member.slabs, range, { ...action, damping: damping * member.slabs.largestNorm })
        : visitSet(point.x, member.set, context).sweepResidual;
    }
    constraints.clip(point.x);
  }

  return {
    step: (points, k) => points.forEach((point) => void iterate(point, k)),
    settings: { ...options, blocks, order, relaxation, damping },
    whyNotNonexpansive: "its steps are extrapolated",
  };
}

export const paired: MethodDefinition = {
  options: ["blocks", "order", "relaxation", "relaxationDecay", "damping"],
  clips: ["row"],
  needs: "rows",
  prepare,
};
