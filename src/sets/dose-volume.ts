import { checkKeys, checkNumber } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { SetDefinition } from "./types.js";

export interface DoseVolumeOptions {
  /** The share of the entries, from 0 to 1, that may pass the limit. */
  fraction: number;
  above?: number;
  below?: number;
}

export interface DoseVolume extends Readonly<DoseVolumeOptions> {
  readonly kind: "dose-volume";
}

/**
 * At most `fraction` of the entries lie `above` a dose, or `below` one.
 * @example appliedTo(doseVolume({ fraction: 0.2, above: 30 }), { matrix, indices: organ })
 */
export function doseVolume(options: DoseVolumeOptions): DoseVolume {
  checkKeys(options, ["fraction", "above", "below"], "doseVolume");
  const { fraction, above, below } = options;
  checkNumber(fraction, "the fraction of doseVolume", 0, 1);
  if ((above === undefined) === (below === undefined))
    throw new FejerError("invalid-option", "doseVolume takes either above or below");
  checkNumber(above === undefined ? below : above, "the dose of doseVolume");
  return Object.freeze({ kind: "dose-volume", fraction, above, below });
}

export const doseVolumeDefinition: SetDefinition<DoseVolume> = {
  makers: {
    doseVolume: { make: doseVolume, fields: { fraction: "number", above: "number?", below: "number?" } },
  },
  bind({ fraction, above, below = 0 }, workspace) {
    const { engine, unknowns } = workspace;
    // 0.29 × 100 is just under 29.
    const allowed = Math.floor(fraction * unknowns * (1 + 1e-14));
    const [sign, limit] = above === undefined ? [-1, below] : [1, above];
    const [work, list] = [workspace.vector(), engine.newArray(Uint32Array, unknowns)];
    const convex = allowed === 0 || allowed === unknowns;
    return {
      project: (x) => void engine.call("doseVolume", 0, unknowns, x, sign, limit, allowed, work, list),
      convex,
      nonexpansive: convex,
    };
  },
};
