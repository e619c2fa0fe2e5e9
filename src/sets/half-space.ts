import { checkKeys, checkNumber, checkValues, lengthOf, type Values } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { SetDefinition } from "./types.js";

export interface HalfSpaceOptions {
  normal: Values;
  upper: number;
}

export interface HalfSpace extends Readonly<HalfSpaceOptions> {
  readonly kind: "half-space";
}

/**
 * ⟨normal, x⟩ ≤ upper
 * @example halfSpace({ normal: [1, 1], upper: 2 })
 */
export function halfSpace(options: HalfSpaceOptions): HalfSpace {
  checkKeys(options, ["normal", "upper"], "halfSpace");
  const { normal, upper } = options;
  checkValues(normal, "normal");
  checkNumber(upper, "the upper limit of halfSpace");
  return Object.freeze({ kind: "half-space", normal, upper });
}

export const halfSpaceDefinition: SetDefinition<HalfSpace> = {
  makers: { halfSpace: { make: halfSpace, fields: { normal: "values", upper: "number" } } },
  unknowns: ({ normal }) => lengthOf(normal),
  bind(set, workspace) {
    const normal = workspace.vector().load(set.normal, "normal");
    const squaredNorm = normal.dot(normal);
    if (!(squaredNorm > 0 && squaredNorm < Infinity)) {
      const message = `the normal of halfSpace has length ${Math.sqrt(squaredNorm)} in ${workspace.engine.precision}`;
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
