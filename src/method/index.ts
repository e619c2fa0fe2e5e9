import { checkKeys } from "../problem/checks.js";
import { art3Definition } from "./art3.js";
import { cglsDefinition } from "./cgls.js";
import { cav, cimmino, drop, equilibrated, landweber, sart, sirt } from "./simultaneous.js";
import { armDefinition, carpDefinition, dsapDefinition, kaczmarzDefinition } from "./string-averaging.js";
import type { MethodDefinition, MethodOptions } from "./types.js";
import { viewwiseDefinition } from "./viewwise.js";

export const methods = {
  kaczmarz: kaczmarzDefinition,
  viewwise: viewwiseDefinition,
  dsap: dsapDefinition,
  carp: carpDefinition,
  cimmino,
  landweber,
  cav,
  drop,
  sirt,
  sart,
  equilibrated,
  arm: armDefinition,
  "art3+": art3Definition,
  cgls: cglsDefinition,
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
export const kaczmarz = (
  options: Pick<MethodOptions, "order" | "relaxation" | "relaxationDecay" | "damping"> = {},
): Method => preset("kaczmarz", "kaczmarz", options);

/** Dynamic string-averaging projections. */
export const stringAveraging = (
  options: Omit<MethodOptions, "blocks" | "lineSearch" | "momentum"> = {},
): Method => preset("dsap", "stringAveraging", options);
