import { checkNoOptions, type ObjectiveDefinition } from "./types.js";

export interface SquaredNorm {
  readonly kind: "squared-norm";
}

/** φ(x) = ‖x‖² */
export function squaredNorm(...options: never[]): SquaredNorm {
  checkNoOptions(options, "squaredNorm");
  return Object.freeze({ kind: "squared-norm" });
}

export const squaredNormDefinition: ObjectiveDefinition<SquaredNorm> = {
  bind: () => ({ value: (x) => x.dot(x), subgradient: (x, s) => s.combine(2, x, 0, x).norm(), convex: true }),
};
