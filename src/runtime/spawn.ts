// Both ends of a worker, the same in Node and in browsers.

/** @internal */
export const node =
  typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;

/** Where the kernels and the workers come from. A worker that solves is handed its parent's. */
export interface Assets {
  /** Absolute URLs. Without them, the embedded copies are used. */
  worker?: string;
  wasm: { f32?: string; f64?: string };
  compiled: { f32?: WebAssembly.Module; f64?: WebAssembly.Module };
}

export const assets: Assets = { wasm: {}, compiled: {} };

export interface Listeners<Message> {
  onFailure(reason: string): void;
  /** A worker that nobody listens to does not keep Node alive. */
  onMessage?(message: Message): void;
}

export interface StartedWorker {
  post(message: unknown, transfer?: MessagePort[]): void;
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
    return {
      post: (message, transfer) => worker.postMessage(message, { transfer }),
      terminate: () => worker.terminate(),
    };
  } catch (error) {
    onFailure(`${notStarted} (${error})`);
    return { post() {}, terminate() {} };
  }
}

export interface Parent {
  listen<Message>(listener: (message: Message) => void): void;
  post(message: unknown, transfer?: MessagePort[]): void;
}

/** Inside a worker: whoever started it, or whoever holds the other end of a port that it is sent. */
export function parent(): Parent {
  const port = node?.getBuiltinModule("node:worker_threads").parentPort;
  if (port)
    return {
      listen: (listener) => port.on("message", listener),
      post: (message) => port.postMessage(message),
    };
  return {
    listen: (listener) =>
      addEventListener("message", function receive({ data }: MessageEvent): void {
        if (data instanceof MessagePort) data.onmessage = receive;
        else listener(data);
      }),
    post: (message, transfer) => postMessage(message, { transfer }),
  };
}
