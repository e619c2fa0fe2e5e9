// The subgradient projection: x ← x − (φ(x) − level) s/‖s‖², the projection on a half-space that holds the set.

import { checkKeys, checkNumber } from "../core/checks.js";
import { defineObjective } from "../objectives/index.js";
import type { Objective } from "../objectives/kinds.js";
import type { SetDefinition } from "./types.js";

export interface LevelSet {
  readonly kind: "level-set";
  readonly objective: Objective;
  readonly level: number;
}

/**
 * objective(x) ≤ level
 * @example levelSet(l1Norm(), { level: 10 })
 */
export function levelSet(objective: Objective, options: { level: number }): LevelSet {
  defineObjective(objective);
  checkKeys(options, ["level"], "levelSet");
  checkNumber(options.level, "the level of levelSet");
  return Object.freeze({ kind: "level-set", objective, level: options.level });
}

export const levelSetDefinition: SetDefinition<LevelSet> = {
  makers: {
    levelSet: { make: levelSet, first: "objective", fields: { objective: "objective", level: "number" } },
  },
  unknowns: ({ objective }) => defineObjective(objective).unknowns?.(objective),
  bind({ objective, level }, workspace) {
    const phi = defineObjective(objective).bind(objective, workspace);
    const s = workspace.vector();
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
