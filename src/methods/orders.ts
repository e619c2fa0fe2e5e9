// The orders in which an iteration can visit the rows of one matrix.

import { draw, type Random, randomStream, shuffle } from "../core/random.js";
import type { RowRange } from "../operators/bound-operator.js";
import type { Blocks } from "../operators/operator.js";

/** What an order may look at. */
export interface Ordered {
  blocks?: Blocks;
  squaredNorms?: Float64Array;
}

export interface Order {
  /** Iterations with the same variant have the same order. */
  variant(k: number): number;
  /** Writes the row numbers. */
  fill(list: Uint32Array, rows: Ordered, variant: number, random: () => Random): RowRange["phases"];
}

/**
 * 0 … count − 1 in strides of about 1/(lap + 0.618) of the way round. The golden ratio in the stride makes each
 * lap fall into the widest gaps that the earlier ones left.
 */
export function goldenOrder(count: number, lap = 1): Uint32Array {
  const turn = (i: number): number => (i / (lap + 0.6180339887498949)) % 1;
  const byTurn = Uint32Array.from({ length: count }, (_, i) => i).sort((a, b) => turn(a) - turn(b));
  const order = new Uint32Array(count);
  for (const [rank, i] of byTurn.entries()) order[i] = rank;
  return order;
}

/** Neighbouring rows are often alike, so a matrix without blocks is taken in runs of about √m rows that lie far apart. */
function spreadRuns(list: Uint32Array): undefined {
  const run = Math.max(1, Math.floor(Math.sqrt(list.length)));
  let at = 0;
  for (const block of goldenOrder(Math.ceil(list.length / run))) {
    for (let row = block * run; row < Math.min(list.length, (block + 1) * run); row++) list[at++] = row;
  }
}

function count(list: Uint32Array, isBackward = false): Uint32Array {
  for (let i = 0; i < list.length; i++) list[i] = isBackward ? list.length - 1 - i : i;
  return list;
}

export const orders = {
  cyclic: { variant: () => 0, fill: (list) => void count(list) },
  symmetric: { variant: (k) => k % 2, fill: (list, _, variant) => void count(list, variant === 1) },
  shuffled: {
    variant: (k) => k,
    fill: (list, _rows, _variant, random) => void shuffle(count(list), random()),
  },
  random: {
    variant: (k) => k,
    fill: (list, { squaredNorms = new Float64Array(list.length) }, _, random) =>
      draw(list, squaredNorms, random()),
  },
  spread: {
    variant: () => 0,
    fill: (list, { blocks }) => (blocks ? blocks.schedule(list, blocks.spread()) : spreadRuns(list)),
  },
} satisfies Record<string, Order>;

export type OrderName = keyof typeof orders;

/** The cyclic order, but for the rows within each of the operator's blocks, which threads can share. */
export const blockByBlock: Order = {
  variant: () => 0,
  fill: (list, { blocks }) =>
    blocks ? blocks.schedule(list, count(new Uint32Array(blocks.count))) : void count(list),
};

/** The order of so many whole blocks in iteration k. They may be the operator's own. */
export function blockSequence(
  order: OrderName,
  blocks: number,
  k: number,
  seed: number,
  own?: Blocks,
): Uint32Array {
  if (order === "spread") return own?.count === blocks ? own.spread() : goldenOrder(blocks);
  const list = count(new Uint32Array(blocks), order === "symmetric" && k % 2 === 1);
  if (order === "shuffled") shuffle(list, randomStream(seed, k));
  return list;
}
