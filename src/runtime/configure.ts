import { checkKeys, expectOption } from "../core/checks.js";
import { assets, node } from "./spawn.js";

/** Where you serve copies of the package's files. What is left out comes from the embedded copy. */
export interface Configuration {
  /** `fejer/worker.js`, on the page's own origin. */
  worker?: string | URL;
  /** `fejer/f32.wasm` and `fejer/f64.wasm`. */
  wasm?: { f32?: string | URL; f64?: string | URL };
}

function absolute(place: string | URL | undefined, name: string): string | undefined {
  if (place === undefined) return undefined;
  const isPlace = place instanceof URL || (typeof place === "string" && place !== "");
  expectOption(isPlace, name, "a URL or a path", place);
  if (node && !/^\w\w+:/.test(`${place}`))
    return node.getBuiltinModule("node:url").pathToFileURL(`${place}`).href;
  try {
    return new URL(place, globalThis.document?.baseURI ?? globalThis.location?.href).href;
  } catch {
    expectOption(false, name, "a URL or a path", place);
  }
}

/**
 * Makes later solves use files in place of the embedded worker and kernels. Each call replaces the last.
 * @example configure({ worker: "/assets/fejer-worker.js" })
 */
export function configure(configuration: Configuration): void {
  checkKeys(configuration, ["worker", "wasm"], "configure");
  const { worker, wasm = {} } = configuration;
  checkKeys(wasm, ["f32", "f64"], "wasm");
  Object.assign(assets, {
    worker: absolute(worker, "worker"),
    wasm: { f32: absolute(wasm.f32, "wasm.f32"), f64: absolute(wasm.f64, "wasm.f64") },
    compiled: {},
  });
}
