// Sweeps over lists of rows (rows/sweep.ts).
//
// Like every kernel, these take a range from ≤ i < to and `out`, eight f64 that start at 0 and that the
// caller sums over the ranges.

import { accumulateStored } from "../rows/accumulate";
import { Row, STORED } from "../rows/row";
import { ACCUMULATE, Pass } from "../rows/step";
import { sweepLanes, sweepSingle } from "../rows/sweep";

/** Gives this thread its own memory: 32 bytes for lanes, then room for the longest row. */
export function useScratch(address: usize): void {
  Row.scratch = address + 32;
}

/** Visits list[from … to). */
export function sweep(from: usize, to: usize, out: usize, pass: Pass): void {
  if (pass.source.inLanes) sweepLanes(from, to, out, pass);
  else if (pass.rule === ACCUMULATE && pass.source.kind === STORED) accumulateStored(from, to, out, pass);
  else sweepSingle(from, to, out, pass);
}

/** Runs independent passes, for threads to share. Each entry of `table` is a pass and its range, three u32. */
export function sweepEach(from: usize, to: usize, out: usize, table: usize): void {
  for (let entry = table + from * 12; entry < table + to * 12; entry += 12) {
    sweep(load<u32>(entry, 4), load<u32>(entry, 8), out, changetype<Pass>(load<u32>(entry)));
  }
}
