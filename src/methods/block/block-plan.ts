// The blocks of each iteration, with their weights M and the column sums 1/D.

import { FejerError } from "../../core/errors.js";
import { spectralRadius } from "../../operators/spectral-radius.js";
import { Entries } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import { blockByBlock, blockSequence, type OrderName, orders } from "../orders.js";
import { orderedRuns, type Segment } from "../string-plan.js";
import type { MethodContext } from "../types.js";
import { type Block, BlockSums, weighRows } from "./block-sums.js";
import { equilibrate } from "./equilibration.js";

/** What tells the simultaneous methods apart. */
export interface Weighting {
  /** 1/M_ii is 1, ‖a_i‖², ‖a_i‖₁, or Σ_j s_j a_ij² where s_j counts the block's entries in column j. */
  rows: "one" | "squared" | "absolute" | "counted";
  /** Whether M is also divided by the size of the block. */
  isMean?: boolean;
  /** 1/D_jj is the sum of these `Entries` over the block's column j. Without them it is 1. */
  columns?: Entries;
  /** Whether blocks are by default the operator's own, and `order` is their order rather than that of the rows. */
  byBlocks?: boolean;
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
  private readonly runs: (k: number) => Segment[][];
  private readonly kept = new Map<Block, Vector>();
  private current: { segments: Segment[][]; blocks: Block[] } | undefined;

  constructor(
    private readonly context: MethodContext,
    readonly weighting: Weighting,
    readonly count: number,
    private readonly order: OrderName,
    private readonly damping: number,
  ) {
    const { constraints } = context;
    if (order === "random")
      throw new FejerError(
        "invalid-option",
        'order "random" leaves rows out of every block. Use "shuffled".',
      );
    if (count === 1 && order !== "cyclic")
      throw new FejerError(
        "invalid-option",
        `order "${order}" has no effect on one block. Give blocks, or leave it out.`,
      );
    const rowOrder = weighting.byBlocks || count === 1 ? "cyclic" : order;
    // The order within a block is of no account, so the operator's own blocks are scheduled for threads to share.
    const own = constraints.members.length === 1 && constraints.rows[0]?.operator.blocks?.count;
    const isWhole = rowOrder === "cyclic" && (count === 1 || (own && own % count === 0));
    this.runs = orderedRuns(context, isWhole ? blockByBlock : orders[rowOrder], count, "blocks");
    this.sums = new BlockSums(constraints);
    this.isFixed = orders[rowOrder].variant(1) === 0;
    const { unknowns, engine } = constraints.workspace;
    const lanes = constraints.rows[0]?.slabs.layout.lanes ?? 1;
    this.keepsColumns =
      count === 1 || (this.isFixed && count * (unknowns * lanes + 32) * engine.bytes <= KEPT_BYTES);
  }

  blocks(k: number): Block[] {
    const segments = this.runs(k);
    if (this.current?.segments !== segments)
      this.current = { segments, blocks: segments.map((run) => this.weigh(run)) };
    const { blocks } = this.current;
    if (!this.weighting.byBlocks) return blocks;
    const { constraints, seed } = this.context;
    const own = constraints.rows[0]?.operator.blocks;
    return Array.from(blockSequence(this.order, this.count, k, seed, own), (at) => blocks[at]);
  }

  /** 1/D, valid until the next call. */
  columns(block: Block): Vector | undefined {
    const { sums, weighting, kept } = this;
    if (weighting.columns === undefined) return undefined;
    if (!this.keepsColumns)
      return sums.columnSums(block, weighting.columns, sums.workspace.temporary("column sums"));
    if (!kept.has(block)) kept.set(block, sums.columnSums(block, weighting.columns, sums.workspace.vector()));
    return kept.get(block);
  }

  /** An upper bound on the spectral radius of D Aᵀ M A, for any block. */
  get radiusBound(): number {
    if (this.weighting.rows !== "one") return 1;
    const { rows, sets } = this.context.constraints;
    return rows.reduce(
      (total, { slabs }) => slabs.operator.rows?.squaredNorms.reduce((a, b) => a + b, total) ?? Infinity,
      sets.length,
    );
  }

  /** The largest of those radii, estimated; for blocks that change, one that holds for them all. */
  radius(): number {
    const { sums } = this;
    const of = (block: Block): number =>
      spectralRadius(sums.workspace, (v, out) => sums.normal(block, v, out), this.columns(block));
    const blocks = this.blocks(0);
    if (this.isFixed) return blocks.reduce((most, block) => Math.max(most, of(block)), 0) || 1;
    return (this.weighting.rows === "one" && of(sums.block(this.runs(0).flat()))) || 1;
  }

  private weigh(segments: Segment[]): Block {
    const { sums, weighting, damping } = this;
    const block = sums.block(segments);
    if (weighting.isMean) block.factor = 1 / Math.max(1, block.size);
    if (weighting.isEquilibrated) this.kept.set(block, equilibrate(this.context.constraints, block));
    else if (weighting.rows === "one") weighRows(block, () => "ones");
    else if (weighting.rows === "squared") weighRows(block, () => "squared norms", damping);
    else {
      const isCounted = weighting.rows === "counted";
      const s = sums.workspace.temporary("column sums");
      if (isCounted) sums.columnSums(block, Entries.NONZERO, s);
      else s.set(1);
      if (isCounted && block.sets.length > 0)
        block.setWeight = 1 / s.gap(sums.workspace.temporary("zeros")).largest;
      const entries = isCounted ? Entries.SQUARED : Entries.ABSOLUTE;
      weighRows(block, (rows, range) => rows.multiply(s, range, entries), damping);
    }
    return block;
  }
}
