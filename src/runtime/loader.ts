import { instantiateSync } from "@assemblyscript/loader";
import { kernelNames } from "./generated/bindings.js";

export type Kernel = (...args: number[]) => void;

export const kernelIndex = Object.fromEntries(kernelNames.map((name, index) => [name, index]));

/** One thread's own instance of the kernels, by `kernelIndex`. The loader's wrappers cost time, so these are raw. */
export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Kernel[] {
  const { exports } = instantiateSync(module, { env: { memory } }).instance;
  return kernelNames.map((name) => exports[name] as Kernel);
}
