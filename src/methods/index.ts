import { checkKeys } from "../core/checks.js";
import { cav, cimmino, drop, equilibrated, landweber, sart, sirt } from "./block/simultaneous.js";
import { columnAction } from "./column/column-action.js";
import { cgls } from "./krylov/cgls.js";
import { art3 } from "./row/art3.js";
import { paired } from "./row/paired.js";
import { arm, carp, dsap, kaczmarzMethod } from "./row/string-averaging.js";
import { viewwise } from "./row/viewwise.js";
import { mlem } from "./statistical/mlem.js";
import type { MethodDefinition, MethodOptions } from "./types.js";

export const methods = {
  kaczmarz: kaczmarzMethod,
  viewwise,
  dsap,
  paired,
  carp,
  cimmino,
  landweber,
  cav,
  drop,
  sirt,
  sart,
  equilibrated,
  arm,
  "art3+": art3,
  cgls,
  mlem,
  "column-action": columnAction,
} satisfies Record<string, MethodDefinition>;

/** What the option `method` takes. docs/methods.md describes each. */
export type MethodName = "auto" | keyof typeof methods;

/** A method's name together with its options, as in `{ name: "sart", blocks: 8 }`. */
export interface Method extends MethodOptions {
  name: MethodName;
}

function preset(name: keyof typeof methods, owner: string, options: MethodOptions): Method {
  checkKeys(options, methods[name].options, owner);
  return Object.freeze({ ...options, name });
}

/**
 * One string through all the constraints: Kaczmarz's method, or ART.
 * @example solve({ constraints, method: kaczmarz({ order: "shuffled" }) })
 */
export const kaczmarz = (
  options: Pick<MethodOptions, "order" | "relaxation" | "relaxationDecay" | "damping"> = {},
): Method => preset("kaczmarz", "kaczmarz", options);

/**
 * Dynamic string-averaging projections.
 * @example solve({ constraints, method: stringAveraging({ strings: 4, extrapolate: true }) })
 */
export const stringAveraging = (
  options: Omit<MethodOptions, "blocks" | "lineSearch" | "momentum" | "relaxationRule"> = {},
): Method => preset("dsap", "stringAveraging", options);
