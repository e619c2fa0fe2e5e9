// Rows that share no unknown give the same x in either order. So a list that is swept again and again is rearranged,
// once, for threads and SIMD lanes to take several rows at a time. The iterates stay as they are.

import { HEAP_LIMIT } from "../../runtime/heap.js";
import { freeMemory } from "../../runtime/platform.js";
import { costOf, type RowRange } from "../bound-operator.js";
import type { Slabs } from "../slabs.js";
import type { Scheduled } from "../sweeper.js";

/** Shorter lists do not repay it, and nor do runs of fewer rows than this on average. */
const [LEAST_ROWS, LEAST_RUN] = [2 ** 14, 32];
/** Two runs count as overlapping if they touch the same stretch of so many unknowns. */
const STRETCH = 16;
/** Rows go into slices if they cost at most this on average, which is 20 entries, and if
 * at least this share of the lanes would hold entries. */
const [SHORT_ROW, LEAST_FILL] = [8 + 20, 0.6];
/** Words in a slice's header, and the bytes of the deepest slice's layers. */
const [HEADER, DEEPEST] = [16, 8 * 4096];

/** Level scheduling: each run of consecutive rows goes one level above the last earlier run that it overlaps. */
function findLevels({ engine, rows, layout }: Slabs, { list, from, to }: RowRange): number[][][] | undefined {
  const levels: number[][][] = [];
  const reached = new Uint32Array(Math.ceil(layout.buffer(0).length / STRETCH) + 2);
  for (let at = from, runs = 1; at < to; runs++) {
    const [end, low, high] = engine.call("measureRun", at, to, rows.source, list);
    const touched = reached.subarray(Math.floor(low / STRETCH), Math.ceil(high / STRETCH));
    const level = touched.reduce((most, own) => Math.max(most, own), 0);
    if (level > 8 + runs / 4 || runs > 64 + (end - from) / LEAST_RUN) return undefined;
    touched.fill(level + 1);
    levels[level] ??= [];
    levels[level].push([low, at, end]);
    at = end;
  }
  return levels.flat().length >= 4 * levels.length ? levels : undefined;
}

/** Lists the rows level by level, for threads to share each level. */
function inLevels(slabs: Slabs, range: RowRange): RowRange | undefined {
  const { engine } = slabs;
  const levels = engine.threads > 1 && findLevels(slabs, range);
  if (!levels) return undefined;
  const list = engine.newArray(Uint32Array, range.to - range.from);
  const pieces = Math.min(engine.threads, 16);
  let at = 0;
  const phases = levels.map((level) => {
    const ends = [at];
    for (const [, from, to] of level.sort(([a], [b]) => a - b)) {
      list.set(range.list.subarray(from, to), at);
      at += to - from;
      ends.push(at);
    }
    // A red-black job whose odd chunks, the ones that lie between two others, are empty.
    const cut = (i: number): number => ends[Math.round(((i && 1 + (i >> 1)) * level.length) / pieces)];
    return Array.from({ length: 2 * pieces }, (_, i) => cut(i));
  });
  return { list, from: 0, to: at, phases };
}

/** Copies short rows into the slices of assembly/rows/slices.ts. The result counts slices. */
function inSlices({ engine, rows, layout, operator }: Slabs, range: RowRange): Scheduled | undefined {
  const [count, cost] = [range.to - range.from, costOf(operator, range)];
  const places = layout.buffer(0).length;
  const hasRoom = 24 * cost < Math.min(0.75 * HEAP_LIMIT - engine.heap.top, freeMemory() / 2);
  if (cost > SHORT_ROW * count || cost < places || !hasRoom) return undefined;
  engine.reserveScratch(DEEPEST);
  const most = Math.ceil(count / 4 / LEAST_FILL);
  const [list, earliest] = [HEADER * (most + 16), places].map((size) => engine.newArray(Uint32Array, size));
  let [at, to, bytes, entries] = [range.from, 0, 0, 0];
  const assign = (cut: number): number => {
    const out = engine.call("assignSlices", at, cut, rows.source, range.list, list, to, most, earliest);
    [at, to, bytes, entries] = [cut, out[0], bytes + out[1], entries + out[2]];
    return to;
  };
  const phases = range.phases?.map((cuts) => cuts.map(assign));
  if (assign(range.to) > most || entries * (4 + engine.bytes) < LEAST_FILL * bytes) return undefined;
  engine.call("fillSlices", 0, to, rows.source, list, engine.newArray(Uint8Array, bytes), places);
  return { list, from: 0, to, phases, isSliced: true };
}

/** A faster range with the same outcome, if there is one. Slices are only for plain projections and one interval. */
export function schedule(slabs: Slabs, range: RowRange, maySlice: boolean): Scheduled | undefined {
  if (range.to - range.from < LEAST_ROWS || slabs.layout.lanes > 1) return undefined;
  const levels = inLevels(slabs, range);
  return (maySlice && inSlices(slabs, levels ?? range)) || levels;
}
