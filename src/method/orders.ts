// The orders in which an iteration can visit the rows of one matrix.

import { chunkRays } from "../engine/rays.js";
import type { Phases } from "../engine/route.js";
import type { Rows } from "../engine/rows.js";
import type { ScanGeometry } from "../problem/matrix-types.js";
import { draw, type Random, randomStream, shuffle } from "./random.js";

export interface Order {
  /** Iterations with the same variant have the same order. */
  variant(k: number): number;
  /** Writes the row numbers. */
  fill(list: Uint32Array, rows: Rows, variant: number, random: () => Random): Phases | undefined;
}

/**
 * 0 … count − 1 in strides of about 1/(lap + 0.618) of the way round. The golden ratio in the stride makes each
 * lap fall into the widest gaps that the earlier ones left.
 */
function goldenOrder(count: number, lap = 1): Uint32Array {
  const turn = (i: number): number => (i / (lap + 0.6180339887498949)) % 1;
  const byTurn = Uint32Array.from({ length: count }, (_, i) => i).sort((a, b) => turn(a) - turn(b));
  const order = new Uint32Array(count);
  for (const [rank, i] of byTurn.entries()) order[i] = rank;
  return order;
}

/**
 * Views this many degrees apart are as good as independent. A wider stride would gain nothing, and would move
 * more pixels from one thread's side of the image, and its cache, to the other's.
 */
const VIEW_STRIDE = 15;

/** The views of a scan, each far in angle from those just before it. */
export function spreadViews({ angles }: ScanGeometry): Uint32Array {
  const direction = (view: number): number => ((angles[view] % 180) + 180) % 180;
  const byAngle = Uint32Array.from(angles, (_, view) => view).sort(
    (a, b) => direction(a) - direction(b) || a - b,
  );
  const gaps = Array.from(
    byAngle,
    (view, i) => (direction(view) - direction(byAngle.at(i - 1) ?? 0) + 180) % 180,
  );
  const covered = 180 - gaps.reduce((widest, gap) => Math.max(widest, gap), 0);
  const lap = Math.max(1, Math.floor(covered / VIEW_STRIDE));
  return goldenOrder(angles.length, lap).map((rank) => byAngle[rank]);
}

/**
 * Within a view, chunks of rays go in the order 0, 2, 1, 4, 3, …, which lets threads take them at once.
 * A view starts on the side of the image where the view before it started.
 */
function spreadRays(list: Uint32Array, geometry: ScanGeometry, views = spreadViews(geometry)): Phases {
  const { detectors, angles } = geometry;
  const phases: Phases = [];
  let [at, heading] = [0, angles[0]];
  for (const view of views) {
    const isTurned = Math.cos(((angles[view] - heading) * Math.PI) / 180) < 0;
    heading = angles[view] + (isTurned ? 180 : 0);
    const bounds = chunkRays(geometry, view);
    if (isTurned) bounds.reverse();
    if (bounds.length % 2 === 1) bounds.push(bounds[bounds.length - 1]);
    const cuts = [at];
    for (let piece = 0; piece + 1 < bounds.length; piece++) {
      const chunk = piece % 2 === 1 ? piece + 1 : Math.max(0, piece - 1);
      const [start, end] = [view * detectors + bounds[chunk], view * detectors + bounds[chunk + 1]];
      for (let row = start; row < end; row++) list[at++] = row;
      for (let row = start - 1; row >= end; row--) list[at++] = row;
      cuts.push(at);
    }
    phases.push(cuts);
  }
  return phases;
}

/** Neighbouring rows are often alike, so a stored matrix is taken in runs of about √m rows that lie far apart. */
function spreadRuns(list: Uint32Array): undefined {
  const run = Math.max(1, Math.floor(Math.sqrt(list.length)));
  let at = 0;
  for (const block of goldenOrder(Math.ceil(list.length / run))) {
    for (let row = block * run; row < Math.min(list.length, (block + 1) * run); row++) list[at++] = row;
  }
}

function count(list: Uint32Array, isBackward = false): undefined {
  for (let i = 0; i < list.length; i++) list[i] = isBackward ? list.length - 1 - i : i;
}

export const orders = {
  cyclic: { variant: () => 0, fill: (list) => count(list) },
  symmetric: { variant: (k) => k % 2, fill: (list, _, variant) => count(list, variant === 1) },
  shuffled: {
    variant: (k) => k,
    fill(list, _rows, _variant, random): undefined {
      count(list);
      shuffle(list, random());
    },
  },
  random: {
    variant: (k) => k,
    fill: (list, { squaredNorms }, _variant, random) => draw(list, squaredNorms, random()),
  },
  spread: {
    variant: () => 0,
    fill: (list, { geometry }) => (geometry ? spreadRays(list, geometry) : spreadRuns(list)),
  },
} satisfies Record<string, Order>;

export type OrderName = keyof typeof orders;

/** The cyclic order, but for the rays within each view, which threads can share. */
export const viewByView: Order = {
  variant: () => 0,
  fill: (list, { geometry }) =>
    geometry ? spreadRays(list, geometry, Uint32Array.from(geometry.angles.keys())) : count(list),
};

/** The order of whole blocks in iteration k. If there is one for each view of `geometry`, they are its views. */
export function blockSequence(
  name: OrderName,
  blocks: number,
  k: number,
  seed: number,
  geometry?: ScanGeometry,
): Uint32Array {
  if (name === "spread")
    return geometry?.angles.length === blocks ? spreadViews(geometry) : goldenOrder(blocks);
  const list = new Uint32Array(blocks);
  count(list, name === "symmetric" && k % 2 === 1);
  if (name === "shuffled") shuffle(list, randomStream(seed, k));
  return list;
}
