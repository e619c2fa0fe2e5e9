// The worker's side of a call. A task gets `signal` and `onIteration` among its options.

import { FejerError } from "../../core/errors.js";
import { build } from "../../runtime/generated/modules.js";
import { assets, node, type Parent, type StartedWorker } from "../../runtime/spawn.js";
import { threadStarter } from "../../runtime/worker-pool.js";
import type { Reply, Request, Task } from "./protocol.js";

export type Tasks = Record<string, (options: never, ...rest: never[]) => Promise<unknown>>;

/** A caller that falls this far behind misses iterations, so that its queue cannot fill the memory. */
const MOST_UNHEARD = { messages: 4096, bytes: 2 ** 27 };

/** Returns the listener for a caller's requests. */
export function answer(tasks: Tasks, caller: Parent): (request: Request) => void {
  const controller = new AbortController();
  const { signal } = controller;
  let [unheard, threads] = [0, 0];

  // Under WebDriver, Firefox can hang for good in a worker that starts another. What a thread is sent goes past the
  // caller, which would otherwise hold on to its memory until some garbage collection.
  function startThroughCaller(): StartedWorker {
    const [thread, { port1, port2 }] = [threads++, new MessageChannel()];
    caller.post({ thread, port: port2 } satisfies Reply, [port2]);
    return {
      post: (init) => port1.postMessage(init),
      terminate: () => caller.post({ thread } satisfies Reply),
    };
  }
  if (!node) threadStarter.start = startThroughCaller;

  function onIteration(progress: { x?: ArrayBufferView }): void {
    if (unheard >= MOST_UNHEARD.messages || unheard * (progress.x?.byteLength ?? 0) >= MOST_UNHEARD.bytes)
      return;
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
    const marks = Object.fromEntries((request.marks ?? []).map(([key, mark]) => [Symbol.for(key), mark]));
    const options = { ...request.options, ...marks, signal, ...(request.wantsProgress && { onIteration }) };
    try {
      return { result: await tasks[request.task](options as never, ...(request.rest as never[])) };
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
