// One pass over the blocks, x ← clip(x + λ D Aᵀ M ρ) for each in turn.

import type { Divisors } from "../../operators/accumulator.js";
import type { Slabs } from "../../operators/slabs.js";
import type { Vector } from "../../runtime/vector.js";
import type { Constraints } from "../constraints.js";
import { reviseCeiling, safeguardState } from "../extrapolation.js";
import type { IterateState } from "../iterate-state.js";
import type { BlockPlan } from "./block-plan.js";
import type { Block, Gradient } from "./block-sums.js";

export type BlockPass = (
  points: readonly IterateState[],
  blocks: readonly Block[],
  relaxation: number,
) => void;

/** Moves x along d = D Aᵀ M ρ, and back into the box. It may overwrite d. */
export type Move = (
  point: IterateState,
  d: Vector,
  relaxation: number,
  gradient: Gradient,
  block: Block,
) => void;

/** For any constraints, and any rule for the length of the step. */
export function generalPass(plan: BlockPlan, move: Move): BlockPass {
  const { sums } = plan;
  return (points, blocks, relaxation) => {
    for (const point of points) point.sweepResidual = 0;
    for (const block of blocks) {
      const columns = plan.columns(block);
      for (const [i, gradient] of sums.gradients(block, points).entries()) {
        points[i].sweepResidual += gradient.squares;
        move(
          points[i],
          sums.workspace.temporary("direction").divide(gradient.g, columns),
          relaxation,
          gradient,
          block,
        );
      }
    }
  };
}

/** For plain steps on the rows of one matrix: x stays packed from the first block to the last. */
export function packedPass(plan: BlockPlan, slabs: Slabs): BlockPass {
  const { layout } = slabs;
  const entries = plan.weighting.columns;
  const afresh =
    entries === undefined || plan.keepsColumns ? undefined : { sums: layout.newPacked(), entries };
  const kept = new Map<Block, Divisors>();

  function divisorsOf(block: Block): Divisors | undefined {
    if (entries === undefined || afresh) return afresh;
    if (!kept.has(block)) {
      const [[{ rows, range }], sums] = [block.parts, layout.newPacked()];
      if (plan.weighting.isEquilibrated) layout.spread(sums, plan.columns(block) as Vector);
      else rows.addColumns(range, entries, rows.ones, sums);
      kept.set(block, { sums });
    }
    return kept.get(block);
  }

  return (points, blocks, relaxation) => {
    for (const group of layout.groups(points)) {
      const [vectors, limits] = [group.map((point) => point.x), slabs.limitsOf(group)];
      const x = layout.pack(vectors);
      for (const point of group) point.sweepResidual = 0;
      for (const block of blocks) {
        const [[{ rows, range }], divisors] = [block.parts, divisorsOf(block)];
        const squares = rows.add(x, limits, range, relaxation * block.factor, divisors);
        rows.apply(x, range, divisors, block !== blocks[0]);
        for (const [lane, point] of group.entries()) point.sweepResidual += squares[lane];
      }
      layout.unpack(x, vectors);
    }
  };
}

/** Steps to the least Σ M ρ² along d. With inequalities it minimizes a parabola above that sum, so the sum never rises. */
export function searchLine({ sums }: BlockPlan, constraints: Constraints): Move {
  return ({ x }, d, relaxation, { g }, block) => {
    const best = (direction: Vector): number => {
      const length = g.dot(direction) / sums.curvature(block, direction);
      return Number.isFinite(length) ? relaxation * length : 0;
    };
    if (!constraints.box) return void x.add(best(d), d);
    // The box bends the step, so search again along the chord.
    const chord = constraints.clip(d.combine(1, x, best(d), d)).add(-1, x);
    constraints.clip(x.add(Math.max(0, Math.min(1, best(chord))), chord));
  };
}

/** Steps of σ = Σ M ρ² / ⟨g, D g⟩. Their residual goes up and down anyway, so σ is capped only after 12 iterations with no new low. */
export function extrapolatedPass(plan: BlockPlan, constraints: Constraints, plain: number): BlockPass {
  const pass = generalPass(plan, (point, d, relaxation, { g, weighted }) => {
    const own = point.state(safeguardState);
    const sigma = Math.min(weighted / g.dot(d), own.ceiling ?? Infinity);
    if (Number.isFinite(sigma)) {
      own.longest = Math.max(own.longest ?? 0, sigma);
      point.x.add(relaxation * sigma, d);
    }
    constraints.clip(point.x);
  });
  return (points, blocks, relaxation) => {
    pass(points, blocks, relaxation);
    for (const point of points)
      reviseCeiling(point, { plain, highest: 1e12 * plain, newLow: 0.9, patience: 12 });
  };
}
