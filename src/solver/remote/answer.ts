// The worker's side of `worker: true`.

import { assets } from "../../engine/assets.js";
import { build } from "../../engine/generated/modules.js";
import type { Parent } from "../../engine/spawn.js";
import { FejerError } from "../../problem/errors.js";
import type { Progress } from "../types.js";
import type { Reply, Request, Task, TaskName } from "./protocol.js";

export type Tasks = Partial<Record<TaskName, (options: never, ...rest: never[]) => Promise<unknown>>>;

/** A caller that falls this far behind misses iterations, so that its queue cannot fill the memory. */
const MOST_UNHEARD = { messages: 4096, bytes: 2 ** 27 };

/** Returns the listener for a caller's requests. */
export function answer(tasks: Tasks, caller: Parent): (request: Request) => void {
  const controller = new AbortController();
  let unheard = 0;

  function onIteration(progress: Progress): void {
    if (unheard >= MOST_UNHEARD.messages || unheard * progress.x.byteLength >= MOST_UNHEARD.bytes) return;
    unheard++;
    caller.post({ progress } satisfies Reply);
  }

  async function run(request: Task): Promise<Reply> {
    if (request.build !== build)
      return {
        fault: `${request.assets.worker} is of another version of fejer. Copy fejer/worker.js again.`,
      };
    Object.assign(assets, request.assets);
    if (request.isAborted) controller.abort();
    const options = {
      ...request.options,
      signal: controller.signal,
      ...(request.wantsProgress && { onIteration }),
    };
    try {
      return { result: await tasks[request.task]?.(options as never, ...(request.rest as never[])) };
    } catch (error) {
      if (error instanceof FejerError) return { refusal: { code: error.code, message: error.message } };
      return { fault: String((error as Error)?.stack ?? error) };
    }
  }

  return (request) => {
    if (request === "heard") unheard--;
    else if (request === "abort") controller.abort();
    else run(request).then((reply) => caller.post(reply));
  };
}
