// The caller's side of a task that runs in a worker: `worker: true`, and the playground's jobs.

import { FejerError } from "../../core/errors.js";
import { loadFormatsIn } from "../../operators/deferred.js";
import { build } from "../../runtime/generated/modules.js";
import { loadModule } from "../../runtime/platform.js";
import { assets, type Listeners, type StartedWorker, startWorker } from "../../runtime/spawn.js";
import { startThread } from "../../runtime/worker-pool.js";
import { checkOptionValues } from "../resolve.js";
import type { SolveOptions } from "../types.js";
import type { Reply, Task } from "./protocol.js";

/** What fejer calls on a user's objects. A class instance has these on its prototype. */
const METHODS = ["project", "value", "subgradient", "steps", "remaining", "row", "forward"];
const DEEPEST = 8;

/** The path to the first function in a value. */
function findFunction(value: unknown, path: string, depth = 0): string | undefined {
  if (typeof value === "function") return path;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || depth > DEEPEST) return;
  const isArray = Array.isArray(value);
  if (isArray && typeof value[0] === "number") return;
  for (const key of isArray ? value.keys() : [...Object.keys(value), ...METHODS]) {
    const place = isArray ? `${path}[${key}]` : `${path && `${path}.`}${key}`;
    const found = findFunction(Reflect.get(value, key), place, depth + 1);
    if (found) return found;
  }
}

/** Runs a function of the library in a worker of its own, which ends with the call. */
export async function inWorker<T>(task: string, given: SolveOptions, ...rest: unknown[]): Promise<T> {
  const { worker: _, signal, onIteration, ...options } = given;
  checkOptionValues({ signal, onIteration });
  const own = findFunction(options, "");
  const remedy = "Leave out worker, and call fejer from a worker of your own.";
  if (own)
    throw new FejerError(
      "invalid-option",
      `${own} is a function, which cannot be sent to a worker. ${remedy}`,
    );
  // The worker gets its kernels from here, so they must be those that the problem needs.
  await loadFormatsIn(options);
  const [source, f32, f64] = await Promise.all([
    assets.worker ? "" : import("../../runtime/generated/solver-worker.js").then(({ source }) => source),
    loadModule("f32"),
    loadModule("f64"),
  ]);
  const marks = Object.getOwnPropertySymbols(options).flatMap((symbol): [string, unknown][] => {
    const key = Symbol.keyFor(symbol);
    return key?.startsWith("fejer.") ? [[key, Reflect.get(options, symbol)]] : [];
  });
  const call = { task, options, marks, rest, assets: { ...assets, compiled: { f32, f64 } } };
  return callWorker((hooks) => startWorker(source, hooks), call, signal, onIteration);
}

/** Runs a task in the worker that `start` makes, and ends that worker afterwards. */
export function callWorker<T, Update>(
  start: (listeners: Required<Listeners<Reply<Update>>>) => StartedWorker,
  call: Pick<Task, "task" | "options" | "marks" | "rest"> & Partial<Pick<Task, "assets">>,
  signal?: AbortSignal,
  onIteration?: (update: Update) => void,
): Promise<T> {
  let end = (): void => {};
  return new Promise<T>((resolve, reject) => {
    let isOver = false;
    const threads: StartedWorker[] = [];
    const fail = (error: unknown): void => {
      isOver = true;
      reject(error);
    };
    const onFailure = (reason: string): void =>
      fail(new FejerError("worker-failed", `the solver's worker failed: ${reason}`));
    function onMessage(reply: Reply<Update>): void {
      if ("result" in reply) resolve(reply.result as T);
      else if ("refusal" in reply) fail(new FejerError(reply.refusal.code, reply.refusal.message));
      else if ("fault" in reply) onFailure(reply.fault);
      else if ("thread" in reply) {
        if (!reply.port) threads[reply.thread]?.terminate();
        else if (!isOver) {
          threads[reply.thread] = startThread(onFailure);
          threads[reply.thread].post(reply.port, [reply.port]);
        }
      } else if (!isOver && !signal?.aborted) {
        try {
          onIteration?.(reply.progress);
          worker.post("heard");
        } catch (error) {
          fail(error);
        }
      }
    }
    const worker = start({ onFailure, onMessage });
    const abort = (): void => worker.post("abort");
    signal?.addEventListener("abort", abort);
    end = (): void => {
      signal?.removeEventListener("abort", abort);
      for (const started of [worker, ...threads]) started.terminate();
    };
    const hooks = { wantsProgress: onIteration !== undefined, isAborted: signal?.aborted ?? false };
    try {
      worker.post({ assets, ...call, build, ...hooks } satisfies Task);
    } catch (cause) {
      const message = `the options cannot be copied to a worker (${cause}). Pass plain objects and arrays, not proxies.`;
      fail(new FejerError("invalid-option", message, { cause }));
    }
  }).finally(() => end());
}
