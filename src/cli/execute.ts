import { compareAll } from "../solver/compare.js";
import { courseOf } from "../solver/drive.js";
import { Session } from "../solver/session.js";
import { runAll, withSession } from "../solver/solve.js";
import type { SolveOptions, Start } from "../solver/types.js";
import type { SharedFlags } from "./flags.js";
import type { Outcome } from "./summary.js";
import { interrupted, progressLine } from "./terminal.js";

/** Opens a session for a command, for at most `problems` runs at once. */
export function openSession(options: SolveOptions, flags: SharedFlags, problems = 1): Promise<Session> {
  return Session.open({ ...(flags.compare && { history: "exact" }), ...options }, "the command", problems);
}

/** Runs the starts to their end as the flags ask, with a progress line, and in order on Ctrl-C. */
export function runStarts(
  session: Session,
  starts: readonly Start[],
  flags: SharedFlags,
  label?: string,
): Promise<Outcome[]> {
  const course = courseOf(session, { signal: interrupted(), onIteration: progressLine(label) });
  return (flags.compare ? compareAll : runAll)(session, starts, course);
}

export function execute(options: SolveOptions, flags: SharedFlags): Promise<Outcome> {
  return withSession(
    openSession(options, flags),
    async (session) => (await runStarts(session, [{}], flags))[0],
  );
}
