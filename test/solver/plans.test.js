import { describe, expect, it } from "vitest";
import { box, createSolver, kaczmarz, linear, solve, stringAveraging } from "../../src/index.js";
import { expectClose } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { exactly, headScan, smallSystem } from "../support/problems.js";
import { forSeeds } from "../support/random.js";

const { range } = naive;
const { rows, equals, solution, constraints } = smallSystem(4, 6);
const sets = naive.rowSets(rows, { equals });
const ORIGIN = range(6).fill(0);

async function iteratesOf(options, count) {
  const iterates = [];
  await solve({ ...options, ...exactly(count), onIteration: ({ x }) => iterates.push(x) });
  return iterates;
}

const permutations = (list) =>
  list.length === 0
    ? [[]]
    : list.flatMap((first) =>
        permutations(list.filter((item) => item !== first)).map((rest) => [first, ...rest]),
      );

/** The order of the rows in each iteration, found from the iterates. Undefined where no order fits. */
async function ordersTaken(options, count) {
  const iterates = [ORIGIN, ...(await iteratesOf({ constraints, relaxation: 0.7, ...options }, count))];
  const relaxed = naive.rowSets(rows, { equals }, { relaxation: 0.7 });
  const leadsOn = (k) => (order) =>
    naive.distance(naive.followString(relaxed, order, iterates[k]), iterates[k + 1]) < 1e-12;
  return range(count).map((k) => permutations(range(4)).find(leadsOn(k))?.join(""));
}

describe("orders", () => {
  it("cyclic goes down the rows", async () => {
    expect(await ordersTaken({ order: "cyclic" }, 2)).toEqual(["0123", "0123"]);
  });

  it("symmetric goes down, then up", async () => {
    expect(await ordersTaken({ order: "symmetric" }, 3)).toEqual(["0123", "3210", "0123"]);
  });

  it("shuffled takes every row once, in an order drawn anew from the seed", async () => {
    const taken = await ordersTaken({ order: "shuffled", seed: 1 }, 6);
    expect(taken).not.toContain(undefined);
    expect(new Set(taken).size).toBeGreaterThan(2);
    expect(await ordersTaken({ order: "shuffled", seed: 1 }, 6)).toEqual(taken);
    expect(await ordersTaken({ order: "shuffled", seed: 2 }, 6)).not.toEqual(taken);
  });

  it.each(["cyclic", "symmetric", "shuffled", "spread"])("%s visits each row once", async (order) => {
    for (const count of [1, 2, 7, 64, 101]) {
      const diagonal = range(count).map((i) => range(count).map((j) => Number(i === j)));
      const method = kaczmarz({ order, relaxation: 0.5 });
      const { x } = await solve({ constraints: [linear(diagonal, { equals: 1 })], method, ...exactly(2) });
      expect(Array.from(x)).toEqual(range(count).fill(0.75));
    }
  });

  it("spread lowers a scan's residual far sooner than cyclic", async () => {
    const scan = (await headScan(32, 60)).options.constraints;
    const run = (order) => solve({ constraints: scan, order, ...exactly(2) });
    expect((await run("spread")).residual).toBeLessThan((await run("cyclic")).residual / 2);
  });
});

describe("string averaging", () => {
  /** Fit strings over `count` sets, which overlap and repeat some. */
  function randomPlan(random, count) {
    const repeated = range(3).map(() => random.integer(0, count - 1));
    const strings = naive.cut(random.shuffled([...range(count), ...repeated]), random.integer(1, 5));
    const shares = random.vector(strings.length, 0.1, 1);
    return { strings, weights: shares.map((share) => share / shares.reduce((sum, next) => sum + next)) };
  }

  it("follows a new plan in each iteration, over two matrices, a user's set and the box", () =>
    forSeeds(25, async (random) => {
      const [first, second] = [random.system(3, 6), random.system(4, 6)];
      const toBall = (x) => Array.from(x, (value) => value / Math.max(1, 2 * naive.norm(x)));
      const bounds = { min: -0.2, max: 0.3 };
      const numbered = [
        ...naive.rowSets(first.rows, { equals: first.equals }),
        toBall,
        ...naive.rowSets(second.rows, { upper: second.equals }),
        (x) => naive.clip(x, bounds),
      ];
      const plans = range(4).map(() => randomPlan(random, random.pick([8, 9])));
      const [x0, clip] = [random.vector(6), random.pick(["row", "sweep"])];
      const mixed = [
        linear(first.rows, { equals: first.equals }),
        box(bounds),
        { project: toBall },
        linear(second.rows, { upper: second.equals }),
      ];
      const method = stringAveraging({ strings: (k) => plans[k] });
      const { x } = await solve({ constraints: mixed, method, x0, clip, ...exactly(4) });
      const expected = plans.reduce((at, plan) => naive.dsap(numbered, plan, at, { box: bounds, clip }), x0);
      expectClose(x, expected);
    }));

  it("takes the same plan in every form", async () => {
    const [strings, weights] = [
      [[0, 1], [2], [3]],
      [0.5, 0.2, 0.3],
    ];
    for (const form of [
      { strings: 3, weights, order: "cyclic" },
      { strings, weights },
      { strings: { strings, weights } },
      { strings: () => strings, weights },
      { strings: strings.map((string) => Int32Array.from(string)), weights: Float64Array.from(weights) },
      { method: stringAveraging({ weights }) },
    ]) {
      const { x } = await solve({ constraints, ...form, ...exactly(1) });
      expectClose(x, naive.dsap(sets, { strings, weights }, ORIGIN));
    }
  });

  it("never moves away from a solution, whatever the plans", () =>
    forSeeds(10, async (random) => {
      const plans = range(10).map(() => randomPlan(random, 4));
      const method = stringAveraging({ strings: (k) => plans[k], relaxation: random.real(0.1, 1.9) });
      const distances = (await iteratesOf({ constraints, method }, 10)).map((x) =>
        naive.distance(x, solution),
      );
      expect(distances).toEqual(distances.toSorted((a, b) => b - a));
    }));

  it("does not grow in memory with a plan for each iteration", async () => {
    const solver = await createSolver({ constraints, strings: (k) => naive.cut(range(4), 1 + (k % 4)) });
    const { heap } = solver.session.workspace.engine;
    solver.step(8);
    const { top } = heap;
    solver.step(200);
    expect(heap.top).toBe(top);
    solver.dispose();
  });
});

describe("a user's set", () => {
  it("may change x in place, and needs no matrix beside it", async () => {
    const floor = (j, least) => ({
      project(x) {
        x[j] = Math.max(x[j], least);
      },
    });
    const result = await solve({ constraints: [floor(0, 2), floor(1, -1)], x0: [0, 0] });
    expect(result).toMatchObject({ status: "converged", x: Float64Array.of(2, 0), residual: 0 });
  });

  it("passes its own errors on", async () => {
    const error = new RangeError("mine");
    const project = () => {
      throw error;
    };
    await expect(solve({ constraints: [...constraints, { project }] })).rejects.toBe(error);
  });
});
