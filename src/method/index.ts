import { checkKeys } from "../problem/checks.js";
import { dsapDefinition, kaczmarzDefinition } from "./string-averaging.js";
import type { MethodDefinition, MethodOptions } from "./types.js";

export const methods = {
  kaczmarz: kaczmarzDefinition,
  dsap: dsapDefinition,
} satisfies Record<string, MethodDefinition>;

export type MethodName = "auto" | keyof typeof methods;

/** A method's name together with its options. */
export interface Method extends MethodOptions {
  name: MethodName;
}

function preset(name: keyof typeof methods, owner: string, options: MethodOptions): Method {
  checkKeys(options, methods[name].options, owner);
  return Object.freeze({ ...options, name });
}

/** One string through all the constraints: Kaczmarz's method, or ART. */
export const kaczmarz = (options: Omit<MethodOptions, "strings" | "weights" | "extrapolate"> = {}): Method =>
  preset("kaczmarz", "kaczmarz", options);

/** Dynamic string-averaging projections. */
export const stringAveraging = (options: MethodOptions = {}): Method =>
  preset("dsap", "stringAveraging", options);
