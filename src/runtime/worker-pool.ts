import { FejerError } from "../core/errors.js";
import { threadSource } from "./generated/modules.js";
import { FAILED, FINISHED, JobQueue, POLLS, type WorkerInit } from "./job-queue.js";
import { type StartedWorker, startWorker } from "./spawn.js";

const NAP_MS = 20;
/** A page's main thread may not sleep. */
const maySleep = typeof document === "undefined";

export const startThread = (onFailure: (reason: string) => void): StartedWorker =>
  startWorker(threadSource, { onFailure });

/** Who starts threads. A worker that runs a task in a browser leaves that to its caller (solver/remote/answer.ts). */
export const threadStarter = { start: startThread };

/** The workers of one memory. */
export class WorkerPool {
  readonly queue = new JobQueue();
  private readonly workers: StartedWorker[] = [];
  private readonly failures: string[] = [];

  constructor(threads: number, shared: Pick<WorkerInit, "module" | "memory">) {
    for (let thread = 1; thread < threads; thread++) {
      const worker = threadStarter.start((reason) => this.failures.push(reason));
      worker.post({ ...shared, queue: this.queue.buffer, thread } satisfies WorkerInit);
      this.workers.push(worker);
    }
  }

  get hasFailed(): boolean {
    return this.failures.length > 0 || Atomics.load(this.queue.counters, FAILED) !== 0;
  }

  /**
   * Returns when `parts` parts are finished. A worker that is killed cannot report it, so the wait fails after
   * `patienceMs`. Time during which this thread was itself suspended does not count.
   */
  join(parts: number, patienceMs: number): void {
    const { counters } = this.queue;
    for (let poll = 0; poll < POLLS && Atomics.load(counters, FINISHED) < parts; poll++);
    let waited = 0;
    while (!this.hasFailed) {
      const finished = Atomics.load(counters, FINISHED);
      if (finished === parts) return;
      const before = performance.now();
      if (maySleep) Atomics.wait(counters, FINISHED, finished, NAP_MS);
      else for (let poll = 0; poll < POLLS && Atomics.load(counters, FINISHED) === finished; poll++);
      waited += Math.min(2 * NAP_MS, performance.now() - before);
      if (waited > patienceMs) this.failures.push("it stopped answering");
    }
    const reason = this.failures[0] ?? "it ended in the middle of its work";
    throw new FejerError(
      "worker-failed",
      `a worker thread failed: ${reason}. Run again, or set threads to 1.`,
    );
  }

  terminate(): void {
    for (const worker of this.workers.splice(0)) worker.terminate();
  }
}
