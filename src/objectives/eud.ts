import { checkKeys, checkNumber } from "../core/checks.js";
import type { Vector } from "../runtime/vector.js";
import type { ObjectiveDefinition } from "./types.js";

export interface EquivalentUniformDose {
  readonly kind: "eud";
  readonly exponent: number;
}

/**
 * φ(d) = (the mean of max(0, d_i)^a)^(1/a). The exponent a is at least 1, which makes it convex.
 * @example appliedTo(equivalentUniformDose({ exponent: 8 }), { matrix, indices: organ })
 */
export function equivalentUniformDose(options: { exponent: number }): EquivalentUniformDose {
  checkKeys(options, ["exponent"], "equivalentUniformDose");
  checkNumber(options.exponent, "the exponent of equivalentUniformDose", 1, 1000);
  return Object.freeze({ kind: "eud", exponent: options.exponent });
}

export const eudDefinition: ObjectiveDefinition<EquivalentUniformDose> = {
  makers: { equivalentUniformDose: { make: equivalentUniformDose, fields: { exponent: "number" } } },
  terms: {
    eud: { isOfDose: true, parameter: "EXPONENT", make: (exponent) => equivalentUniformDose({ exponent }) },
  },
  bind({ exponent }, workspace) {
    const [powers, zeros] = [workspace.vector(), workspace.vector()];
    /** Doses are taken relative to the largest, so that no power overflows. The gradient is factor × powers. */
    function evaluate(x: Vector): { value: number; factor: number } {
      const { largest } = powers.copy(x).clip({ min: 0, max: Infinity }).gap(zeros);
      if (largest === 0) return { value: 0, factor: 0 };
      const sum = powers.run("relativePowers", powers, largest, exponent - 1)[0];
      const root = (sum / x.length) ** (1 / exponent);
      return { value: largest * root, factor: root / sum };
    }
    return {
      value: (x) => evaluate(x).value,
      subgradient: (x, s) => s.combine(evaluate(x).factor, powers, 0, powers).norm(),
      convex: true,
    };
  },
};
