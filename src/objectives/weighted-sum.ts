import { checkKeys, checkNumber, expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import type { Objective } from "./index.js";
import type { ObjectiveDefinition } from "./types.js";

export interface WeightedTerm {
  objective: Objective;
  /** Default 1. */
  weight?: number;
}

export interface WeightedSum {
  readonly kind: "sum";
  readonly terms: readonly Readonly<Required<WeightedTerm>>[];
}

/** φ(x) = Σ weight · objective(x) */
export function weightedSum(terms: readonly WeightedTerm[]): WeightedSum {
  const isListed = Array.isArray(terms) && terms.length > 0;
  expectOption(isListed, "the terms of weightedSum", "a list of at least one { objective, weight }", terms);
  const checked = Array.from(terms, (term, i) => {
    checkKeys(term, ["objective", "weight"], `term ${i} of weightedSum`);
    const { objective, weight = 1 } = term;
    expectOption(
      Object(objective) === objective,
      `the objective of term ${i} of weightedSum`,
      "an objective",
      objective,
    );
    checkNumber(weight, `the weight of term ${i} of weightedSum`, 0);
    return Object.freeze({ objective, weight });
  });
  return Object.freeze({ kind: "sum", terms: Object.freeze(checked) });
}

export const weightedSumDefinition = (
  define: (objective: Objective) => ObjectiveDefinition<Objective>,
): ObjectiveDefinition<WeightedSum> => ({
  unknowns({ terms }) {
    const sizes = terms.map(({ objective }) => define(objective).unknowns?.(objective));
    const first = sizes.findIndex((size) => size !== undefined);
    const odd = sizes.findIndex((size) => size !== undefined && size !== sizes[first]);
    if (odd < 0) return sizes[first];
    const clash = `is for ${sizes[odd]} unknowns, but term ${first} is for ${sizes[first]}`;
    throw new FejerError("size-mismatch", `term ${odd} of weightedSum ${clash}`);
  },
  bind(sum, space) {
    const terms = sum.terms
      .filter(({ weight }) => weight > 0)
      .map(({ objective, weight }) => ({ weight, phi: define(objective).bind(objective, space) }));
    const part = space.vector();
    return {
      value: (x) => terms.reduce((total, { weight, phi }) => total + weight * phi.value(x), 0),
      subgradient(x, s) {
        s.set(0);
        for (const { weight, phi } of terms) if (phi.subgradient(x, part) > 0) s.add(weight, part);
        return s.norm();
      },
      convex: terms.every(({ phi }) => phi.convex),
      linear: terms.every(({ phi }) => phi.linear),
    };
  },
});
