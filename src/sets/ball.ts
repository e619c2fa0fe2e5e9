import { checkKeys, checkNumber, checkValues, lengthOf, type Values } from "../core/checks.js";
import type { SetDefinition } from "./types.js";

export interface BallOptions {
  /** Default 0. */
  center?: Values;
  radius: number;
}

export interface Ball extends Readonly<Required<BallOptions>> {
  readonly kind: "ball";
}

/**
 * ‖x − center‖ ≤ radius
 * @example ball({ center: [1, 2], radius: 3 })
 */
export function ball(options: BallOptions): Ball {
  checkKeys(options, ["center", "radius"], "ball");
  const { center = 0, radius } = options;
  checkValues(center, "center");
  checkNumber(radius, "the radius of ball", 0);
  return Object.freeze({ kind: "ball", center, radius });
}

export const ballDefinition: SetDefinition<Ball> = {
  makers: { ball: { make: ball, fields: { center: "values?", radius: "number" } } },
  unknowns: ({ center }) => lengthOf(center),
  bind(set, workspace) {
    const center = workspace.vector().load(set.center, "center");
    return {
      project(x) {
        const share = set.radius / x.distance(center);
        if (share < 1) x.combine(share, x, 1 - share, center);
      },
      convex: true,
      nonexpansive: true,
    };
  },
};
