import { checkInterval, checkKeys, lengthOf, type Values } from "../core/checks.js";
import type { Bounds } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import type { BoundSet, SetDefinition } from "./types.js";

export interface BoxOptions {
  min?: Values;
  max?: Values;
}

export interface Box {
  readonly kind: "box";
  readonly min: Values;
  readonly max: Values;
}

/**
 * min_j ≤ x_j ≤ max_j. A side that is left out, or infinite, is open.
 * @example box({ min: 0 })
 */
export function box(options: BoxOptions): Box {
  checkKeys(options, ["min", "max"], "box");
  const { min = -Infinity, max = Infinity } = options;
  checkInterval(min, max, ["min", "max"], "unknown");
  return Object.freeze({ kind: "box", min, max });
}

export function bindBox({ min, max }: Box, workspace: Workspace): Bounds {
  if (typeof min === "number" && typeof max === "number") {
    const [low, high] = workspace.vector(2).load([min, max], "the box").array;
    return { min: low, max: high };
  }
  const [lower, upper] = [workspace.vector().load(min, "min"), workspace.vector().load(max, "max")];
  return { min: -Infinity, max: Infinity, lower, upper };
}

export const boxSet = (bounds: Bounds, workspace: Workspace): BoundSet => ({
  project: (x) => void x.clip(bounds),
  violation: (x) => workspace.spare.copy(x).clip(bounds).gap(x),
  convex: true,
  nonexpansive: true,
});

/** For a box that is applied to a part of x or to Ax. The box on x itself is the methods' own business. */
export const boxDefinition: SetDefinition<Box> = {
  makers: { box: { make: box, fields: { min: "values?", max: "values?" } } },
  unknowns: ({ min, max }) => lengthOf(min) ?? lengthOf(max),
  bind: (box, workspace) => boxSet(bindBox(box, workspace), workspace),
};
