import { checkNoOptions, fromKernel, type ObjectiveDefinition } from "./types.js";

export interface L1Norm {
  readonly kind: "l1";
}

/**
 * φ(x) = Σ |x_j|
 * @example solve({ constraints, objective: l1Norm() })
 */
export function l1Norm(...options: never[]): L1Norm {
  checkNoOptions(options, "l1Norm");
  return Object.freeze({ kind: "l1" });
}

export const l1Definition: ObjectiveDefinition<L1Norm> = {
  makers: { l1Norm: { make: l1Norm } },
  terms: { l1: { make: () => l1Norm() } },
  bind: (_, workspace) => ({
    ...fromKernel(workspace, (x, s) => x.run("l1", x, s)),
    proximal: {
      step: (x, weight, s) => Math.sqrt(x.run("l1Proximal", x, s, weight)[0]),
      slope: Math.sqrt(workspace.unknowns),
    },
  }),
};
