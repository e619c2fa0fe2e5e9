// Every claim of the analysis, on 1,000 random problems, against an exact solver and against the runs themselves.

import { expect, it } from "vitest";
import { analyze, compare, solve } from "../../src/index.js";
import { distance, range } from "../support/naive.js";
import { seeded } from "../support/random.js";
import { randomProblem } from "./problems.js";

const SLACK = 1e-8;

async function iterates(options) {
  const points = [options.x0];
  const onIteration = ({ x }) => points.push(x);
  const run = await solve({ ...options, iterations: 120, tolerance: 0, onIteration });
  return { points, spent: [0, ...run.history.map((entry) => entry.spent)] };
}

/** Gives the names of the claims that fail. */
async function examine(seed) {
  const random = seeded(seed);
  const { options, anchor, level, value, distanceFrom } = randomProblem(random);
  const question = { ...options, level, ...(random.chance(0.7) && { anchor }) };
  const analysis = await analyze({ ...question, run: "full", iterations: 120, tolerance: 0 });
  const { verdict, reach, statements, totalBudget, firstBudget } = analysis;
  if (verdict === "not-applicable") return { verdict, failed: question.anchor ? ["applies"] : [] };

  const center = analysis.anchor.x;
  const exact = distanceFrom(center);
  const { points, spent } = await iterates(options);
  const twin = await iterates({ ...options, steps: 0 });
  const limit = await solve({ ...options, iterations: 20_000, tolerance: 1e-10 });
  const { gain, gainCeiling } = await compare({ ...options, iterations: 1 + (seed % 30), tolerance: 0 });
  const away = points.map((point) => distance(point, center));
  // An anchor that was sought is feasible only to a tolerance.
  const slack = SLACK + 1000 * analysis.anchor.residual;
  const claims = {
    "the bound is below the distance": analysis.distance <= exact + SLACK,
    "the bound is within 10 %": analysis.distance >= 0.9 * exact - SLACK,
    "the budgets":
      Math.abs(firstBudget - spent[1]) <= SLACK && limit.history.at(-1).spent <= totalBudget + SLACK,
    "unreachable is not reached": verdict !== "unreachable" || value(limit.x) > level,
    "the negative condition implies the reach bound": !analysis.negativeCondition || reach.firedAt === 0,
    "the lemma's radii": statements.lemma.radii.every((radius, k) => away[k + 1] <= radius + slack),
    "the lemma at each iterate": reach.history.every(
      ({ iteration, lemmaRadius }) => away[iteration] <= (lemmaRadius ?? Infinity) + slack,
    ),
    "the reach bound at each iterate":
      reach.history.length === points.length &&
      reach.history.every(({ iteration, radius }) => Math.max(...away.slice(iteration)) <= radius + slack),
    "the reach bound at the limit": distance(limit.x, center) <= reach.radius + slack,
    "the twin bound": points.every((point, k) => distance(point, twin.points[k]) <= spent[k] + SLACK),
    "the ceiling on the gain": gain <= gainCeiling + SLACK,
  };
  const failed = Object.keys(claims).filter((name) => !claims[name]);
  return { verdict, failed, isNegative: analysis.negativeCondition };
}

it.each(range(5).map((part) => 200 * part))("200 problems from seed %i", async (first) => {
  const outcomes = [];
  for (const seed of range(200, first)) outcomes.push({ seed, ...(await examine(seed)) });
  const count = (wanted) => outcomes.filter(({ verdict }) => verdict === wanted).length;
  expect(outcomes.filter(({ failed }) => failed.length > 0)).toEqual([]);
  expect(count("unreachable")).toBeGreaterThan(50);
  expect(count("undecided")).toBeGreaterThan(50);
  expect(count("not-applicable")).toBeLessThan(3);
  expect(outcomes.filter(({ isNegative }) => isNegative).length).toBeGreaterThan(20);
});
