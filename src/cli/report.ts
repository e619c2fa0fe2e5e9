// The file of --report.

import { resolve } from "node:path";
import { FejerError } from "../core/errors.js";
import { type ReportContent, renderReport } from "../report/page.js";
import { renderSweep, type SweepRun } from "../report/trials/sweep.js";
import { checkWritable, writeAtomic } from "./files/atomic.js";
import type { SharedFlags } from "./flags.js";

export interface ReportOutput {
  write(content: ReportContent): Promise<void>;
  writeSweep(title: string, runs: readonly SweepRun[], best: SweepRun): Promise<void>;
}

/** Checks, before a run, that the page can be written. Undefined without --report. */
export async function prepareReport({
  report,
  checkpoint,
}: Pick<SharedFlags, "report" | "checkpoint">): Promise<ReportOutput | undefined> {
  if (report === undefined) return undefined;
  if (!/\.html?$/i.test(report))
    throw new FejerError("invalid-option", `--report writes a web page, so ${report} must end in .html`);
  if (checkpoint !== undefined && resolve(checkpoint) === resolve(report))
    throw new FejerError(
      "invalid-option",
      `--report and --checkpoint both name ${report}. Give each a file of its own.`,
    );
  await checkWritable(report);
  return {
    write: async (content) => writeAtomic(report, await renderReport(content)),
    writeSweep: (title, runs, best) => writeAtomic(report, renderSweep(title, runs, best)),
  };
}
