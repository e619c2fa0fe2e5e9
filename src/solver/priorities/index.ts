// The loop of a problem with priorities.

import { FejerError } from "../../core/errors.js";
import { hasPriorities } from "../../methods/problem.js";
import { type LoopOptions, runLoop } from "../loop.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import { FELL_SHORT, hasSettled, meetsTolerance } from "../stopping/rules.js";

/** As `runLoop`, and then a run that is still infeasible goes on by priority. Half of a time limit is kept for that. */
export async function runWithPriorities(session: Session, loop: LoopOptions): Promise<void> {
  if (!hasPriorities(session.problem)) return runLoop(session, loop);
  if (session.problem.communicator)
    throw new FejerError("unsupported", "priorities need every row in one process. Use a single process.");
  await runLoop(session, { ...loop, timeLimit: loop.timeLimit && loop.timeLimit / 2 });
  const tolerance = loop.tolerance || Math.max(1e-6, 100 * session.workspace.engine.epsilon);
  const isFeasible = (run: Run): boolean => meetsTolerance(run, session, { ...loop, tolerance });
  for (const run of session.runs) {
    if (run.iterations === 0 || !FELL_SHORT.includes(run.status) || isFeasible(run)) continue;
    // Few runs come this far, so this code loads on first use.
    const { compromise } = await import("./compromise.js");
    const isAtRest = await compromise(run, session, loop, tolerance);
    session.stepper.whyNotNonexpansive ||= "priorities decide where it ends";
    run.exact = undefined;
    session.measure([run]);
    if (loop.signal?.aborted) run.status = "aborted";
    else if (!isAtRest) run.status = loop.timeLimit ? "time-limit" : "iteration-limit";
    else if (!isFeasible(run)) run.status = "least-squares";
    else if (run.status === "stalled" || hasSettled(run, session, tolerance)) run.status = "converged";
  }
}
