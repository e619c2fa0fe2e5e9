// Example 4.5 of Barshad, Censor, Moursi, Weames and Wolkowicz (2025), and its variations.

import { describe, expect, it } from "vitest";
import { analyze, box, linear, squaredNorm } from "../../src/index.js";

const halving = { objective: squaredNorm(), stepScale: 1, stepRatio: 0.5, steps: 1 };
const toTheLimit = { run: "full", iterations: 60, tolerance: 0 };

describe.each([
  ["a box", (max) => box({ min: 0, max })],
  ["a row", (upper) => linear([[1]], { lower: 0, upper })],
])("Example 4.5, with C as %s", (_, upTo) => {
  const example = (x0, more) =>
    analyze({ ...halving, constraints: [upTo(10)], x0: [x0], anchor: [8], level: 0, ...more });

  it.each([
    { x0: 10.5, negativeCondition: true, firedAt: 0, radius: 4.5, limit: 8.5 },
    { x0: 13, negativeCondition: false, firedAt: 0, radius: 7, limit: 9 },
    { x0: 20, negativeCondition: false, firedAt: 1, radius: 3, limit: 9 },
  ])("from $x0", async ({ x0, negativeCondition, firedAt, radius, limit }) => {
    for (const distance of [8, undefined]) {
      const analysis = await example(x0, { ...toTheLimit, distance });
      expect(analysis).toMatchObject({ verdict: "unreachable", conditional: false, negativeCondition });
      expect(analysis).toMatchObject({ firstBudget: 1, totalBudget: 2, reach: { firedAt } });
      expect(analysis.reach.history[firedAt].radius).toBe(radius);
      expect(analysis.minimumStartDistance).toBeCloseTo(3, distance ? 12 : 1);
      expect(analysis.minimumBudget).toBeCloseTo(Math.max(0, 16 - x0), distance ? 12 : 1);
      expect(analysis.run.x[0]).toBeCloseTo(limit, 12);
    }
  });

  it("from 13, with C = [0, 1.5] and the anchor 1", async () => {
    const options = { constraints: [upTo(1.5)], anchor: [1], distance: 1 };
    expect(await example(13, options)).toMatchObject({ verdict: "undecided", negativeCondition: false });
    const { statements, reach, run } = await example(13, { ...options, ...toTheLimit });
    expect(statements.premise).toEqual({ left: 1, relation: ">", right: 2, holds: false });
    expect(reach.firedAt).not.toBe(0);
    expect(run.x[0]).toBeCloseTo(0.5, 12);
  });

  it("the bound on the distance is at least 7.9", async () => {
    const { distance } = await example(10.5);
    expect(distance).toBeGreaterThanOrEqual(7.9);
    expect(distance).toBeLessThanOrEqual(8);
  });

  it("the statements come with both sides", async () => {
    const { statements, remedy } = await example(10.5, { distance: 8 });
    expect(statements).toMatchObject({
      lemma: { leastR: 3.5, greatestR: 4, holds: true },
      premise: { left: 8, right: 2, holds: true },
      necessaryStart: { left: 2.5, right: 3, holds: false },
      negativeStart: { left: 2.5, right: 3, holds: true },
    });
    expect(statements.lemma.radii.slice(0, 3)).toEqual([3.5, 5.25, 6.125]);
    expect(remedy).toEqual({ budget: 5.5, stepScale: 2.75, startDistance: 6 });
  });

  it("a run can stop as soon as its target is out of reach", async () => {
    expect((await example(20)).verdict).toBe("undecided");
    const { run } = await example(20, { run: "until-out-of-reach" });
    expect(run).toMatchObject({ status: "out-of-reach", iterations: 1 });
    expect((await example(13, { run: "until-out-of-reach" })).run.iterations).toBe(0);
  });
});
