import { FejerError } from "../problem/errors.js";
import { Board, FAILED, FINISHED, type Invitation } from "./jobs.js";
import { startThread, type Thread } from "./platform.js";

const POLLS = 40_000;
const NAP_MS = 20;
/** A page's main thread may not sleep. */
const maySleep = typeof document === "undefined";

/** The workers of one memory. */
export class Crew {
  readonly board = new Board();
  private readonly workers: Thread[] = [];
  private failure: string | undefined;

  constructor(threads: number, shared: Pick<Invitation, "module" | "memory">) {
    for (let thread = 1; thread < threads; thread++) {
      const invitation = { ...shared, board: this.board.buffer, thread };
      this.workers.push(
        startThread(invitation, (reason) => {
          this.failure ??= reason;
        }),
      );
    }
  }

  get hasFailed(): boolean {
    return this.failure !== undefined || Atomics.load(this.board.counters, FAILED) !== 0;
  }

  /**
   * Returns when `parts` parts are finished. A worker that is killed outright cannot say so, hence the
   * patience, which does not count time during which this thread was itself suspended.
   */
  join(parts: number, patienceMs: number): void {
    const { counters } = this.board;
    for (let poll = 0; poll < POLLS && Atomics.load(counters, FINISHED) < parts; poll++);
    let waited = 0;
    while (!this.hasFailed) {
      const finished = Atomics.load(counters, FINISHED);
      if (finished === parts) return;
      const before = performance.now();
      if (maySleep) Atomics.wait(counters, FINISHED, finished, NAP_MS);
      else for (let poll = 0; poll < POLLS && Atomics.load(counters, FINISHED) === finished; poll++);
      waited += Math.min(2 * NAP_MS, performance.now() - before);
      if (waited > patienceMs) this.failure = "it stopped answering";
    }
    const reason = this.failure ?? "it ended in the middle of its work";
    throw new FejerError(
      "worker-failed",
      `a worker thread failed: ${reason}. Run again, or set threads to 1.`,
    );
  }

  dismiss(): void {
    for (const worker of this.workers.splice(0)) worker.terminate();
  }
}
