// The subgradient projection: x ← x − (φ(x) − level) s/‖s‖², the projection on a half-space that holds the set.

import { defineObjective, type Objective } from "../objectives/index.js";
import { checkKeys, checkNumber } from "../problem/checks.js";
import type { SetDefinition } from "./types.js";

export interface LevelSet {
  readonly kind: "level-set";
  readonly objective: Objective;
  readonly level: number;
}

/** objective(x) ≤ level */
export function levelSet(objective: Objective, options: { level: number }): LevelSet {
  defineObjective(objective);
  checkKeys(options, ["level"], "levelSet");
  checkNumber(options.level, "the level of levelSet");
  return Object.freeze({ kind: "level-set", objective, level: options.level });
}

export const levelSetDefinition: SetDefinition<LevelSet> = {
  unknowns: ({ objective }) => defineObjective(objective).unknowns?.(objective),
  bind({ objective, level }, space) {
    const phi = defineObjective(objective).bind(objective, space);
    const s = space.vector();
    return {
      project(x) {
        const excess = Math.max(0, phi.value(x) - level);
        const norm = excess > 0 ? phi.subgradient(x, s) : 0;
        if (norm > 0) x.add(-excess / norm / norm, s);
        return excess * excess;
      },
      // The step may be far shorter than the way to the set, and is 0 if the set is empty.
      violation(x) {
        const excess = Math.max(0, phi.value(x) - level);
        return { squared: excess * excess, largest: excess };
      },
      convex: phi.convex,
      nonexpansive: phi.linear === true,
    };
  },
};
