import { checkNoOptions, fromKernel, type ObjectiveDefinition } from "./types.js";

export interface L1Norm {
  readonly kind: "l1";
}

/** φ(x) = Σ |x_j| */
export function l1Norm(...options: never[]): L1Norm {
  checkNoOptions(options, "l1Norm");
  return Object.freeze({ kind: "l1" });
}

export const l1Definition: ObjectiveDefinition<L1Norm> = {
  bind: (_, space) => fromKernel(space, (x, s) => x.run("l1", x.address, s.address)),
};
