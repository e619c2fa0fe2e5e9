// Both ends of a worker, the same in Node and in browsers.

import { assets } from "./assets.js";

/** @internal */
export const node =
  typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;

export interface Listeners<Message> {
  onFailure(reason: string): void;
  /** A worker that nobody listens to does not keep Node alive. */
  onMessage?(message: Message): void;
}

export interface StartedWorker {
  post(message: unknown): void;
  terminate(): unknown;
}

const NOT_STARTED =
  "it could not be started. Where a content security policy forbids blob: workers, " +
  "serve fejer/worker.js from the page's origin and name it in configure({ worker })";
const blobUrls = new Map<string, string>();

function urlOf(source: string): string {
  const url = blobUrls.get(source) ?? URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  blobUrls.set(source, url);
  return url;
}

/** Runs the configured worker file, or else this source. */
export function startWorker<Message>(
  source: string,
  { onFailure, onMessage }: Listeners<Message>,
): StartedWorker {
  if (node) {
    const { Worker } = node.getBuiltinModule("node:worker_threads");
    const script = assets.worker ? new URL(assets.worker) : source;
    const worker = new Worker(script, { eval: !assets.worker, execArgv: [] });
    worker.on("error", (error) => onFailure(String(error)));
    worker.on("exit", (code) => onFailure(`it exited with code ${code}`));
    if (onMessage) worker.on("message", onMessage);
    else worker.unref();
    return { post: (message) => worker.postMessage(message), terminate: () => worker.terminate() };
  }
  const notStarted = assets.worker ? `${assets.worker} could not be started` : NOT_STARTED;
  try {
    const worker = new Worker(assets.worker ?? urlOf(source));
    worker.addEventListener("error", (event) => {
      event.preventDefault();
      onFailure(event.message ? `${assets.worker ?? "it"} threw ${event.message}` : notStarted);
    });
    worker.addEventListener("message", (event) => onMessage?.(event.data));
    return { post: (message) => worker.postMessage(message), terminate: () => worker.terminate() };
  } catch (error) {
    onFailure(`${notStarted} (${error})`);
    return { post() {}, terminate() {} };
  }
}

export interface Parent {
  listen<Message>(listener: (message: Message) => void): void;
  post(message: unknown, transfer?: ArrayBuffer[]): void;
}

/** Inside a worker: whoever started it. */
export function parent(): Parent {
  const port = node?.getBuiltinModule("node:worker_threads").parentPort;
  if (port) return { listen: (listener) => port.on("message", listener), post: port.postMessage.bind(port) };
  return {
    listen: (listener) => addEventListener("message", (event) => listener(event.data)),
    post: (message, transfer) => postMessage(message, { transfer }),
  };
}
