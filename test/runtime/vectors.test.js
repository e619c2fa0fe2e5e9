import { describe, expect, it } from "vitest";
import { l1Norm, linearCost, squaredNorm, totalVariation } from "../../src/index.js";
import { defineObjective } from "../../src/objectives/index.js";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { withWorkspace } from "../support/operators.js";
import { forSeeds, seeded } from "../support/random.js";

/** Mostly short, and now and then long enough to be cut into pieces. */
const lengthOf = (random) => (random.chance(0.06) ? random.integer(100_000, 100_100) : random.integer(1, 70));

describe.each(PRECISIONS)("vectors in %s", (precision) => {
  const tolerance = ROUNDING[precision];

  it("combine, multiply, measure and clip", () =>
    forSeeds(40, (random) =>
      withWorkspace(lengthOf(random), precision, (workspace) => {
        const [x, z] = [0, 1].map(() => workspace.vector().set(random.vector(workspace.unknowns)));
        const [y, a, b] = [workspace.vector(), x.toArray(), z.toArray()];
        expectClose(
          y.combine(2, x, -3, z).array,
          a.map((value, j) => 2 * value - 3 * b[j]),
          tolerance,
        );
        expectClose(y.copy(x).add(0.5, z).array, naive.addScaled(a, 0.5, b), tolerance);
        expectClose(
          y.multiply(x, z).array,
          a.map((value, j) => value * b[j]),
          tolerance,
        );
        expectClose(x.dot(z), naive.dot(a, b), ROUNDING.f64, 1);
        expectClose(x.distance(z), naive.distance(a, b), tolerance);
        expectClose(
          x.gap(z).largest,
          a.reduce((most, value, j) => Math.max(most, Math.abs(value - b[j])), 0),
          tolerance,
        );

        // The norm would show anything that clipping left past the end.
        const clipped = naive.clip(a, { min: 0.25, max: 0.5 });
        expectClose(y.copy(x).clip({ min: 0.25, max: 0.5 }).array, clipped, 0);
        expectClose(y.norm(), naive.norm(clipped));
        const each = { min: -Infinity, max: Infinity, lower: z, upper: workspace.vector().set(Infinity) };
        expectClose(y.copy(x).clip(each).array, naive.clip(a, { min: b }), 0);
      }),
    ));

  it("drop the slopes that lead out of a box", () =>
    forSeeds(20, (random) =>
      withWorkspace(lengthOf(random), precision, (workspace) => {
        const [x, s, lower] = [0, 1, 2].map(() => workspace.vector().set(random.vector(workspace.unknowns)));
        const upper = workspace.vector().set(0.5);
        const isEach = random.chance(0.5);
        const free = s.toArray().map((slope, j) => {
          const isHeld = slope > 0 ? x.array[j] <= (isEach ? lower.array[j] : -0.5) : x.array[j] >= 0.5;
          return isHeld ? 0 : slope;
        });
        const [squares] = s.run(
          "dropAtBounds",
          s,
          x,
          -0.5,
          0.5,
          ...(isEach ? [lower, upper] : [undefined, undefined]),
        );
        expectClose(s.array, free, 0);
        expectClose(squares, naive.dot(free, free));
      }),
    ));

  it("copy infinities as they are", () =>
    withWorkspace(3, precision, (workspace) => {
      const values = [-Infinity, 1, Infinity];
      expect([...workspace.vector().copy(workspace.vector().set(values)).array]).toEqual(values);
    }));

  it("start as zeros in memory that was used before", async () => {
    await withWorkspace(5000, precision, (workspace) => workspace.vector().set(3));
    await withWorkspace(4001, precision, (workspace) => expect(workspace.vector().norm()).toBe(0));
  });

  /** Values from a few levels give flat patches and zeros, where the objectives have kinks. */
  function expectObjective(objective, twin, unknowns, random) {
    const values = random.vector(unknowns).map(random.chance() ? Math.round : Number);
    return withWorkspace(unknowns, precision, (workspace) => {
      const bound = defineObjective(objective).bind(objective, workspace);
      const [x, s] = [workspace.vector().set(values), workspace.vector().set(9)];
      const expected = twin.subgradient(x.array);
      expectClose(bound.subgradient(x, s), naive.norm(expected), tolerance);
      expectClose(s.array, expected, tolerance);
      expectClose(s.norm(), naive.norm(expected), tolerance);
      expectClose(bound.value(x), twin.value(x.array), tolerance, 1);
    });
  }

  it("have a total variation", () =>
    forSeeds(100, (random) => {
      const shape = [0, 1].map(() => random.integer(1, 14));
      return expectObjective(
        totalVariation({ shape }),
        naive.totalVariation(shape),
        shape[0] * shape[1],
        random,
      );
    }));

  it.each([[[261, 203]], [[2, 30_001]], [[30_001, 1]]])("have a total variation at shape %j", (shape) =>
    expectObjective(totalVariation({ shape }), naive.totalVariation(shape), shape[0] * shape[1], seeded(3)),
  );

  it("have an l1 norm, a squared norm and a linear cost", () =>
    forSeeds(30, async (random) => {
      const unknowns = lengthOf(random);
      const cost = random.vector(unknowns);
      const signs = (x) => x.map(Math.sign);
      const twins = [
        [l1Norm(), (x) => naive.dot(x, signs(x)), signs],
        [squaredNorm(), (x) => naive.dot(x, x), (x) => naive.addScaled(x, 1, x)],
        [linearCost(cost), (x) => naive.dot(cost, x), () => cost],
      ];
      for (const [objective, value, subgradient] of twins)
        await expectObjective(objective, { value, subgradient }, unknowns, random);
    }));
});

it("the naive subgradient of total variation supports its graph", () =>
  forSeeds(50, (random) => {
    const { value, subgradient } = naive.totalVariation([4, 5]);
    const x = random.vector(20).map(random.chance() ? Math.round : Number);
    const step = random.vector(20, -1e-3, 1e-3);
    expect(value(naive.addScaled(x, 1, step))).toBeGreaterThanOrEqual(
      value(x) + naive.dot(subgradient(x), step) - 1e-12,
    );
  }));
