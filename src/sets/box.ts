import { fillChecked } from "../engine/slabs.js";
import type { Space } from "../engine/space.js";
import type { Bounds } from "../engine/vector.js";
import type { Box } from "../problem/box.js";
import { lengthOf } from "../problem/checks.js";
import type { BoundSet, SetDefinition } from "./types.js";

export function bindBox({ min, max }: Box, space: Space): Bounds {
  if (typeof min === "number" && typeof max === "number") {
    const [low, high] = fillChecked(space.vector(2), [min, max], "the box").array;
    return { min: low, max: high };
  }
  const [lower, upper] = [fillChecked(space.vector(), min, "min"), fillChecked(space.vector(), max, "max")];
  return { min: -Infinity, max: Infinity, lower, upper };
}

export const boxSet = (bounds: Bounds, space: Space): BoundSet => ({
  project: (x) => void x.clip(bounds),
  violation: (x) => space.spare.copy(x).clip(bounds).gap(x),
  convex: true,
  nonexpansive: true,
});

/** For a box that is applied to a part of x or to Ax. The box on x itself is the methods' own business. */
export const boxDefinition: SetDefinition<Box> = {
  unknowns: ({ min, max }) => lengthOf(min) ?? lengthOf(max),
  bind: (box, space) => boxSet(bindBox(box, space), space),
};
