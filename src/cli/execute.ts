// Runs a problem as the flags ask: with a progress line, checkpoint files and MPI, and in order on Ctrl-C.

import { solveOne } from "../ct/pipeline/run.js";
import type { Outcome } from "../ct/pipeline/types.js";
import type { SolveOptions } from "../solver/types.js";
import { openCheckpoints } from "./checkpoint.js";
import type { SharedFlags } from "./flags.js";
import { mpiRanks } from "./ranks.js";
import { interrupted, progressLine } from "./terminal.js";

export const wantsExactHistory = ({ compare, report }: SharedFlags): boolean =>
  compare || report !== undefined;

/** Solves one problem: under --mpi, on all ranks together. */
export async function execute(options: SolveOptions, flags: SharedFlags): Promise<Outcome> {
  return solveOne({ ...(wantsExactHistory(flags) && { history: "exact" }), ...options }, "the command", {
    compare: flags.compare || (flags.report !== undefined && options.objective !== undefined),
    checkpoints: await openCheckpoints(flags),
    ranks: mpiRanks(),
    signal: interrupted(),
    onIteration: progressLine(),
  });
}
