// Products with a block of constraints, whichever matrices, memories and other sets it spans. Another set
// counts as the rows of the identity, with ρ = P(x) − x and one weight for them all.

import { Accumulator, type RowLimits } from "../engine/accumulator.js";
import type { Route } from "../engine/route.js";
import type { Placed } from "../engine/slabs.js";
import type { Space } from "../engine/space.js";
import type { Vector } from "../engine/vector.js";
import type { BoundSet } from "../sets/types.js";
import type { Constraints, RowsMember } from "./constraints.js";
import type { Leg } from "./itinerary.js";

export interface Block {
  parts: { rows: Accumulator; route: Route }[];
  sets: BoundSet[];
  /** Rows and other sets. */
  size: number;
  /** A factor on all of M, and M itself for the other sets. */
  factor: number;
  setWeight: number;
}

/** The direction in which a block pulls one point. */
export interface Pull {
  /** Aᵀ M ρ */
  g: Vector;
  /** Σ ρ² and Σ M ρ² */
  met: number;
  weighted: number;
}

/** y ← x / w, with 0 where w is 0. */
export function divide(y: Vector, x: Vector, w: Vector | undefined): Vector {
  if (!w) return y === x ? y : y.copy(x);
  y.run("quotient", y.address, x.address, w.address);
  return y;
}

export class BlockSums {
  readonly space: Space;
  readonly accumulators: Map<RowsMember, Accumulator>;
  private readonly spare: Vector;

  constructor({ space, rows }: Constraints) {
    this.space = space;
    this.accumulators = new Map(rows.map((member) => [member, new Accumulator(member.slabs)]));
    this.spare = space.temporary("part of a block");
  }

  block(legs: readonly Leg[]): Block {
    const block: Block = { parts: [], sets: [], size: 0, factor: 1, setWeight: 1 };
    for (const { member, route } of legs) {
      if (route) block.parts.push({ rows: this.accumulators.get(member) as Accumulator, route });
      else block.sets.push(member.set);
      block.size += route ? route.to - route.from : 1;
    }
    return block;
  }

  pulls(block: Block, points: readonly Placed[]): Pull[] {
    const pulls = points.map((_, i) => ({
      g: this.space.temporary(`pull ${i}`).set(0),
      met: 0,
      weighted: 0,
    }));
    for (const { rows, route } of block.parts) {
      const { rows: layout, limits } = rows.slabs;
      for (let at = 0; at < points.length; at += layout.lanes) {
        const [group, own] = [points.slice(at, at + layout.lanes), pulls.slice(at, at + layout.lanes)];
        const x = layout.lay(
          group.map((point) => point.x),
          0,
        );
        const sums = rows.add(
          x,
          group.map(({ problem }) => limits[problem]),
          route,
          block.factor,
        );
        rows.take(
          own.map(({ g }) => g),
          this.spare,
        );
        for (const [lane, pull] of own.entries()) {
          pull.met += sums[lane];
          pull.weighted += sums[4 + lane];
        }
      }
    }
    const weight = block.factor * block.setWeight;
    for (const set of block.sets) {
      for (const [i, { x }] of points.entries()) {
        const met = set.project(this.spare.copy(x));
        const squared = this.spare.add(-1, x).dot(this.spare);
        pulls[i].g.add(weight, this.spare);
        pulls[i].met += met ?? squared;
        pulls[i].weighted += weight * squared;
      }
    }
    return pulls;
  }

  /** out ← Aᵀ M A v. `limits`, one pair for each part of the block, are 0 but on rows to leave out. */
  normal(block: Block, v: Vector, out: Vector, limits?: RowLimits): Vector {
    out.combine(block.sets.length * block.factor * block.setWeight, v, 0, v);
    for (const [i, { rows, route }] of block.parts.entries()) {
      rows.add(rows.slabs.rows.lay([v], 0), [limits?.[i] ?? rows.homogeneous], route, -block.factor);
      rows.take([out], this.spare);
    }
    return out;
  }

  /** ⟨v, Aᵀ M A v⟩ */
  curvature(block: Block, v: Vector): number {
    let sum = block.sets.length > 0 ? block.sets.length * block.setWeight * v.dot(v) : 0;
    for (const { rows, route } of block.parts) sum += rows.weightedSquares(v, route);
    return block.factor * sum;
  }

  /** out_j ← the sum of column j's transformed entries; with `isWeighted`, each times its M_ii. */
  columnSums(block: Block, entries: number, out: Vector, isWeighted = false): Vector {
    out.set(block.sets.length * (isWeighted ? block.setWeight : 1));
    for (const { rows, route } of block.parts) {
      const { array } = rows.perRow;
      for (let at = route.from; at < route.to; at++)
        array[route.list[at]] = isWeighted ? rows.weights[route.list[at]] : 1;
      rows.addColumns(route, entries);
      rows.take([out], this.spare);
    }
    return out;
  }
}

/** M_ii ← the row's own weight / (its divisor + damping × the largest divisor), and 0 where the divisor is 0. */
export function weighRows(
  { parts }: Block,
  divisorsOf: (rows: Accumulator, route: Route) => ArrayLike<number> | undefined,
  damping = 0,
): void {
  const all = parts.map(({ rows, route }) => divisorsOf(rows, route));
  let largest = 0;
  for (const [i, { route }] of damping > 0 ? parts.entries() : []) {
    for (let at = route.from; at < route.to; at++) largest = Math.max(largest, all[i]?.[route.list[at]] ?? 1);
  }
  for (const [i, { rows, route }] of parts.entries()) {
    for (let at = route.from; at < route.to; at++) {
      const row = route.list[at];
      const divisor = all[i]?.[row] ?? 1;
      rows.weights[row] = divisor > 0 ? (rows.slabs.weights?.[row] ?? 1) / (divisor + damping * largest) : 0;
    }
  }
}
