// Runs problems to their end with the caller's hooks. Nothing here depends on what the unknowns stand for.

import { compareAll } from "../../analysis/twin/compare.js";
import { borrow } from "../../runtime/workspace.js";
import type { CheckpointerOptions } from "../../solver/checkpoint/checkpointer.js";
import { resuming, savedRunOf } from "../../solver/checkpoint/defaults.js";
import type { StackPlace } from "../../solver/checkpoint/state.js";
import type { Session } from "../../solver/session.js";
import { runAll } from "../../solver/solve.js";
import type { Progress, SolveOptions, Start } from "../../solver/types.js";
import { checkpointHooks } from "./checkpoints.js";
import { SINGLE_PROCESS } from "./ranks.js";
import type { Outcome, ReconstructOptions } from "./types.js";

export type RunHooks = Pick<
  ReconstructOptions,
  "compare" | "signal" | "onIteration" | "checkpoints" | "ranks"
>;

/** Runs the starts, and with `compare` their twins too. */
export function runStarts(
  session: Session,
  starts: readonly Start[],
  { compare, signal, onIteration, ranks = SINGLE_PROCESS }: RunHooks,
  { timeLimit, ...saving }: CheckpointerOptions & { timeLimit?: number } = {},
): Promise<Outcome[]> {
  const loop = ranks.loopOptions(session, { ...saving, signal });
  loop.timeLimit = timeLimit ?? loop.timeLimit;
  if (onIteration) {
    const reports: Progress[] = [];
    loop.onIteration = (progress): void => void reports.push(progress);
    loop.afterIteration = async (): Promise<void> => {
      for (const progress of reports.splice(0)) await onIteration(progress);
    };
  }
  return (compare ? compareAll : runAll)(session, starts, loop);
}

/** Opens one problem on all ranks together, and lends it to `use`. Rank 0 keeps its checkpoints. `owner` names the caller in messages. */
export async function withSession<T>(
  problem: SolveOptions,
  owner: string,
  hooks: RunHooks,
  place: StackPlace | undefined,
  use: (session: Session, run: (start: Start) => Promise<Outcome>) => Promise<T>,
): Promise<T> {
  const { ranks = SINGLE_PROCESS } = hooks;
  const store = ranks.rank === 0 ? hooks.checkpoints : undefined;
  const saving = store && (await checkpointHooks(store, place));
  const options = resuming(problem, saving && savedRunOf(saving, saving.name));
  return borrow(ranks.openShared(options, owner, store !== undefined), async (session) => {
    await store?.prepare?.();
    return use(session, async (start) => (await runStarts(session, [start], hooks, saving))[0]);
  });
}

export const solveOne = (
  problem: SolveOptions,
  owner: string,
  hooks: RunHooks,
  start: Start = {},
  place?: StackPlace,
): Promise<Outcome> => withSession(problem, owner, hooks, place, (_, run) => run(start));
