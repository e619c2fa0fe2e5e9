import { checkNoOptions, type ObjectiveDefinition } from "./types.js";

export interface SquaredNorm {
  readonly kind: "squared-norm";
}

/**
 * φ(x) = ‖x‖²
 * @example solve({ constraints, objective: squaredNorm() })
 */
export function squaredNorm(...options: never[]): SquaredNorm {
  checkNoOptions(options, "squaredNorm");
  return Object.freeze({ kind: "squared-norm" });
}

export const squaredNormDefinition: ObjectiveDefinition<SquaredNorm> = {
  makers: { squaredNorm: { make: squaredNorm } },
  terms: { "squared-norm": { make: () => squaredNorm() } },
  bind: () => ({ value: (x) => x.dot(x), subgradient: (x, s) => s.combine(2, x, 0, x).norm(), convex: true }),
};
