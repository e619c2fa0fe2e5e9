import { fillChecked } from "../engine/slabs.js";
import { checkKeys, checkNumber, checkValues, lengthOf, type Values } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import type { SetDefinition } from "./types.js";

export interface HalfSpaceOptions {
  normal: Values;
  upper: number;
}

export interface HalfSpace extends Readonly<HalfSpaceOptions> {
  readonly kind: "half-space";
}

/** ⟨normal, x⟩ ≤ upper */
export function halfSpace(options: HalfSpaceOptions): HalfSpace {
  checkKeys(options, ["normal", "upper"], "halfSpace");
  const { normal, upper } = options;
  checkValues(normal, "normal");
  checkNumber(upper, "the upper limit of halfSpace");
  return Object.freeze({ kind: "half-space", normal, upper });
}

export const halfSpaceDefinition: SetDefinition<HalfSpace> = {
  unknowns: ({ normal }) => lengthOf(normal),
  bind(set, space) {
    const normal = fillChecked(space.vector(), set.normal, "normal");
    const squaredNorm = normal.dot(normal);
    if (!(squaredNorm > 0 && squaredNorm < Infinity)) {
      const message = `the normal of halfSpace has length ${Math.sqrt(squaredNorm)} in ${space.engine.precision}`;
      throw new FejerError("invalid-value", `${message}. Give one of a length nearer to 1.`);
    }
    return {
      project(x) {
        const excess = normal.dot(x) - set.upper;
        if (excess > 0) x.add(-excess / squaredNorm, normal);
      },
      convex: true,
      nonexpansive: true,
    };
  },
};
