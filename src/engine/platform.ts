// What differs between Node and browsers. Node's modules are fetched at run time, so bundlers never see them.

import { FejerError } from "../problem/errors.js";
import { modules, workerSource } from "./generated/embedded.js";
import type { Invitation } from "./jobs.js";

export type Precision = "f32" | "f64";

const node = typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;
const compiled = new Map<Precision, Promise<WebAssembly.Module>>();

async function compile(precision: Precision): Promise<WebAssembly.Module> {
  try {
    return await WebAssembly.compile(Uint8Array.from(atob(modules[precision]), (c) => c.charCodeAt(0)));
  } catch (cause) {
    const message = `this runtime refused fejer's kernels, which need WebAssembly with SIMD and atomics: ${cause}`;
    throw new FejerError("unsupported", message, { cause });
  }
}

export function loadModule(precision: Precision): Promise<WebAssembly.Module> {
  const module = compiled.get(precision) ?? compile(precision);
  compiled.set(precision, module);
  return module;
}

export function coreCount(): number {
  return node?.getBuiltinModule("node:os").availableParallelism() ?? navigator.hardwareConcurrency ?? 1;
}

/** Why threads cannot be used here, if they cannot. */
export function whyNoThreads(): string | undefined {
  if (node || globalThis.crossOriginIsolated) return undefined;
  return "the page is not cross-origin isolated";
}

/** Bytes that this process can still hope to get. */
export function freeMemory(): number {
  return node?.availableMemory() ?? Infinity;
}

export interface Thread {
  terminate(): unknown;
}

/** Starts a worker that never keeps the process alive. */
export function startThread(invitation: Invitation, onFailure: (reason: string) => void): Thread {
  if (node) {
    const { Worker } = node.getBuiltinModule("node:worker_threads");
    const worker = new Worker(workerSource, { eval: true, execArgv: [] });
    worker.on("error", (error) => onFailure(String(error)));
    worker.on("exit", (code) => onFailure(`it exited with code ${code}`));
    worker.postMessage(invitation);
    worker.unref();
    return worker;
  }
  const url = URL.createObjectURL(new Blob([workerSource], { type: "text/javascript" }));
  const worker = new Worker(url);
  URL.revokeObjectURL(url);
  worker.addEventListener("error", (event) => onFailure(event.message ?? "it could not be started"));
  worker.postMessage(invitation);
  return worker;
}

/** Lets timers, signals and the page have their turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (node) return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}
