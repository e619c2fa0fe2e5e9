import { expectOption } from "../problem/checks.js";
import { type Course, courseOf, drive } from "./drive.js";
import { inWorker } from "./remote/call.js";
import { resultOf } from "./result.js";
import { Session } from "./session.js";
import type { Result, SolveOptions, Start } from "./types.js";

/** Lends a session to `use`, and frees it afterwards. */
export async function withSession<T>(
  opening: Promise<Session>,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const session = await opening;
  try {
    return await use(session);
  } finally {
    session.dispose();
  }
}

/** Runs from the starts to the end. */
export async function runAll(
  session: Session,
  starts: readonly Start[],
  course: Course,
  isPerturbed = true,
): Promise<Result[]> {
  session.start(starts, isPerturbed);
  await drive(session, course);
  return session.runs.map((run) => resultOf(run, session));
}

/** Seeks a point that satisfies the constraints, and lowers the objective on the way. */
export function solve(options: SolveOptions): Promise<Result> {
  if (options?.worker === true) return inWorker("solve", options);
  return withSession(Session.open(options, "solve"), async (session) => {
    const [result] = await runAll(session, [{}], courseOf(session, options));
    return result;
  });
}

/**
 * Solves the same constraints for several right-hand sides or starts at once, in the SIMD lanes and across
 * threads. Each has its own superiorization and stops by itself.
 */
export async function solveBatch(options: SolveOptions, batch: readonly Start[]): Promise<Result[]> {
  expectOption(Array.isArray(batch) && batch.length > 0, "the batch", "a list of at least one start", batch);
  if (options?.worker === true) return inWorker("solveBatch", options, batch);
  return withSession(Session.open(options, "solveBatch", batch.length), (session) =>
    runAll(session, batch, courseOf(session, options)),
  );
}
