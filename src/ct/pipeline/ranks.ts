// The processes that share a reconstruction. Every one makes the same calls, in the same order.

import type { ProcessGroup } from "../../runtime/shards.js";
import type { CheckpointerOptions } from "../../solver/checkpoint/checkpointer.js";
import { type LoopOptions, loopOptionsOf } from "../../solver/loop.js";
import { Session } from "../../solver/session.js";
import type { RunOptions, SolveOptions } from "../../solver/types.js";

export interface Ranks {
  readonly rank: number;
  readonly size: number;
  /** The ranks as they share the slabs of a volume. None if there is only one. */
  readonly group?: ProcessGroup;
  /** Each rank's numbers. With none, it only waits for all ranks. */
  exchange(...numbers: number[]): number[][];
  /** The value that rank 0 gives. */
  broadcast<T>(value: T): T;
  /** Each rank's value. */
  gather<T>(value: T): T[];
  /** Hands each rank's value to `take` on rank 0, in order and one at a time. */
  collect<T>(value: T, take: (value: T) => Promise<void>): Promise<void>;
  /** Opens one problem for all ranks to solve together. */
  openShared(options: SolveOptions, owner: string, hasCheckpoints: boolean): Promise<Session>;
  /** The loop of a session, whether it is shared or this rank's own. */
  loopOptions(session: Session, hooks: RunOptions & CheckpointerOptions): LoopOptions;
}

export const SINGLE_PROCESS: Ranks = {
  rank: 0,
  size: 1,
  exchange: (...numbers) => [numbers],
  broadcast: (value) => value,
  gather: (value) => [value],
  collect: (value, take) => take(value),
  openShared: (options, owner) => Session.open(options, owner),
  loopOptions: loopOptionsOf,
};

export const isAbortedOnAnyRank = ({
  ranks = SINGLE_PROCESS,
  signal,
}: {
  ranks?: Ranks;
  signal?: AbortSignal;
}): boolean =>
  ranks
    .exchange(Number(signal?.aborted ?? false))
    .flat()
    .includes(1);
