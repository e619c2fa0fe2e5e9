// Maximum-likelihood expectation maximization for Poisson counts b (Shepp and Vardi, 1982), and with several blocks
// its ordered-subsets form (Hudson and Larkin, 1994). For each block in turn,
//
//   x ← x · Aᵀ(b / Ax) / Aᵀ1.

import { FejerError } from "../../core/errors.js";
import { Entries } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import { BlockPlan } from "../block/block-plan.js";
import type { IterateState } from "../iterate-state.js";
import { visitSet } from "../row/sweep.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";

/** x as the last iteration left it. */
const mlemState = (workspace: Workspace) => ({ previous: workspace.vector() });

function prepare(options: MethodOptions, context: MethodContext): Stepper {
  const { constraints } = context;
  const { workspace } = constraints;
  const hasBlocks = constraints.rows.some(({ operator }) => operator.blocks);
  const { blocks = 1, order = blocks > 1 && hasBlocks ? "spread" : "cyclic" } = options;
  const plan = new BlockPlan(context, { rows: "one", columns: Entries.ABSOLUTE }, blocks, order, 0);
  const ratios = workspace.vector();

  const whole = plan.sums.block(plan.blocks(0).flatMap(({ segments }) => segments));
  const signed = plan.sums.columnSums(whole, Entries.PLAIN, workspace.spare);
  if (plan.sums.columnSums(whole, Entries.ABSOLUTE, ratios).distance(signed) > 1e-6 * ratios.norm())
    throw new FejerError(
      "invalid-option",
      "method mlem needs a matrix with no negative entries. Use landweber or cgls.",
    );

  function iterate(point: IterateState, k: number): void {
    const { x, problem } = point;
    const { previous } = point.state(mlemState);
    // An unknown that the steps' inertia took to 0 or below would stay there for ever.
    x.run("keepPositive", x, previous);
    if (k === 0 && x.norm() === 0)
      throw new FejerError(
        "invalid-value",
        "method mlem multiplies x, so x0 must have positive entries. Leave it out.",
      );
    point.sweepResidual = 0;
    for (const block of plan.blocks(k)) {
      ratios.set(0);
      for (const { rows, range } of block.parts) {
        const { layout, limits } = rows.slabs;
        point.sweepResidual += rows.mapProducts("countRatios", layout.pack([x]), limits[problem], range)[0];
        rows.addColumns(range);
        rows.take([ratios], workspace.spare);
      }
      x.run("scaleByRatios", x, ratios, plan.columns(block) as Vector);
      for (const set of block.sets) point.sweepResidual += visitSet(x, set, context).sweepResidual;
      constraints.clip(x);
    }
    previous.copy(x);
  }

  return {
    step: (points, k) => points.forEach((point) => void iterate(point, k)),
    settings: { blocks, order },
    whyNotMonotone: "its steps are multiplicative, not projections",
  };
}

export const mlem: MethodDefinition = {
  options: ["blocks", "order"],
  clips: ["sweep"],
  isMultiplicative: true,
  start: 1,
  prepare,
};
