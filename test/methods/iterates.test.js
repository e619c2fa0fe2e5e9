// Each method against its naive twin, iterate for iterate.

import { describe, expect, it } from "vitest";
import { createSolver, linear, solve } from "../../src/index.js";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import * as naive from "../support/naive.js";
import {
  constraintsOf,
  evenScan,
  randomBox,
  randomLimits,
  STRUCTURES,
  structured,
} from "../support/operators.js";
import { forSeeds, seeded } from "../support/random.js";
import * as twins from "./twins.js";

const { range, toCsr } = naive;
const SIMULTANEOUS = ["landweber", "cimmino", "cav", "drop", "sirt"];

/** `next(x, k)` is the twin's iteration k. */
async function expectIterates(options, next, count = 3, slack = 10) {
  const solver = await createSolver(options);
  try {
    for (let k = 0, x = options.x0; k < count; k++) {
      x = next(x, k);
      expectClose(solver.step().x, x, slack * ROUNDING[options.precision ?? "f64"], 1);
    }
  } finally {
    solver.dispose();
  }
}

/** Rows of any packing, not all of them empty. */
function randomRows(random) {
  const { make } = structured(random.pick(["single entries", "pairs", "quads", "bands", "mixed rows"]));
  const rows = make(random);
  return rows.some((row) => row.some(Boolean)) ? rows : randomRows(random);
}

function randomCase(random) {
  const rows = randomRows(random);
  const [limits, box] = [randomLimits(random, rows.length), randomBox(random, rows[0].length)];
  const x0 = random.vector(rows[0].length);
  return { rows, limits, box, problem: { constraints: constraintsOf(toCsr(rows), limits, box), x0 } };
}

function randomSlabs(random) {
  const rows = randomRows(random);
  const lower = random.vector(rows.length, -2, 2);
  const limits = { lower, upper: lower.map((limit) => limit + random.real(0.05, 2)) };
  return {
    rows,
    limits,
    problem: { constraints: [linear(toCsr(rows), limits)], x0: random.vector(rows[0].length) },
  };
}

describe.each(PRECISIONS)("in %s", (precision) => {
  it.each(SIMULTANEOUS)("%s, in blocks, weighted, damped and with decaying relaxation", (method) =>
    forSeeds(15, async (random) => {
      const { rows, limits, box, problem } = randomCase(random);
      const own = {
        method,
        blocks: random.pick([1, random.integer(1, rows.length)]),
        relaxation: method === "landweber" ? 0.003 : random.real(0.2, 1.9),
        ...(method !== "landweber" && { damping: random.pick([0, 0.3]) }),
      };
      const relaxationDecay = random.pick([0, 0.5]);
      await expectIterates({ ...problem, ...own, relaxationDecay, precision }, (x, k) =>
        twins.blockPass(rows, limits, x, {
          ...own,
          box,
          relaxation: own.relaxation / (k + 1) ** relaxationDecay,
        }),
      );
    }),
  );

  it.each(Object.keys(STRUCTURES))("a simultaneous step over several batches of %s", (name) =>
    forSeeds(1, async (random) => {
      const { make, runs } = structured(name);
      const few = make(random);
      const rows = range(runs > 1 ? 150 : 6).map(() => random.pick(few));
      const [limits, own] = [randomLimits(random, rows.length), { method: "cimmino", relaxation: 1.5 }];
      const problem = { constraints: [linear(toCsr(rows), limits)], x0: random.vector(rows[0].length) };
      await expectIterates(
        { ...problem, ...own, precision },
        (x) => twins.blockPass(rows, limits, x, own),
        1,
      );
    }),
  );

  it.each(["extrapolate", "lineSearch"])("steps with %s", (rule) =>
    forSeeds(20, async (random) => {
      const { rows, equals } = random.system(random.integer(8, 14), random.integer(5, 19), 0.7);
      const own = {
        method: random.pick(SIMULTANEOUS),
        blocks: random.integer(1, 2),
        relaxation: 0.9,
        [rule]: true,
      };
      const problem = { constraints: [linear(toCsr(rows), { equals })], x0: random.vector(rows[0].length) };
      await expectIterates({ ...problem, ...own, precision }, (x) =>
        twins.blockPass(rows, { equals }, x, own),
      );
    }),
  );

  it("equilibrated weights", () =>
    forSeeds(20, async (random) => {
      const { rows, limits, box, problem } = randomCase(random);
      const own = { method: "equilibrated", relaxation: 1 };
      await expectIterates({ ...problem, ...own, momentum: false, precision }, (x) =>
        twins.blockPass(rows, limits, x, { ...own, box }),
      );
    }));

  it.each(["cav", "sirt", "equilibrated"])("%s with momentum, through its restarts", (method) =>
    forSeeds(5, async (random) => {
      const { rows, equals } = random.system(30, random.integer(5, 11), 0.6);
      const own = { method, relaxation: 1 };
      const { D } = twins.weightsOf(method, rows, range(rows.length));
      const next = twins.accelerated((x) => twins.blockPass(rows, { equals }, x, own), D);
      const problem = { constraints: [linear(toCsr(rows), { equals })], x0: random.vector(rows[0].length) };
      await expectIterates({ ...problem, ...own, momentum: true, precision }, next, 25);
    }),
  );

  it("sart takes one view a block", async () => {
    const [scan, random] = [evenScan(9, 5, 13), seeded(1)];
    const [rows, limits, box] = [naive.rayMatrix(scan), { equals: random.vector(65, 0, 3) }, { min: 0 }];
    const problem = { constraints: constraintsOf(scan, limits, box), x0: random.vector(81) };
    await expectIterates({ ...problem, method: "sart", order: "cyclic", precision }, (x) =>
      twins.blockPass(rows, limits, x, { method: "sirt", blocks: 5, relaxation: 1, box }),
    );
  });

  it.each([
    [
      "carp",
      twins.componentAverage,
      (random, rows) => ({ strings: random.integer(1, rows), relaxation: 1.2 }),
    ],
    ["arm", twins.automaticRelaxation, (random) => ({ relaxation: random.real(0.5, 1.9) })],
    ["art3+", twins.art3Plus, () => ({})],
  ])("%s", (method, twin, optionsOf) =>
    forSeeds(20, async (random) => {
      const { rows, limits, problem } = randomSlabs(random);
      const own = optionsOf(random, rows.length);
      await expectIterates({ ...problem, method, ...own, precision }, (x) => twin(rows, limits, x, own), 2);
    }),
  );

  it("cgls", () =>
    forSeeds(15, async (random) => {
      const rows = random.matrix(30, random.integer(8, 17), 0.7);
      const limits = { equals: random.vector(30), weights: random.pick([1, random.vector(30, 0.2, 1)]) };
      const problem = { constraints: [linear(toCsr(rows), limits)], x0: random.vector(rows[0].length) };
      await expectIterates(
        { ...problem, method: "cgls", precision },
        twins.conjugateGradients(rows, limits),
        6,
      );
    }));
});

it("a simultaneous step in pieces is the twin's, with the same bits on any number of threads", async () => {
  const { rows, equals } = seeded(3).system(9000, 400, 0.3);
  const own = { method: "cimmino", relaxation: 1 };
  const problem = { constraints: [linear(toCsr(rows), { equals })], ...own, iterations: 1 };
  const [one, two] = [await solve({ ...problem, threads: 1 }), await solve({ ...problem, threads: 2 })];
  expect(two.engine.threads).toBe(2);
  expect(two.x).toEqual(one.x);
  expectClose(one.x, twins.blockPass(rows, { equals }, Array(400).fill(0), own));
});

describe("a one-sided row", () => {
  it.each([
    ["arm", 1],
    ["art3+", -1],
  ])("is the limit of a widening slab for %s", async (method, end) => {
    const constraints = [linear(toCsr([[2]]), { upper: 2 })];
    expect([...(await solve({ constraints, method, x0: 3, iterations: 1 })).x]).toEqual([end]);
  });
});

describe("the default relaxation", () => {
  it.each(SIMULTANEOUS)("of %s is 1.9 over the spectral radius", (method) =>
    forSeeds(4, async (random) => {
      const { rows, equals } = random.system(25, 12, 0.5);
      const { M, D } = twins.weightsOf(method, rows, range(25));
      let [v, radius] = [random.vector(12), 0];
      for (let step = 0; step < 2000; step++) {
        const weighted = naive.forward(rows, v).map((y, i) => M[i] * y);
        const image = naive.adjoint(rows, weighted).map((g, j) => D[j] * g);
        radius = naive.norm(image);
        v = image.map((value) => value / radius);
      }
      const { settings } = await solve({
        constraints: [linear(toCsr(rows), { equals })],
        method,
        iterations: 0,
      });
      expectClose(settings.relaxation, 1.9 / radius, 0.04);
    }),
  );
});

it("randomized Kaczmarz draws rows in proportion to their squared norms", async () => {
  // Row i moves x_i alone, by a small share of the way, so x_i counts its draws.
  const rows = range(3).map((i) => range(3).map((j) => (i === j ? i + 1 : 0)));
  const options = { method: "kaczmarz", order: "random", relaxation: 1e-4, iterations: 3000, tolerance: 0 };
  const { x } = await solve({ constraints: [linear(toCsr(rows), { equals: [1, 2, 3] })], ...options });
  const shares = Array.from(x, (value) => Math.log(1 - value) / Math.log(1 - 1e-4) / 9000);
  expectClose(shares, [1 / 14, 4 / 14, 9 / 14], 0.03);
});
