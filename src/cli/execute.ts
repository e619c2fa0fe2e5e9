import type { KeeperOptions } from "../solver/checkpoint/keeper.js";
import { compareAll } from "../solver/compare.js";
import { courseOf } from "../solver/drive.js";
import { Session } from "../solver/session.js";
import { runAll, withSession } from "../solver/solve.js";
import type { SolveOptions, Start } from "../solver/types.js";
import { CheckpointFiles } from "./checkpoint.js";
import type { SharedFlags } from "./flags.js";
import type { Outcome } from "./summary.js";
import { interrupted, progressLine } from "./terminal.js";

export const wantsExactHistory = ({ compare, report }: SharedFlags): boolean =>
  compare || report !== undefined;

/** Opens a session for a command, for at most `problems` runs at once. */
export function openSession(options: SolveOptions, flags: SharedFlags, problems = 1): Promise<Session> {
  return Session.open(
    { ...(wantsExactHistory(flags) && { history: "exact" }), ...options },
    "the command",
    problems,
  );
}

/** Runs the starts to their end as the flags ask, with a progress line, and in order on Ctrl-C. */
export function runStarts(
  session: Session,
  starts: readonly Start[],
  flags: SharedFlags,
  label?: string,
  { timeLimit, ...hooks }: KeeperOptions & { timeLimit?: number } = {},
): Promise<Outcome[]> {
  const course = courseOf(session, { ...hooks, signal: interrupted(), onIteration: progressLine(label) });
  course.timeLimit = timeLimit ?? course.timeLimit;
  const isCompared = flags.compare || (flags.report !== undefined && session.objective);
  return (isCompared ? compareAll : runAll)(session, starts, course);
}

export async function execute(options: SolveOptions, flags: SharedFlags): Promise<Outcome> {
  const files = await CheckpointFiles.open(flags);
  return withSession(openSession(options, flags), async (session) => {
    await files?.tidy();
    return (await runStarts(session, [{}], flags, "", await files?.hooks()))[0];
  });
}
