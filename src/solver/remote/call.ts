// The caller's side of `worker: true`.

import { assets } from "../../engine/assets.js";
import { build } from "../../engine/generated/modules.js";
import { loadModule } from "../../engine/platform.js";
import { startWorker } from "../../engine/spawn.js";
import { FejerError } from "../../problem/errors.js";
import { checkOptionValues } from "../resolve.js";
import type { SolveOptions } from "../types.js";
import type { Reply, Task, TaskName } from "./protocol.js";

/** What fejer calls on a user's objects. A class instance has these on its prototype. */
const METHODS = ["project", "value", "subgradient", "steps", "remaining", "row"];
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
export async function inWorker<Result>(
  task: TaskName,
  given: SolveOptions,
  ...rest: unknown[]
): Promise<Result> {
  const { worker: _, signal, onIteration, ...options } = given;
  checkOptionValues({ signal, onIteration });
  const own = findFunction(options, "");
  if (own) {
    const remedy = "Leave out worker, and call fejer from a worker of your own.";
    throw new FejerError(
      "invalid-option",
      `${own} is a function, which cannot be sent to a worker. ${remedy}`,
    );
  }
  const [source] = await Promise.all([
    assets.worker ? "" : import("../../engine/generated/solver-worker.js").then(({ source }) => source),
    loadModule("f32"),
    loadModule("f64"),
  ]);

  let end = (): void => {};
  return new Promise<Result>((resolve, reject) => {
    let isOver = false;
    const fail = (error: unknown): void => {
      isOver = true;
      reject(error);
    };
    const onFailure = (reason: string): void =>
      fail(new FejerError("worker-failed", `the solver's worker failed: ${reason}`));
    function onMessage(reply: Reply): void {
      if ("result" in reply) resolve(reply.result as Result);
      else if ("refusal" in reply) fail(new FejerError(reply.refusal.code, reply.refusal.message));
      else if ("fault" in reply) onFailure(reply.fault);
      else if (!isOver && !signal?.aborted) {
        try {
          onIteration?.(reply.progress);
          worker.post("heard");
        } catch (error) {
          fail(error);
        }
      }
    }
    const worker = startWorker(source, { onFailure, onMessage });
    const abort = (): void => worker.post("abort");
    signal?.addEventListener("abort", abort);
    end = (): void => {
      signal?.removeEventListener("abort", abort);
      worker.terminate();
    };
    const hooks = { wantsProgress: onIteration !== undefined, isAborted: signal?.aborted ?? false };
    try {
      worker.post({ task, options, rest, assets, build, ...hooks } satisfies Task);
    } catch (cause) {
      const message = `the options cannot be copied to a worker (${cause}). Pass plain objects and arrays, not proxies.`;
      fail(new FejerError("invalid-option", message, { cause }));
    }
  }).finally(() => end());
}
