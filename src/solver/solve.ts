import { expectOption } from "../core/checks.js";
import { borrow } from "../runtime/workspace.js";
import { type LoopOptions, loopOptionsOf } from "./loop.js";
import { runWithPriorities } from "./priorities/index.js";
import { inWorker } from "./remote/call.js";
import { resultOf } from "./result.js";
import { Session } from "./session.js";
import type { DoubleOptions, Result, SingleOptions, SolveOptions, Start } from "./types.js";

/** Runs from the starts to the end. */
export async function runAll(
  session: Session,
  starts: readonly Start[],
  loop: LoopOptions,
  isPerturbed = true,
): Promise<Result[]> {
  session.start(starts, isPerturbed);
  await runWithPriorities(session, loop);
  return session.runs.map((run) => resultOf(run, session));
}

/**
 * Seeks a point that satisfies the constraints, and lowers the objective on the way.
 * @example const { x, status } = await solve({ constraints: [linear(A, { equals: b }), box({ min: 0 })] });
 */
export function solve(options: SingleOptions): Promise<Result<Float32Array>>;
export function solve(options: DoubleOptions): Promise<Result<Float64Array>>;
export function solve(options: SolveOptions): Promise<Result>;
export function solve(options: SolveOptions): Promise<Result> {
  if (options?.worker === true) return inWorker("solve", options);
  return borrow(Session.open(options, "solve"), async (session) => {
    const [result] = await runAll(session, [{}], loopOptionsOf(session, options));
    return result;
  });
}

/**
 * Solves the same constraints for several right-hand sides or starts at once, in the SIMD lanes and across
 * threads. Each has its own superiorization and stops by itself.
 * @example const [first, second] = await solveBatch({ constraints }, [{ equals: b1 }, { equals: b2 }]);
 */
export function solveBatch(options: SingleOptions, batch: readonly Start[]): Promise<Result<Float32Array>[]>;
export function solveBatch(options: DoubleOptions, batch: readonly Start[]): Promise<Result<Float64Array>[]>;
export function solveBatch(options: SolveOptions, batch: readonly Start[]): Promise<Result[]>;
export async function solveBatch(options: SolveOptions, batch: readonly Start[]): Promise<Result[]> {
  expectOption(Array.isArray(batch) && batch.length > 0, "the batch", "a list of at least one start", batch);
  if (options?.worker === true) return inWorker("solveBatch", options, batch);
  return borrow(Session.open(options, "solveBatch", batch.length), (session) =>
    runAll(session, batch, loopOptionsOf(session, options)),
  );
}
