// Sweeps over lists of rows (rows/sweep.ts).

import { accumulateStored } from "../rows/accumulate";
import { SourceKind } from "../rows/row";
import { sweepSlices } from "../rows/slices";
import { Pass, Rule } from "../rows/step";
import { sweepLanes, sweepSingle } from "../rows/sweep";

/** Visits list[from … to). @kernel */
export function sweep(from: usize, to: usize, out: usize, pass: Pass): void {
  if (pass.rule === Rule.SLICES) sweepSlices(from, to, out, pass);
  else if (pass.source.inLanes) sweepLanes(from, to, out, pass);
  else if (pass.rule === Rule.ACCUMULATE && pass.source.kind === SourceKind.STORED)
    accumulateStored(from, to, out, pass);
  else sweepSingle(from, to, out, pass);
}

/** Runs independent passes, each over its own range, for threads to share. @kernel */
export function sweepEach(from: usize, to: usize, out: usize, passes: List<Pass>): void {
  for (let entry = from; entry < to; entry++) {
    const pass = changetype<Pass>(load<usize>(passes + (entry << 2)));
    sweep(pass.from, pass.to, out, pass);
  }
}
