// Solves a stack's slices a group at a time, so that memory does not grow with the stack. Under --mpi the groups
// go round the ranks, and rank 0 takes each round's results in order.

import type { Session } from "../solver/session.js";
import { withSession } from "../solver/solve.js";
import type { SolveOptions, Start } from "../solver/types.js";
import { CheckpointFiles } from "./checkpoint.js";
import { execute, openSession, runStarts } from "./execute.js";
import type { SharedFlags } from "./flags.js";
import { collectGarbage } from "./garbage.js";
import { isFirstRank, isOnAnyRank, waitForRanks, world } from "./ranks.js";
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

/** Rank 0 looks at the checkpoint, and tells the others what it found. */
async function openFiles(flags: SharedFlags): Promise<CheckpointFiles | undefined> {
  const files = isFirstRank() ? await CheckpointFiles.open(flags) : undefined;
  const found = world?.broadcast(files?.found);
  return files ?? (found && new CheckpointFiles(flags, found));
}

async function handIn(outcomes: Outcome[], first: number, stack: Stack): Promise<void> {
  if (!world) return stack.take(outcomes, first);
  const ranks = world.size;
  await world.collect({ outcomes, first }, async ({ outcomes, first }) => {
    for (const outcome of outcomes) if (ranks > 1) outcome.engine.ranks = ranks;
    if (outcomes.length > 0) await stack.take(outcomes, first);
  });
}

/** Returns the number of slices taken, which Ctrl-C may leave short. A time limit is shared among the groups. */
export async function runStack(options: SolveOptions, flags: SharedFlags, stack: Stack): Promise<number> {
  const { slices } = stack;
  if (slices === 1) {
    const [start] = await stack.load(0, 1);
    collectGarbage();
    await stack.take([await execute(options, flags, start, { slices, group: 1, first: 0 })], 0);
    return slices;
  }
  const { rank, size: ranks } = world ?? { rank: 0, size: 1 };
  const files = await openFiles(flags);
  const group = files?.found.stack?.group ?? Math.min(stack.group, Math.ceil(slices / ranks));

  async function solveGroup(session: Session, first: number, timeLimit: number): Promise<Outcome[]> {
    // No rank saves anything until every rank has accepted its first checkpoint.
    const onAccepted = files && first < group * ranks ? waitForRanks : undefined;
    if (first >= slices) {
      onAccepted?.();
      return [];
    }
    const starts = await stack.load(first, Math.min(group, slices - first));
    if (first === 0) collectGarbage();
    const label = slices > group ? `slice ${first + 1} of ${slices}  ` : "";
    const hooks = await files?.hooks({ slices, group, first });
    return runStarts(session, starts, flags, label, { ...hooks, onAccepted, timeLimit });
  }

  return withSession(openSession(options, flags, Math.min(group, slices)), async (session) => {
    let deadline = performance.now() + 1000 * (options.timeLimit ?? Infinity);
    if (isFirstRank()) await files?.tidy();
    waitForRanks();
    for (let round = 0; round < slices; round += group * ranks) {
      if (round > 0 && isOnAnyRank(interrupted().aborted)) return round;
      const seconds = (deadline - performance.now()) / 1000 / Math.ceil((slices - round) / (group * ranks));
      const first = round + rank * group;
      const outcomes = await solveGroup(session, first, seconds);
      // The twins have a time limit of their own.
      deadline += 1000 * Math.max(0, ...outcomes.map((each) => ("twin" in each ? each.twin.seconds : 0)));
      await handIn(outcomes, first, stack);
    }
    return slices;
  });
}
