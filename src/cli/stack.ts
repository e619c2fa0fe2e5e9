// Solves a stack's slices a group at a time, so that memory does not grow with the stack.

import { withSession } from "../solver/solve.js";
import type { SolveOptions, Start } from "../solver/types.js";
import { CheckpointFiles } from "./checkpoint.js";
import { openSession, runStarts } from "./execute.js";
import type { SharedFlags } from "./flags.js";
import type { Outcome } from "./summary.js";
import { interrupted } from "./terminal.js";

export interface Stack {
  slices: number;
  /** Slices to solve at once. A resumed run keeps the number that it began with. */
  group: number;
  load(first: number, count: number): Promise<Start[]>;
  /** Gets the groups in order. */
  take(outcomes: Outcome[], first: number): Promise<void>;
}

/** Returns the number of slices taken, which Ctrl-C may leave short. A time limit is shared among the groups. */
export async function runStack(options: SolveOptions, flags: SharedFlags, stack: Stack): Promise<number> {
  const { slices } = stack;
  const files = await CheckpointFiles.open(flags);
  const group = Math.min(slices, files?.stack?.group ?? stack.group);
  return withSession(openSession(options, flags, group), async (session) => {
    const deadline = performance.now() + 1000 * (options.timeLimit ?? Infinity);
    await files?.tidy();
    for (let first = 0; first < slices; first += group) {
      if (first > 0 && interrupted().aborted) return first;
      const starts = await stack.load(first, Math.min(group, slices - first));
      const share = (deadline - performance.now()) / 1000 / Math.ceil((slices - first) / group);
      const label = slices > group ? `slice ${first + 1} of ${slices}  ` : "";
      const hooks = await files?.hooks({ slices, group, first });
      const outcomes = await runStarts(session, starts, flags, label, { ...hooks, timeLimit: share });
      await stack.take(outcomes, first);
    }
    return slices;
  });
}
