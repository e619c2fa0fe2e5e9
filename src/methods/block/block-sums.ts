// Products with a block of constraints, whichever matrices, memories and other sets it spans. Another set
// counts as the rows of the identity, with ρ = P(x) − x and one weight for them all.

import { Accumulator, type RowDivisors } from "../../operators/accumulator.js";
import type { RowRange } from "../../operators/bound-operator.js";
import type { Placed, RowLimits } from "../../operators/slabs.js";
import type { Entries } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { BoundSet } from "../../sets/types.js";
import type { Constraints, RowsMember } from "../constraints.js";
import type { Segment } from "../string-plan.js";

export interface Block {
  segments: readonly Segment[];
  parts: { rows: Accumulator; range: RowRange }[];
  sets: BoundSet[];
  /** Rows and other sets. */
  size: number;
  /** A factor on all of M, and M itself for the other sets. */
  factor: number;
  setWeight: number;
}

/** Of a block at one point: g = Aᵀ M ρ, which is minus the gradient of ½ Σ M ρ², with Σ ρ² and Σ M ρ². */
export interface Gradient {
  g: Vector;
  squares: number;
  weighted: number;
}

export class BlockSums {
  readonly workspace: Workspace;
  private readonly accumulators: Map<RowsMember, Accumulator>;
  private readonly spare: Vector;

  constructor({ workspace, rows }: Constraints) {
    this.workspace = workspace;
    this.accumulators = new Map(rows.map((member) => [member, new Accumulator(member.slabs)]));
    this.spare = workspace.temporary("part of a block");
  }

  block(segments: readonly Segment[]): Block {
    const block: Block = { segments, parts: [], sets: [], size: 0, factor: 1, setWeight: 1 };
    for (const { member, range } of segments) {
      if (range) block.parts.push({ rows: this.accumulators.get(member) as Accumulator, range });
      else block.sets.push(member.set);
      block.size += range ? range.to - range.from : 1;
    }
    return block;
  }

  gradients(block: Block, points: readonly Placed[]): Gradient[] {
    const all = points.map(({ x, problem }, i) => ({
      x,
      problem,
      g: this.workspace.temporary(`gradient ${i}`).set(0),
      squares: 0,
      weighted: 0,
    }));
    for (const { rows, range } of block.parts) {
      for (const group of rows.slabs.layout.groups(all)) {
        const [vectors, totals] = [group.map(({ x }) => x), group.map(({ g }) => g)];
        const sums = rows.add(
          rows.slabs.layout.pack(vectors),
          rows.slabs.limitsOf(group),
          range,
          block.factor,
        );
        rows.take(totals, this.spare);
        for (const [lane, own] of group.entries()) {
          own.squares += sums[lane];
          own.weighted += sums[4 + lane];
        }
      }
    }
    const weight = block.factor * block.setWeight;
    for (const set of block.sets) {
      for (const own of all) {
        const violation = set.project(this.spare.copy(own.x));
        const squared = this.spare.add(-1, own.x).dot(this.spare);
        own.g.add(weight, this.spare);
        own.squares += violation ?? squared;
        own.weighted += weight * squared;
      }
    }
    return all;
  }

  /** out ← Aᵀ M A v. `limits`, one pair for each part of the block, are 0 but on rows to leave out. */
  normal(block: Block, v: Vector, out: Vector, limits?: readonly RowLimits[]): Vector {
    out.combine(block.sets.length * block.factor * block.setWeight, v, 0, v);
    for (const [i, { rows, range }] of block.parts.entries()) {
      rows.add(rows.slabs.layout.pack([v]), [limits?.[i] ?? rows.homogeneous], range, -block.factor);
      rows.take([out], this.spare);
    }
    return out;
  }

  /** ⟨v, Aᵀ M A v⟩ */
  curvature(block: Block, v: Vector): number {
    let sum = block.sets.length > 0 ? block.sets.length * block.setWeight * v.dot(v) : 0;
    for (const { rows, range } of block.parts)
      sum += rows.mapProducts("weighViolations", rows.slabs.layout.pack([v]), rows.homogeneous, range)[4];
    return block.factor * sum;
  }

  /** out_j ← the sum of column j's transformed entries. */
  columnSums(block: Block, entries: Entries, out: Vector): Vector {
    out.set(block.sets.length);
    for (const { rows, range } of block.parts) {
      rows.addColumns(range, entries, rows.ones);
      rows.take([out], this.spare);
    }
    return out;
  }
}

/** Sets M by `Accumulator.weigh`. The damping is a share of the largest divisor in the block. */
export function weighRows(
  { parts }: Block,
  divisorsOf: (rows: Accumulator, range: RowRange, part: number) => RowDivisors,
  damping = 0,
): void {
  const all = parts.map(({ rows, range }, i) => divisorsOf(rows, range, i));
  const weigh = (added: number): number[] =>
    parts.map(({ rows, range }, i) => rows.weigh(range, all[i], added));
  const largest = Math.max(...weigh(0));
  if (damping > 0) weigh(damping * largest);
}
