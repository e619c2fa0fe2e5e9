// Heavy work runs in a worker, one for each job. Stopping ends the worker, so it is immediate.

import type { Jobs, Reply } from "./worker.js";

type Input<Name extends keyof Jobs> = Parameters<Jobs[Name]>[0];
type Update<Name extends keyof Jobs> =
  ReturnType<Jobs[Name]> extends AsyncIterable<infer Each> ? Each : never;

export function runJob<Name extends keyof Jobs>(
  name: Name,
  input: Input<Name>,
  signal: AbortSignal,
  onUpdate: (update: Update<Name>) => void,
): Promise<void> {
  const worker = new Worker("worker.js", { type: "module" });
  return new Promise<void>((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    worker.onerror = (event): void => {
      event.preventDefault();
      const reason = event.message ?? "It could not be loaded: check that the server still runs";
      reject(new Error(`The page's worker failed. ${reason}.`));
    };
    worker.onmessage = ({ data }: MessageEvent<Reply>): void => {
      if (data === "done") resolve();
      else if ("error" in data) reject(new Error(data.error));
      else if (!signal.aborted) onUpdate(data.update as Update<Name>);
    };
    worker.postMessage({ name, input });
  }).finally(() => worker.terminate());
}
