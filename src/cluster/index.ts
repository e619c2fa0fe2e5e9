// fejer/cluster: solving on the ranks of an Open MPI job.

import { type Comparison, compareAll } from "../analysis/twin/compare.js";
import { expectOption } from "../core/checks.js";
import { registerScans } from "../ct/projectors/index.js";
import { borrow } from "../runtime/workspace.js";
import type { LoopOptions } from "../solver/loop.js";
import type { Session } from "../solver/session.js";
import { runAll, solveBatch } from "../solver/solve.js";
import type { Progress, Result, SolveOptions, Start } from "../solver/types.js";
import { ownRun } from "./partition.js";
import { openShared, sharedLoopOptions, threadsOn } from "./system.js";
import { joinWorld, type World } from "./world.js";

/**
 * This process's part in an MPI job. Every rank makes the same calls, with the same problem and options, and gets the
 * same result or error.
 * @example
 * const cluster: Cluster = await joinCluster();
 * const results = await cluster.solveBatch({ constraints }, [{ equals: b1 }, { equals: b2 }]);
 */
export interface Cluster {
  /** This process's number, from 0. */
  readonly rank: number;
  readonly ranks: number;
  /** Partitions the strings among the ranks. Each rank reads and holds only the rows of its own strings. */
  solve(options: SolveOptions): Promise<Result>;
  /** The same, with and without superiorization. */
  compare(options: SolveOptions): Promise<Comparison>;
  /** Partitions the starts among the ranks. Each rank has checkpoints of its own. */
  solveBatch(options: SolveOptions, batch: readonly Start[]): Promise<Result[]>;
}

async function solveShared<T>(
  world: World,
  options: SolveOptions,
  owner: string,
  run: (session: Session, starts: Start[], loop: LoopOptions) => Promise<T[]>,
): Promise<T> {
  const hasCheckpoints = Boolean(options?.resume ?? options?.onCheckpoint);
  const [result] = await borrow(openShared(world, options, owner, hasCheckpoints), (session) =>
    run(session, [{}], sharedLoopOptions(world, session, options)),
  );
  return result;
}

async function solvePartitioned(
  world: World,
  options: SolveOptions,
  batch: readonly Start[],
): Promise<Result[]> {
  expectOption(Array.isArray(batch) && batch.length > 0, "the batch", "a list of at least one start", batch);
  const counts = world.exchange(batch.length).flat();
  expectOption(counts[0] === batch.length, "the batch", `a list of ${counts[0]}, as on rank 0`, batch);
  const [from, to] = ownRun(batch.length, world);
  const listener = options.onIteration;
  const onIteration =
    typeof listener === "function"
      ? (progress: Progress) => listener({ ...progress, problem: from + progress.problem })
      : listener;
  const own = { ...options, threads: threadsOn(world, options), onIteration };
  const results = to > from ? await solveBatch(own, batch.slice(from, to)) : [];
  if (world.size > 1) for (const { engine } of results) engine.ranks = world.size;
  return world.gather(results).flat();
}

/** Calls wait for the one before them, so that every rank has them in the same order. */
let lastCall: Promise<unknown> = Promise.resolve();

/**
 * Joins the Open MPI job that started this process. MPI ends when the process does.
 * @example
 * // mpirun -n 4 node program.js
 * const cluster = await joinCluster();
 * const { status } = await cluster.solve({ constraints: [linear(A, { equals: b })] });
 * if (cluster.rank === 0) console.log(status);
 */
export async function joinCluster(): Promise<Cluster> {
  registerScans();
  const world = await joinWorld();
  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const call = lastCall.then(() => world.together(work));
    lastCall = call.catch(() => {});
    return call;
  }
  return Object.freeze({
    rank: world.rank,
    ranks: world.size,
    solve: (options) => inTurn(() => solveShared(world, options, "cluster.solve", runAll)),
    compare: (options) =>
      inTurn(() => solveShared(world, { history: "exact", ...options }, "cluster.compare", compareAll)),
    solveBatch: (options, batch) => inTurn(() => solvePartitioned(world, options, batch)),
  } satisfies Cluster);
}
