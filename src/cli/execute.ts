import { openShared, sharedCourse } from "../cluster/system.js";
import type { KeeperOptions } from "../solver/checkpoint/keeper.js";
import type { StackPlace } from "../solver/checkpoint/state.js";
import { compareAll } from "../solver/compare.js";
import { courseOf } from "../solver/drive.js";
import { Session } from "../solver/session.js";
import { runAll, withSession } from "../solver/solve.js";
import type { SolveOptions, Start } from "../solver/types.js";
import { CheckpointFiles } from "./checkpoint.js";
import type { SharedFlags } from "./flags.js";
import { isFirstRank, world } from "./ranks.js";
import type { Outcome } from "./summary.js";
import { interrupted, progressLine } from "./terminal.js";

export const wantsExactHistory = ({ compare, report }: SharedFlags): boolean =>
  compare || report !== undefined;

const OWNER = "the command";

const withHistory = (options: SolveOptions, flags: SharedFlags): SolveOptions => ({
  ...(wantsExactHistory(flags) && { history: "exact" }),
  ...options,
});

/** Opens a session for a command, for at most `problems` runs at once. */
export function openSession(options: SolveOptions, flags: SharedFlags, problems = 1): Promise<Session> {
  return Session.open(withHistory(options, flags), OWNER, problems);
}

/** Runs the starts to their end as the flags ask, with a progress line, and in order on Ctrl-C. */
export function runStarts(
  session: Session,
  starts: readonly Start[],
  flags: SharedFlags,
  label?: string,
  { timeLimit, ...saving }: KeeperOptions & { timeLimit?: number } = {},
): Promise<Outcome[]> {
  const hooks = { ...saving, signal: interrupted(), onIteration: progressLine(label) };
  const course =
    world && session.problem.share ? sharedCourse(world, session, hooks) : courseOf(session, hooks);
  course.timeLimit = timeLimit ?? course.timeLimit;
  const isCompared = flags.compare || (flags.report !== undefined && session.objective);
  return (isCompared ? compareAll : runAll)(session, starts, course);
}

/** Solves one problem: under --mpi, on all ranks together. */
export async function execute(
  options: SolveOptions,
  flags: SharedFlags,
  start: Start = {},
  stack?: StackPlace,
): Promise<Outcome> {
  const files = isFirstRank() ? await CheckpointFiles.open(flags) : undefined;
  const opening = world
    ? openShared(world, withHistory(options, flags), OWNER, files !== undefined)
    : openSession(options, flags);
  const [outcome] = await withSession(opening, async (session) => {
    await files?.tidy();
    return runStarts(session, [start], flags, "", await files?.hooks(stack));
  });
  return outcome;
}
