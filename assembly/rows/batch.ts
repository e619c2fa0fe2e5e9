// Stored rows (row.ts) go in batches of one layout. Reading a batch ahead lets memory serve many lines at once.

import { Thread } from "../thread";
import { DENSE, NARROW } from "./row";
import { Pass } from "./step";

/** src/operators/accumulator.ts reserves scratch memory for this many. */
const MOST_ROWS: usize = 64;
const MOST_BYTES: usize = 32768;
const LINE: usize = 64;
/** In a dense row, and in one of fewer bytes than this, the processor looks far enough ahead by itself. */
const SHORT_ROW: usize = 256;

export function headerAt(pass: Pass, at: usize): usize {
  return pass.source.table + (load<usize>(pass.list + (at << 2)) << 4);
}

/** Brings a batch of rows of one layout into the cache, and returns its end. WASM has no prefetch, so it reads. */
export function fetchBatch(from: usize, to: usize, pass: Pass, layout: u32): usize {
  const cellShift = <usize>ctz(layout & ~NARROW);
  const indexShift: usize = layout & NARROW ? 1 : 2;
  const last = min(to, from + MOST_ROWS);
  let seen: u32 = 0;
  let at = from;
  for (let total: usize = 0; at < last && total < MOST_BYTES; at++) {
    const header = headerAt(pass, at);
    if (load<u32>(header, 12) !== layout) break;
    const bytes = load<usize>(header, 4);
    total += bytes;
    if (bytes < SHORT_ROW || layout === DENSE) continue;
    const end = load<usize>(header) + bytes + ((bytes >> cellShift) << indexShift);
    for (let line = load<usize>(header); line < end; line += LINE) seen |= load<u32>(line);
  }
  store<u32>(Thread.scratch, seen);
  return at;
}
