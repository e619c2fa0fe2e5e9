// Solves a stack's slices a group at a time, so that memory does not grow with the stack. The groups go round the
// ranks, and rank 0 takes each round's results in order.

import { borrow } from "../../../runtime/workspace.js";
import { resuming, type SavedRun } from "../../../solver/checkpoint/defaults.js";
import { threadsFor } from "../../../solver/resolve.js";
import { Session } from "../../../solver/session.js";
import type { SolveOptions, Start } from "../../../solver/types.js";
import type { ScanGeometry } from "../../geometry/types.js";
import { checkpointHooks } from "../checkpoints.js";
import { isAbortedOnAnyRank, SINGLE_PROCESS } from "../ranks.js";
import { type RunHooks, runStarts, solveOne } from "../run.js";
import type { Outcome } from "../types.js";

const OWNER = "reconstruct";
const LANES = 4;
/** The memory that a group may take, and about how many copies of a slice's image and sinogram a run keeps. */
const [GROUP_BYTES, IMAGE_COPIES, SINOGRAM_COPIES] = [2 ** 30, 8, 6];

/** Enough slices to fill the SIMD lanes of every thread, as far as memory allows. */
export function groupSize(
  { shape: [rays, pixels] }: ScanGeometry,
  { threads, precision }: SolveOptions,
): number {
  const fitting =
    GROUP_BYTES / ((precision === "f64" ? 8 : 4) * (IMAGE_COPIES * pixels + SINOGRAM_COPIES * rays));
  if (fitting < LANES) return 1;
  return LANES * Math.min(threadsFor(Infinity, threads).threads, Math.floor(fitting / LANES));
}

export interface Groups {
  slices: number;
  /** Slices to solve at once. A resumed run keeps the number that it began with. */
  size: number;
  /** The run that is being resumed, if any. */
  saved?: SavedRun & { group?: number };
  load(first: number, count: number): Promise<Start[]>;
  /** The problem of a slice that has just been loaded, if each has one of its own. `size` must then be 1. */
  ownProblem?(): SolveOptions;
  /** The hooks for the group that begins with this slice. */
  hooksFor(first: number): RunHooks;
  /** Gets the groups in order, on rank 0. */
  take(outcomes: Outcome[]): Promise<void>;
}

/** A time limit is shared among the groups. An abort ends the run after the current round of groups. */
export async function solveInGroups(problem: SolveOptions, options: RunHooks, groups: Groups): Promise<void> {
  const { slices, saved } = groups;
  if (slices === 1) {
    const [start] = await groups.load(0, 1);
    return groups.take([
      await solveOne(groups.ownProblem?.() ?? problem, OWNER, groups.hooksFor(0), start, {
        slices,
        group: 1,
        first: 0,
      }),
    ]);
  }
  const { checkpoints, ranks = SINGLE_PROCESS } = options;
  const group = saved?.group ?? Math.min(groups.size, Math.ceil(slices / ranks.size));
  const perRound = group * ranks.size;
  const waitForRanks = (): void => void ranks.exchange();

  async function solveGroup(session: Session, first: number, timeLimit: number): Promise<Outcome[]> {
    // No rank saves anything until every rank has accepted its first checkpoint.
    const onAccepted = checkpoints && first < perRound ? waitForRanks : undefined;
    if (first >= slices) {
      onAccepted?.();
      return [];
    }
    const starts = await groups.load(first, Math.min(group, slices - first));
    const saving = checkpoints && (await checkpointHooks(checkpoints, { slices, group, first }));
    const run = (on: Session): Promise<Outcome[]> =>
      runStarts(on, starts, groups.hooksFor(first), { ...saving, onAccepted, timeLimit });
    return groups.ownProblem
      ? borrow(Session.open(resuming(groups.ownProblem(), saved), OWNER, 1), run)
      : run(session);
  }

  await borrow(Session.open(resuming(problem, saved), OWNER, Math.min(group, slices)), async (session) => {
    let deadline = performance.now() + 1000 * (problem.timeLimit ?? Infinity);
    if (ranks.rank === 0) await checkpoints?.prepare?.();
    waitForRanks();
    for (let done = 0; done < slices && (done === 0 || !isAbortedOnAnyRank(options)); done += perRound) {
      const seconds = (deadline - performance.now()) / 1000 / Math.ceil((slices - done) / perRound);
      const own = await solveGroup(session, done + ranks.rank * group, seconds);
      // The twins have a time limit of their own.
      deadline += 1000 * Math.max(0, ...own.map((each) => ("twin" in each ? each.twin.seconds : 0)));
      await ranks.collect(own, async (outcomes) => {
        if (ranks.size > 1) for (const { engine } of outcomes) engine.ranks = ranks.size;
        if (outcomes.length > 0) await groups.take(outcomes);
      });
    }
  });
}
