import { checkKeys, checkNumber, expectOption } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { Vector } from "../runtime/vector.js";
import type { Objective, WeightedSum, WeightedTerm } from "./kinds.js";
import type { BoundObjective, ObjectiveDefinition, Proximal } from "./types.js";

/**
 * φ(x) = Σ weight · objective(x)
 * @example weightedSum([{ objective: totalVariation({ shape }) }, { objective: l1Norm(), weight: 0.1 }])
 */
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

/** The terms' proximal steps, one after the other, if all have one. */
function inTurn(
  terms: readonly { weight: number; phi: BoundObjective }[],
  part: Vector,
): Proximal | undefined {
  const steps = terms.flatMap(({ weight, phi }) => (phi.proximal ? [{ ...phi.proximal, weight }] : []));
  if (steps.length < Math.max(1, terms.length)) return undefined;
  return {
    step(x, factor, s) {
      s.copy(x);
      for (const { step, weight } of steps) if (step(s, factor * weight, part) > 0) s.add(-1, part);
      return s.combine(1, x, -1, s).norm();
    },
    slope: Math.hypot(...steps.map(({ weight, slope }) => weight * slope)),
  };
}

export const weightedSumDefinition = (
  define: (objective: Objective) => ObjectiveDefinition<Objective>,
): ObjectiveDefinition<WeightedSum> => ({
  makers: { weightedSum: { make: weightedSum, first: "terms", fields: { terms: "terms" } } },
  unknowns({ terms }) {
    const sizes = terms.map(({ objective }) => define(objective).unknowns?.(objective));
    const first = sizes.findIndex((size) => size !== undefined);
    const odd = sizes.findIndex((size) => size !== undefined && size !== sizes[first]);
    if (odd < 0) return sizes[first];
    const clash = `is for ${sizes[odd]} unknowns, but term ${first} is for ${sizes[first]}`;
    throw new FejerError("size-mismatch", `term ${odd} of weightedSum ${clash}`);
  },
  bind(sum, workspace) {
    const terms = sum.terms
      .filter(({ weight }) => weight > 0)
      .map(({ objective, weight }) => ({ weight, phi: define(objective).bind(objective, workspace) }));
    const part = workspace.vector();
    return {
      value: (x) => terms.reduce((total, { weight, phi }) => total + weight * phi.value(x), 0),
      subgradient(x, s) {
        s.set(0);
        for (const { weight, phi } of terms) if (phi.subgradient(x, part) > 0) s.add(weight, part);
        return s.norm();
      },
      proximal: inTurn(terms, part),
      convex: terms.every(({ phi }) => phi.convex),
      linear: terms.every(({ phi }) => phi.linear),
    };
  },
});
