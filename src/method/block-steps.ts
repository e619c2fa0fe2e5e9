// One pass over the blocks, x ← clip(x + λ D Aᵀ M ρ) for each in turn.

import type { Divisors } from "../engine/accumulator.js";
import type { Vector } from "../engine/vector.js";
import type { BlockPlan } from "./block-plan.js";
import { type Block, divide, type Pull } from "./block-sums.js";
import type { Constraints } from "./constraints.js";
import type { Point } from "./point.js";

export type BlockPass = (points: readonly Point[], blocks: readonly Block[], relaxation: number) => void;

/** Moves x along d = D Aᵀ M ρ, and back into the box. It may overwrite d. */
export type Move = (point: Point, d: Vector, relaxation: number, pull: Pull, block: Block) => void;

/** For any constraints, and any rule for the length of the step. */
export function generalPass(plan: BlockPlan, move: Move): BlockPass {
  const { sums } = plan;
  return (points, blocks, relaxation) => {
    for (const point of points) point.met = 0;
    for (const block of blocks) {
      const columns = plan.columns(block);
      for (const [i, pull] of sums.pulls(block, points).entries()) {
        points[i].met += pull.met;
        move(points[i], divide(sums.space.temporary("direction"), pull.g, columns), relaxation, pull, block);
      }
    }
  };
}

/** For plain steps on the rows of one matrix: x stays in their layout from the first block to the last. */
export function laidPass(plan: BlockPlan, constraints: Constraints): BlockPass {
  const [{ slabs }] = constraints.rows;
  const { rows } = slabs;
  const entries = plan.weighting.columns;
  const passing = entries === undefined || plan.keepsColumns ? undefined : { sums: rows.newLaid(), entries };
  const kept = new Map<Block, Divisors>();

  function divisorsOf(block: Block): Divisors | undefined {
    if (entries === undefined || passing) return passing;
    if (!kept.has(block)) {
      const [{ rows: accumulator, route }] = block.parts;
      const sums = rows.newLaid();
      accumulator.perRow.set(1);
      if (plan.weighting.isEquilibrated) rows.spread(sums, plan.columns(block) as Vector);
      else accumulator.addColumns(route, entries, sums);
      kept.set(block, { sums });
    }
    return kept.get(block);
  }

  return (points, blocks, relaxation) => {
    for (let at = 0; at < points.length; at += rows.lanes) {
      const group = points.slice(at, at + rows.lanes);
      const vectors = group.map((point) => point.x);
      const limits = group.map(({ problem }) => slabs.limits[problem]);
      const x = rows.lay(vectors, 0);
      for (const point of group) point.met = 0;
      for (const block of blocks) {
        const [{ rows: accumulator, route }] = block.parts;
        const divisors = divisorsOf(block);
        const met = accumulator.add(x, limits, route, relaxation * block.factor, divisors);
        accumulator.apply(x, route, divisors, block !== blocks[0]);
        for (const [lane, point] of group.entries()) point.met += met[lane];
      }
      rows.unlay(x, vectors);
    }
  };
}

/** To the least Σ M ρ² along d. For inequalities that of a parabola above it, so the sum never rises. */
export function searchLine({ sums }: BlockPlan, constraints: Constraints): Move {
  return ({ x }, d, relaxation, { g }, block) => {
    const best = (direction: Vector): number => {
      const length = g.dot(direction) / sums.curvature(block, direction);
      return Number.isFinite(length) ? relaxation * length : 0;
    };
    if (!constraints.box) {
      x.add(best(d), d);
      return;
    }
    // The box bends the step, so search again along the chord.
    const chord = constraints.clip(d.combine(1, x, best(d), d)).add(-1, x);
    constraints.clip(x.add(Math.max(0, Math.min(1, best(chord))), chord));
  };
}

/** Iterations without a new least residual after which extrapolation is reined in. */
const PATIENCE = 12;

/**
 * By σ = Σ M ρ² / ⟨g, D g⟩, the longest step that is sure to approach every feasible point. If there is none, σ
 * grows without bound. So while the residual sets no new low, a ceiling on σ sinks towards the plain step.
 */
export function extrapolatedPass(plan: BlockPlan, constraints: Constraints, plain: number): BlockPass {
  const pass = generalPass(plan, ({ x, numbers }, d, relaxation, { g, weighted }) => {
    const sigma = Math.min(weighted / g.dot(d), numbers.ceiling ?? Infinity);
    if (Number.isFinite(sigma)) {
      numbers.longest = Math.max(numbers.longest ?? 0, sigma);
      x.add(relaxation * sigma, d);
    }
    constraints.clip(x);
  });
  return (points, blocks, relaxation) => {
    pass(points, blocks, relaxation);
    for (const { numbers, met } of points) {
      const { leastMet = Infinity, waited = 0, ceiling, longest = plain } = numbers;
      numbers.waited = waited + 1;
      if (met < 0.9 * leastMet) {
        Object.assign(numbers, { leastMet: met, waited: 0, longest: undefined });
        numbers.ceiling = ceiling && Math.min(1e12 * plain, 2 * ceiling);
      } else if (waited >= PATIENCE) numbers.ceiling = Math.max(plain, (ceiling ?? longest) / 2);
    }
  };
}
