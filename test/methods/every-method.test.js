// What must hold for every method in the list, and for its variants.

import { describe, expect, it } from "vitest";
import {
  ball,
  box,
  compare,
  createSolver,
  linear,
  linearCost,
  solve,
  solveBatch,
  squaredNorm,
} from "../../src/index.js";
import { methods } from "../../src/methods/index.js";
import { expectClose, expectRefusal, PRECISIONS } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { evenScan } from "../support/operators.js";
import { smallSystem, systemFor } from "../support/problems.js";
import { seeded } from "../support/random.js";

const { toCsr } = naive;

const VARIANTS = [
  { order: "random" },
  { order: "shuffled", blocks: 4 },
  { blocks: 3 },
  { extrapolate: true },
  { lineSearch: true },
  { momentum: true },
];

/** Each method on its defaults, and with each variant that it takes. */
const CASES = Object.entries(methods).flatMap(([method, { options }]) =>
  [{}, ...VARIANTS]
    .filter((variant) => Object.keys(variant).every((key) => options.includes(key)))
    .filter(({ order }) => order !== "random" || !options.includes("blocks"))
    .map((variant) => [`${method} ${JSON.stringify(variant)}`, { method, ...variant }]),
);

const equationsOf = ({ matrix, equals }) => linear(matrix, { equals });

describe.each(CASES)("%s", (_, options) => {
  const random = seeded(5);
  const tall = systemFor(options.method, random, 60, 12, 0.5);
  const wide = systemFor(options.method, random, 8, 30, 0.5);
  const run = (more) => solve({ ...options, iterations: 20_000, ...more });

  it.each(PRECISIONS)("converges in %s", async (precision) => {
    const { status, x } = await run({ constraints: [equationsOf(tall)], precision });
    expect(status).toBe("converged");
    expectClose(x, tall.solution, 1e-3);
  });

  it("satisfies slabs, half-spaces, a ball and a box together, or says that it cannot", async () => {
    const lower = tall.equals.map((value, i) => (i % 3 === 0 ? -Infinity : value - 0.1));
    const limits = { lower, upper: tall.equals.map((value) => value + 0.1) };
    const radius = naive.norm(tall.solution);
    const constraints = [linear(toCsr(tall.rows), limits), ball({ radius }), box({ min: -1, max: 1 })];
    if (["cgls", "viewwise", "column-action"].includes(options.method))
      return void (await expectRefusal(run({ constraints }), "invalid-option", "box"));
    const { status, x } = await run({ constraints, x0: 3 });
    expect(status).toBe("converged");
    expect(naive.norm(naive.violations(tall.rows, limits, x))).toBeLessThan(1e-4);
    expect(naive.norm(x)).toBeLessThan(radius + 1e-4);
    expect(Math.max(...x.map(Math.abs))).toBeLessThanOrEqual(1);
  });

  it("neither converges nor blows up on an inconsistent system", async () => {
    const equals = tall.equals.map((value, i) => value + 0.05 * (-1) ** i);
    const { status, relativeResidual } = await run({
      constraints: [equationsOf({ ...tall, equals })],
      iterations: 300,
    });
    expect(status).not.toBe("converged");
    expect(relativeResidual).toBeLessThan(0.3);
  });

  // viewwise takes no stored matrix. ../ct/projectors/views.test.js checks it against one.
  it.runIf(options.method !== "viewwise")(
    "gives the same iterates on a scan and on its stored matrix",
    async () => {
      const scan = evenScan(8, 6, 11);
      const rows = naive.rayMatrix(scan);
      const equals = naive.forward(rows, seeded(1).vector(64, 0, 1));
      // A stored matrix has no views to make blocks of, or to spread.
      const byViews = options.method === "sart" && { blocks: 6, order: "cyclic" };
      const [free, stored] = await Promise.all(
        [scan, toCsr(rows)].map((matrix) =>
          run({ constraints: [linear(matrix, { equals })], ...byViews, iterations: 4, tolerance: 0 }),
        ),
      );
      expect(free.relativeResidual).toBeLessThan(0.7);
      expectClose(free.x, stored.x, 1e-8);
    },
  );

  it("can be superiorized", async () => {
    // A step on the squared norm only scales x, which MLEM undoes exactly.
    const isScaleFree = options.method === "mlem";
    const x0 = wide.solution.map((_, j) => (j % 3 === 0 ? 3 : isScaleFree ? 1 : -1));
    const phi = isScaleFree ? linearCost(x0.map((value) => value - 1)) : squaredNorm();
    const problem = { constraints: [equationsOf(wide)], objective: phi, x0, iterations: 20_000 };
    const comparison = compare({ ...options, ...problem, stepScale: 0.3, stepRatio: 0.98, steps: 1 });
    const { status, objective, twin } = await comparison;
    expect([status, twin.status]).toEqual(["converged", "converged"]);
    expect(objective).toBeLessThan(0.5 * twin.objective);
  });

  it("resumes from a checkpoint to the same bits", async () => {
    for (const objective of [undefined, squaredNorm()]) {
      const problem = { ...options, constraints: [equationsOf(tall)], objective };
      const first = await createSolver(problem);
      first.step(5);
      const second = await createSolver({ ...problem, resume: first.checkpoint() });
      expect(second.step(20).x).toEqual(first.step(20).x);
      for (const solver of [first, second]) solver.dispose();
    }
  });

  it("solves a batch as it solves each problem", async () => {
    const problem = { ...options, constraints: [equationsOf(tall)], iterations: 4, tolerance: 0 };
    const starts = naive
      .range(3)
      .map((i) => ({ equals: naive.forward(tall.rows, seeded(i).vector(tall.solution.length)) }));
    for (const [i, { x }] of (await solveBatch(problem, starts)).entries()) {
      const alone = await solve({ ...problem, constraints: [equationsOf({ ...tall, ...starts[i] })] });
      expectClose(x, alone.x, 1e-9);
    }
  });

  it("repeats a run from its settings", async () => {
    const constraints = [equationsOf(tall)];
    const { x, settings } = await run({ constraints, iterations: 5 });
    expect((await solve({ constraints, ...settings })).x).toEqual(x);
  });
});

describe("options that cannot work", () => {
  it.each([
    [{ method: "cimmino", relaxation: 1000 }, /relaxation.*below [\d.]+/],
    [{ method: "cav", momentum: true, relaxation: 1000 }, "momentum"],
    [{ method: "kaczmarz", relaxation: 2 }, "between 0 and 2"],
    [{ method: "sirt", extrapolate: true, lineSearch: true }, "Leave one out"],
    [{ method: "sirt", momentum: true, blocks: 2 }, "1 with momentum"],
    [{ method: "sirt", order: "shuffled" }, "no effect on one block"],
    [{ method: "sirt", order: "random", blocks: 2 }, "shuffled"],
    [{ method: "landweber", damping: 0.1 }, "damping has no effect"],
    [{ method: "cgls", relaxation: 1 }, "no options"],
  ])("refuses %o", (options, part) =>
    expectRefusal(
      solve({ constraints: smallSystem(60, 12).constraints, ...options }),
      "invalid-option",
      part,
    ),
  );
});
