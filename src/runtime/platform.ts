// What differs between Node and browsers. Node's modules are fetched at run time, so bundlers never see them.

import { FejerError } from "../core/errors.js";
import { checksums, modules as coreModules } from "./generated/modules.js";
import { assets, node } from "./spawn.js";

export type Precision = "f32" | "f64";

export const BYTES: Record<Precision, number> = { f32: 4, f64: 8 };

let modules = coreModules;

/** Makes later solves use these embedded modules, which hold the core's kernels and more. */
export function useModules(larger: typeof modules): void {
  if (larger === modules) return;
  modules = larger;
  assets.compiled = {};
}

function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (const byte of bytes) {
    low = (low + byte) % 65521;
    high = (high + low) % 65521;
  }
  return high * 65536 + low;
}

/** The package's files hold all kernels. An unmodified copy is all that can work, and a stale one would give wrong numbers. */
async function fetchModule(url: string, precision: Precision): Promise<BufferSource> {
  const remedy = `Serve this version's fejer/${precision}.wasm there.`;
  let bytes: Uint8Array<ArrayBuffer>;
  try {
    if (node && url.startsWith("file:")) bytes = node.getBuiltinModule("node:fs").readFileSync(new URL(url));
    else {
      const response = await fetch(url);
      if (!response.ok) throw new Error(`status ${response.status}`);
      bytes = new Uint8Array(await response.arrayBuffer());
    }
  } catch (cause) {
    throw new FejerError("unreadable", `${url} could not be loaded (${cause}). ${remedy}`, { cause });
  }
  if (adler32(bytes) === checksums[precision]) return bytes;
  throw new FejerError("invalid-file", `${url} does not hold the ${precision} kernels. ${remedy}`);
}

const TOO_OLD =
  "this runtime lacks WebAssembly with SIMD and atomics, or is too old. Use Node 20, Chrome 110, Firefox 115, Safari 16.4 or later.";

async function inflate(text: string): Promise<Uint8Array<ArrayBuffer>> {
  if (node)
    return node
      .getBuiltinModule("node:zlib")
      .inflateSync(node.getBuiltinModule("node:buffer").Buffer.from(text, "base64"));
  if (typeof DecompressionStream !== "function") throw new FejerError("unsupported", TOO_OLD);
  const packed = new Response(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
  return new Uint8Array(
    await new Response(packed.body?.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer(),
  );
}

async function compile(precision: Precision): Promise<WebAssembly.Module> {
  const url = assets.wasm[precision];
  const bytes = await (url === undefined ? inflate(modules[precision]) : fetchModule(url, precision));
  try {
    return await WebAssembly.compile(bytes);
  } catch (cause) {
    const message = globalThis.WebAssembly?.validate(bytes)
      ? `this page may not compile WebAssembly. Add 'wasm-unsafe-eval' to script-src in its content security policy.`
      : TOO_OLD;
    throw new FejerError("unsupported", message, { cause });
  }
}

export async function loadModule(precision: Precision): Promise<WebAssembly.Module> {
  // The cache may be replaced during the wait, and the new one must not get this module.
  const { compiled } = assets;
  compiled[precision] ??= await compile(precision);
  return compiled[precision];
}

export function coreCount(): number {
  return node?.getBuiltinModule("node:os").availableParallelism() ?? navigator.hardwareConcurrency ?? 1;
}

/** Why threads cannot be used here, if they cannot. */
export function whyNoThreads(): string | undefined {
  if (node) return undefined;
  if (!globalThis.crossOriginIsolated) return "the page is not cross-origin isolated";
  return typeof Worker === "function" ? undefined : "this kind of worker cannot start others";
}

/** Bytes that this process can still hope to get. */
export function freeMemory(): number {
  return node?.availableMemory() ?? Infinity;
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
