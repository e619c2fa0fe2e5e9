// fejer/cluster: solving on the ranks of an Open MPI job.

import { expectOption } from "../problem/checks.js";
import { type Comparison, compareAll } from "../solver/compare.js";
import type { Course } from "../solver/drive.js";
import type { Session } from "../solver/session.js";
import { runAll, solveBatch, withSession } from "../solver/solve.js";
import type { Progress, Result, SolveOptions, Start } from "../solver/types.js";
import { ownRun } from "./deal.js";
import { openShared, sharedCourse, threadsOn } from "./system.js";
import { joinWorld, type World } from "./world.js";

/** Every rank makes the same calls, with the same problem and options, and gets the same result or error. */
export interface Cluster {
  /** This process's number, from 0. */
  readonly rank: number;
  readonly ranks: number;
  /** Deals the strings to the ranks. Each reads and holds only the rows of its own. */
  solve(options: SolveOptions): Promise<Result>;
  compare(options: SolveOptions): Promise<Comparison>;
  /** Deals the starts to the ranks. Each rank has checkpoints of its own. */
  solveBatch(options: SolveOptions, batch: readonly Start[]): Promise<Result[]>;
}

async function solveShared<T>(
  world: World,
  options: SolveOptions,
  owner: string,
  run: (session: Session, starts: Start[], course: Course) => Promise<T[]>,
): Promise<T> {
  const hasCheckpoints = Boolean(options?.resume ?? options?.onCheckpoint);
  const [result] = await withSession(openShared(world, options, owner, hasCheckpoints), (session) =>
    run(session, [{}], sharedCourse(world, session, options)),
  );
  return result;
}

async function dealBatch(world: World, options: SolveOptions, batch: readonly Start[]): Promise<Result[]> {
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

/** Joins the job that started this process. MPI ends when the process does. */
export async function joinCluster(): Promise<Cluster> {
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
    solveBatch: (options, batch) => inTurn(() => dealBatch(world, options, batch)),
  } satisfies Cluster);
}
