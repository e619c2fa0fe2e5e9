// The Reconstruct view's job. Nothing is closed or disposed of, since the worker ends with it.

import type { IterativeOptions } from "../../../ct/pipeline/types.js";
import { parseObjectFlags } from "../../../ct/priors/flags.js";
import type { Ending, Report, Request } from "../types.js";
import { checkSize } from "./size.js";
import { reconstructSlice } from "./slice.js";
import { loadScan } from "./source.js";
import { completeTuning } from "./tuning.js";
import { reconstructVolume } from "./volume.js";

export async function reconstructSource({
  source,
  priors,
  tuning: given,
  onIteration: report,
}: Request & { onIteration: Report }): Promise<Ending> {
  const { scan, facts } = await loadScan(source);
  if ("files" in source) checkSize(scan, source.options.bin ?? 1, report);
  report({ kind: "opening", ...facts });
  const fixed = { ...priors, ...parseObjectFlags(priors), tolerance: 0 } as IterativeOptions;
  const tuning = await completeTuning(scan, fixed, given);
  report({ kind: "tuning", tuning });
  const run = facts.shape.length > 2 ? reconstructVolume : reconstructSlice;
  return run(scan, facts, { ...fixed, ...tuning }, report);
}
