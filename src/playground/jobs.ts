// Heavy work runs in a worker, one for each job. Stopping ends the worker, so it is immediate.

import { callWorker } from "../solver/remote/call.js";
import type { Jobs } from "./worker.js";

type Options<Name extends keyof Jobs> = Parameters<Jobs[Name]>[0];

export function runJob<Name extends keyof Jobs>(
  task: Name,
  options: Omit<Options<Name>, "onIteration">,
  signal: AbortSignal,
  onUpdate: (update: Parameters<Options<Name>["onIteration"]>[0]) => void,
): Promise<Awaited<ReturnType<Jobs[Name]>>> {
  return callWorker(
    ({ onFailure, onMessage }) => {
      const worker = new Worker("worker.js", { type: "module" });
      signal.addEventListener("abort", () => onFailure("it was stopped"));
      worker.onmessage = ({ data }): void => onMessage(data);
      worker.onerror = (event): void => {
        event.preventDefault();
        onFailure(event.message ?? "it could not be loaded. Check that the server still runs.");
      };
      return { post: (message) => worker.postMessage(message), terminate: () => worker.terminate() };
    },
    { task, options, rest: [] },
    signal,
    onUpdate,
  );
}
