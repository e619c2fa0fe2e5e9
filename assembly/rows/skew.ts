// Caches pick a set from the low bits of an address, so a row whose columns are a power of two apart (a ray
// down an image, a stencil on a grid) keeps evicting itself. Leaving one cache line empty after every 2^shift
// unknowns spreads such a row over all sets. Sampled rows decide the shift; most matrices need none.

import { BYTES } from "../simd";
import { Thread } from "../thread";
import { Chunk } from "./records";

const LINE: u32 = 64;
const SETS: u32 = 64;
/** Lines that one set holds in the smallest common first-level cache. */
const WAYS: u32 = 8;
/** Entries of a row that are looked at. */
const MOST_ENTRIES: usize = 4096;

/** The share of the rows' cache lines that do not fit their set. */
function conflicts(chunk: Chunk, rows: usize, shift: u32, gap: u32): f64 {
  let lines: u32 = 0;
  let evicted: u32 = 0;
  for (let row: usize = 0; row < rows; row++) {
    memory.fill(Thread.scratch, 0, 2 * SETS);
    let previous: u32 = -1;
    const end = min(chunk.start(row + 1), chunk.start(row) + MOST_ENTRIES);
    for (let at = chunk.start(row); at < end; at++) {
      const column = chunk.place(at);
      const line = ((column + (column >> shift) * gap) * chunk.lanes * <u32>BYTES) / LINE;
      if (line === previous) continue;
      previous = line;
      lines++;
      const counter = Thread.scratch + 2 * <usize>(line % SETS);
      store<u16>(counter, load<u16>(counter) + 1);
      if (<u32>load<u16>(counter) > WAYS) evicted++;
    }
  }
  return <f64>evicted / <f64>max(lines, 1);
}

/** From the chunk's first `to` rows: out[0] = shift and out[1] = gap, which is 0 where none would help. @kernel */
export function chooseSkew(_from: usize, to: usize, out: usize, chunk: Chunk): void {
  const itemBytes = chunk.lanes * <u32>BYTES;
  if (chunk.columns <= (LINE * SETS * WAYS) / itemBytes) return;
  let least = conflicts(chunk, to, 0, 0);
  for (let blockBytes = LINE * SETS; blockBytes <= 1 << 20; blockBytes *= 2) {
    const shift = ctz(blockBytes / itemBytes);
    const share = conflicts(chunk, to, shift, LINE / itemBytes);
    if (share >= least - 0.05) continue;
    least = share;
    store<f64>(out, <f64>shift);
    store<f64>(out, <f64>(LINE / itemBytes), 8);
  }
}
