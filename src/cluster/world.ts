// The ranks of a job, and how they stay in step.
//
// Every exchange opens with a meeting: a few numbers from each rank to all, always of the same size. So a rank
// that has failed, or is ending, can go to the next meeting without knowing what it is for. The others learn of
// it there, and nobody is left waiting.

import { cpus, hostname } from "node:os";
import { deserialize, serialize } from "node:v8";
import { isMainThread } from "node:worker_threads";
import { FejerError, type FejerErrorCode } from "../core/errors.js";
import type { RealArray } from "../runtime/engine.js";
import { coreCount } from "../runtime/platform.js";
import { Mpi } from "./mpi.js";

const Purpose = { numbers: 1, reduce: 2, broadcast: 3, send: 4, finish: 5, fail: 6, leave: 7 } as const;
/** What each rank brings: the purpose, a detail that must be the same on all, and up to three numbers. */
const RECORD = 5;

/** An error on its way to the other ranks. */
interface Failure {
  code?: FejerErrorCode;
  message: string;
  stack?: string;
  host: string;
}

function failureOf(error: unknown): Failure {
  const { message = String(error), stack } = (error ?? {}) as Partial<Error>;
  const code = error instanceof FejerError ? error.code : undefined;
  return { code, message: String(message), stack: stack && String(stack), host: hostname() };
}

export class World {
  readonly rank: number;
  readonly size: number;
  private readonly table: Float64Array;
  /** The last error that every rank has heard of. */
  private known: { error: unknown } | undefined;
  /** Set once any rank has left. There can be no more meetings. */
  private farewell: FejerError | undefined;

  constructor(private readonly mpi: Mpi) {
    ({ rank: this.rank, size: this.size } = mpi);
    this.table = new Float64Array(new ArrayBuffer(8 * RECORD * this.size));
  }

  /** The cores that this rank may use, and need not leave to the other ranks on its host. */
  get cores(): number {
    return Math.max(1, Math.min(coreCount(), Math.floor(cpus().length / this.mpi.neighbours)));
  }

  /** Each rank's numbers. */
  exchange(...numbers: number[]): number[][] {
    return this.meet(Purpose.numbers, numbers.length, numbers);
  }

  /** Replaces the array by the sums or maxima over the ranks. Returns each rank's numbers. */
  reduce(array: RealArray, operation: "sum" | "max", ...numbers: number[]): number[][] {
    const all = this.meet(Purpose.reduce, array.byteLength, numbers);
    this.mpi.allreduce(array, operation);
    return all;
  }

  /** A copy of the value that rank `from` gives. */
  broadcast<T>(value: T | undefined, from = 0): T {
    const own = this.rank === from ? serialize(value) : undefined;
    const [length] = this.meet(Purpose.broadcast, from, [own?.length ?? 0])[from];
    const bytes = own ?? Buffer.alloc(length);
    this.mpi.broadcast(bytes, from);
    return own ? (value as T) : deserialize(bytes);
  }

  /** Each rank's value. */
  gather<T>(value: T): T[] {
    return Array.from({ length: this.size }, (_, from) => this.broadcast(value, from));
  }

  /** Hands each rank's value to `take` on rank 0, in order and one at a time. */
  async collect<T>(value: T, take: (value: T, from: number) => Promise<void>): Promise<void> {
    const own = this.rank > 0 ? serialize(value) : undefined;
    if (!own) await take(value, 0);
    for (let from = 1; from < this.size; from++) {
      const [length] = this.meet(Purpose.send, from, [own?.length ?? 0])[from];
      if (!own) {
        const bytes = Buffer.alloc(length);
        this.mpi.receive(bytes, from);
        await take(deserialize(bytes), from);
      } else if (from === this.rank) this.mpi.send(own, 0);
    }
  }

  /** Does the work on every rank. If it fails on any, it fails on all. */
  async together<T>(work: () => Promise<T>): Promise<T> {
    this.known = undefined;
    try {
      const result = await work();
      this.meet(Purpose.finish);
      return result;
    } catch (error) {
      if (!this.farewell && !this.isKnown(error)) this.meet(Purpose.fail, 0, [], error);
      throw error;
    }
  }

  /** For the end of the process. It waits for the other ranks, but not after a crash: the launcher ends them. */
  leave(exitCode: number): void {
    if (exitCode !== 0 && !this.known) return;
    if (!this.farewell) this.attend([Purpose.leave]);
    this.mpi.finalize();
  }

  private attend(record: readonly number[]): Float64Array[] {
    const { table } = this;
    table.set(record, RECORD * this.rank);
    this.mpi.allgather(table);
    return Array.from({ length: this.size }, (_, rank) => table.slice(RECORD * rank, RECORD * (rank + 1)));
  }

  private meet(purpose: number, detail = 0, numbers: readonly number[] = [], error?: unknown): number[][] {
    if (this.farewell) throw this.farewell;
    const records = this.attend([purpose, detail, ...numbers]);
    const ranksWith = (wanted: number): number[] =>
      records.flatMap(([given], rank) => (given === wanted ? [rank] : []));
    const [[gone], failed] = [ranksWith(Purpose.leave), ranksWith(Purpose.fail)];
    if (gone !== undefined) {
      const message = `rank ${gone} ended while others were at work. Every rank must make the same calls.`;
      this.farewell = new FejerError("worker-failed", message);
      throw error ?? this.farewell;
    }
    if (failed.length > 0) throw this.remember(this.hearOf(failed, error));
    const stray = records.findIndex((record) => record[0] !== records[0][0] || record[1] !== records[0][1]);
    if (stray < 0) return records.map((record) => Array.from(record.subarray(2, 2 + numbers.length)));
    const remedy = "Every rank must make the same calls, and your own functions must give the same on each.";
    throw this.remember(
      new FejerError("worker-failed", `rank ${stray} is out of step with rank 0. ${remedy}`),
    );
  }

  /** The error of the first rank that failed. It says where, unless all did. */
  private hearOf(failed: readonly number[], own: unknown): unknown {
    const [from] = failed;
    const { code, message, stack, host } = this.broadcast(failureOf(own), from);
    if (failed.length === this.size || (failed.includes(this.rank) && !(own instanceof FejerError)))
      return own;
    const place = `rank ${from} of ${this.size}, on ${host}`;
    if (code) return new FejerError(code, `${message} (${place})`, { cause: own });
    return new FejerError("worker-failed", `${place}, failed: ${message}`, { cause: stack });
  }

  private isKnown(error: unknown): boolean {
    return this.known !== undefined && this.known.error === error;
  }

  private remember(error: unknown): unknown {
    this.known = { error };
    return error;
  }
}

let joining: Promise<World> | undefined;

/** Starts MPI on the first call, and ends it with the process. */
export function joinWorld(): Promise<World> {
  if (!isMainThread)
    return Promise.reject(new FejerError("unsupported", "MPI can be used only from the main thread"));
  joining ??= Mpi.open().then((mpi) => {
    const world = new World(mpi);
    process.once("exit", (code) => world.leave(code));
    return world;
  });
  return joining;
}
