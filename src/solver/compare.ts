import { FejerError } from "../problem/errors.js";
import { type Course, courseOf } from "./drive.js";
import { type Gain, weigh } from "./gain.js";
import { inWorker } from "./remote/call.js";
import { Session } from "./session.js";
import { runAll, withSession } from "./solve.js";
import type { Result, SolveOptions, Start } from "./types.js";

export interface Comparison extends Result, Gain {
  /** The same run with no superiorization steps. */
  twin: Result;
}

/** Runs the twins of the results, which came from these starts. */
export async function addTwins(
  session: Session,
  starts: readonly Start[],
  results: readonly Result[],
  course: Course,
): Promise<Comparison[]> {
  const twins = await runAll(session, starts, { ...course, onIteration: undefined }, false);
  return results.map((result, i) => {
    const { warnings, ...gain } = weigh(session, result, twins[i], session.runs[i]);
    return { ...result, ...gain, warnings: [...result.warnings, ...warnings], twin: twins[i] };
  });
}

/** Runs each start superiorized, then as its twin. `onIteration` hears only of the superiorized runs. */
export async function compareAll(
  session: Session,
  starts: readonly Start[],
  course: Course,
): Promise<Comparison[]> {
  if (!session.objective) throw new FejerError("invalid-option", "a comparison needs an objective");
  return addTwins(session, starts, await runAll(session, starts, course), course);
}

/** Solves with superiorization, and again without: same start, plans, orders and seed. */
export function compare(options: SolveOptions): Promise<Comparison> {
  if (options?.worker === true) return inWorker("compare", options);
  return withSession(Session.open({ history: "exact", ...options }, "compare"), async (session) => {
    const [comparison] = await compareAll(session, [{}], courseOf(session, options));
    return comparison;
  });
}
