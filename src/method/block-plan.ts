// The blocks of each iteration, with their weights M and the column sums 1/D.

import { Entries } from "../engine/operator.js";
import type { Vector } from "../engine/vector.js";
import { FejerError } from "../problem/errors.js";
import { type Block, BlockSums, weighRows } from "./block-sums.js";
import { equilibrate } from "./equilibration.js";
import { type Leg, orderedRuns } from "./itinerary.js";
import { blockSequence, type OrderName, orders, viewByView } from "./orders.js";
import { spectralRadius } from "./spectral-radius.js";
import type { MethodContext } from "./types.js";

/** What tells the simultaneous methods apart. */
export interface Weighting {
  /** 1/M_ii is 1, ‖a_i‖², ‖a_i‖₁, or Σ_j s_j a_ij² where s_j counts the block's entries in column j. */
  rows: "one" | "squared" | "absolute" | "counted";
  /** Whether M is also divided by the size of the block. */
  isMean?: boolean;
  /** 1/D_jj is the sum of these `Entries` over the block's column j. Without them it is 1. */
  columns?: number;
  /** Whether blocks are the views of a scan, and `order` is their order rather than that of the rows. */
  byViews?: boolean;
  /** Whether those sums are taken over the equilibrated matrix. Only for one block. */
  isEquilibrated?: boolean;
}

/** Column sums of all blocks are kept up to this size. Beyond it, each pass works them out again. */
const KEPT_BYTES = 64 * 2 ** 20;

export class BlockPlan {
  readonly sums: BlockSums;
  /** Whether every iteration has the same blocks, in whatever order. */
  readonly isFixed: boolean;
  readonly keepsColumns: boolean;
  private readonly runs: (k: number) => Leg[][];
  private readonly kept = new Map<Block, Vector>();
  private current: { legs: Leg[][]; blocks: Block[] } | undefined;

  constructor(
    private readonly context: MethodContext,
    readonly weighting: Weighting,
    readonly count: number,
    private readonly order: OrderName,
    private readonly damping: number,
  ) {
    const { constraints } = context;
    if (order === "random") {
      throw new FejerError(
        "invalid-option",
        'order "random" leaves rows out of every block. Use "shuffled".',
      );
    }
    const rowOrder = weighting.byViews || count === 1 ? "cyclic" : order;
    // The order within a block is of no account, so whole views are laid out for threads to share.
    const views = constraints.members.length === 1 && constraints.rows[0]?.slabs.rows.geometry?.angles.length;
    const isByViews = rowOrder === "cyclic" && (count === 1 || (views && views % count === 0));
    this.runs = orderedRuns(context, isByViews ? viewByView : orders[rowOrder], count, "blocks");
    this.sums = new BlockSums(constraints);
    this.isFixed = orders[rowOrder].variant(1) === 0;
    const { unknowns, engine } = constraints.space;
    const lanes = constraints.rows[0]?.slabs.rows.lanes ?? 1;
    this.keepsColumns =
      count === 1 || (this.isFixed && count * (unknowns * lanes + 32) * engine.bytes <= KEPT_BYTES);
  }

  blocks(k: number): Block[] {
    const legs = this.runs(k);
    if (this.current?.legs !== legs) this.current = { legs, blocks: legs.map((run) => this.weigh(run)) };
    const { blocks } = this.current;
    if (!this.weighting.byViews) return blocks;
    const { constraints, seed } = this.context;
    const geometry = constraints.rows[0]?.slabs.rows.geometry;
    return Array.from(blockSequence(this.order, this.count, k, seed, geometry), (at) => blocks[at]);
  }

  /** 1/D, valid until the next call. */
  columns(block: Block): Vector | undefined {
    const { sums, weighting, kept } = this;
    if (weighting.columns === undefined) return undefined;
    if (!this.keepsColumns)
      return sums.columnSums(block, weighting.columns, sums.space.temporary("column sums"));
    if (!kept.has(block)) kept.set(block, sums.columnSums(block, weighting.columns, sums.space.vector()));
    return kept.get(block);
  }

  /** An upper bound on the spectral radius of D Aᵀ M A, for any block. */
  get radiusBound(): number {
    if (this.weighting.rows !== "one") return 1;
    const { rows, sets } = this.context.constraints;
    return rows.reduce(
      (total, { slabs }) => slabs.rows.squaredNorms.reduce((a, b) => a + b, total),
      sets.length,
    );
  }

  /** The largest of those radii, estimated; for blocks that change, one that holds for them all. */
  radius(): number {
    const { sums } = this;
    const of = (block: Block): number =>
      spectralRadius(sums.space, (v, out) => sums.normal(block, v, out), this.columns(block));
    const blocks = this.blocks(0);
    if (this.isFixed) return blocks.reduce((most, block) => Math.max(most, of(block)), 0) || 1;
    return (this.weighting.rows === "one" && of(sums.block(this.runs(0).flat()))) || 1;
  }

  private weigh(legs: Leg[]): Block {
    const { sums, weighting, damping } = this;
    const block = sums.block(legs);
    if (weighting.isMean) block.factor = 1 / Math.max(1, block.size);
    if (weighting.isEquilibrated) this.kept.set(block, equilibrate(this.context.constraints, block));
    else if (weighting.rows === "one") weighRows(block, () => undefined);
    else if (weighting.rows === "squared") weighRows(block, (rows) => rows.slabs.rows.squaredNorms, damping);
    else {
      const isCounted = weighting.rows === "counted";
      const s = sums.space.temporary("column sums");
      if (isCounted) sums.columnSums(block, Entries.nonzero, s);
      else s.set(1);
      if (isCounted && block.sets.length > 0)
        block.setWeight = 1 / s.gap(sums.space.temporary("zeros")).largest;
      const entries = isCounted ? Entries.squared : Entries.absolute;
      weighRows(block, (rows, route) => rows.multiply(s, route, entries).array, damping);
    }
    return block;
  }
}
