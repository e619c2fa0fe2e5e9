import { describe, expect, it } from "vitest";
import { psnr } from "../../src/ct/index.js";
import { box, compare, l1Norm, linear, linearCost, solve, squaredNorm } from "../../src/index.js";
import { expectClose } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { exactly, headScan, smallSystem } from "../support/problems.js";
import { forSeeds, seeded } from "../support/random.js";

const CYCLIC = { method: "kaczmarz", order: "cyclic" };

describe("with one step of 2^−k in iteration k", () => {
  const halving = { objective: squaredNorm(), stepScale: 1, stepRatio: 0.5, steps: 1 };

  describe.each([
    ["a box", (max) => box({ min: 0, max })],
    ["a slab", (upper) => linear([[1]], { lower: 0, upper })],
  ])("lowering x² in %s", (_, interval) => {
    it.each([
      [10.5, 10, 8.5],
      [13, 10, 9],
      [20, 10, 9],
      [13, 1.5, 0.5],
    ])("goes from %d in [0, %d] to %d", async (start, end, limit) => {
      const options = { constraints: [interval(end)], x0: [start], ...halving };
      expectClose((await solve({ ...options, ...exactly(60) })).x, [limit]);
      const stopped = await solve(options);
      expect(stopped.status).toBe("converged");
      expectClose(stopped.x, [limit], 1e-5);
    });
  });

  it("a run can end worse than its twin", async () => {
    const rows = [
      [1, -1],
      [1, 0],
    ];
    const constraints = [linear(rows, { upper: -3 })];
    const result = await compare({ constraints, x0: [-2, -1], ...CYCLIC, ...halving, ...exactly(60) });
    expectClose(result.twin.x, [-3, 0]);
    expectClose(result.twin.objective, 9);
    expectClose(result.x, [-3, 0.474464], 1e-6);
    expectClose(result.objective, 9.225116, 1e-6);
  });
});

describe("geometric steps", () => {
  const l1 = {
    value: (x) => x.reduce((sum, v) => sum + Math.abs(v), 0),
    subgradient: (x) => x.map(Math.sign),
  };

  describe.each([
    ["a built-in objective", l1Norm()],
    ["a user's objective", l1],
  ])("on %s", (_, objective) => {
    it.each(["always", "nonascent"])("are accepted %s, and restart, as in the naive loop", (accept) =>
      forSeeds(15, async (random) => {
        const { rows, equals } = random.system(4, 9);
        const x0 = random.vector(9);
        const steps = {
          stepScale: random.real(0.1, 8),
          stepRatio: random.real(0.7, 0.95),
          steps: random.pick([1, 3, (k) => k % 3]),
          restart: random.pick([undefined, 1, 3]),
          accept,
          ...exactly(8),
        };
        const constraints = [linear(rows, { equals })];
        const result = await solve({ constraints, objective, x0, ...CYCLIC, ...steps });
        const expected = naive.superiorize((x) => naive.kaczmarz(rows, { equals }, x), l1, x0, steps);
        expectClose(result.x, expected.x, 1e-10);
        expectClose(result.objective, l1.value(expected.x), 1e-10);
        expectClose(result.history.at(-1).spent, expected.spent);
      }),
    );
  });

  it("stay within their budget when they restart", async () => {
    const steps = { stepScale: 2, stepRatio: 0.8, steps: 5, restart: 4, ...exactly(400) };
    const { history } = await solve({
      constraints: smallSystem().constraints,
      objective: l1Norm(),
      ...steps,
    });
    expect(history.at(-1).spent).toBeGreaterThan(2 / 0.2);
    expect(history.at(-1).spent).toBeLessThanOrEqual(2 * (1 / 0.2 + 0.8 ** 2 / 0.2 ** 2));
  });

  it("come to an end where no trial is ever accepted", async () => {
    const uphill = { value: ([x]) => x, subgradient: () => [-1] };
    const options = { constraints: [box({ min: -9 })], objective: uphill, x0: [0], accept: "nonascent" };
    const { x } = await solve({ ...options, stepRatio: 1 - 1e-12, steps: 1, ...exactly(1) });
    expect(x[0]).toBe(0);
  });
});

it("a user's schedule gives the steps of each iteration", async () => {
  const lengths = [[1, 0.5], [], Float32Array.of(0.25), [0, 2]];
  const schedule = { steps: (k) => lengths[k], remaining: () => Infinity };
  const constraints = [box({ min: -100 })];
  const result = await solve({ constraints, objective: linearCost([3, 4]), schedule, ...exactly(4) });
  expect(result.history.map(({ spent }) => spent)).toEqual([1.5, 1.5, 1.75, 3.75]);
  expectClose(result.x, [-0.6 * 3.75, -0.8 * 3.75]);
});

describe("the default steps scale with the data", () => {
  const times = (scale, values) => values.map((value) => scale * value);

  // Steps along the sign of x magnify rounding, so only a power of two gives the very same run.
  it.each([
    [1000, "f64", 1e-2],
    [1024, "f64", 1e-12],
    [2 ** -20, "f64", 1e-12],
    [2 ** -20, "f32", 1e-6],
    [2 ** 20, "f32", 1e-6],
  ])("of a scan, times %d in %s", async (scale, precision, tolerance) => {
    const run = async (factor) =>
      solve({ ...(await headScan(24, 8, factor)).options, iterations: 20, precision });
    const [plain, scaled] = [await run(1), await run(scale)];
    expectClose(scaled.x, times(scale, plain.x), tolerance);
    expectClose(scaled.settings.stepScale, scale * plain.settings.stepScale, 1e-6);
  });

  const { rows, equals } = smallSystem(5, 9);
  const start = seeded(2).vector(9);
  const limits = (scale) => ({ lower: -scale, upper: scale });
  it.each([
    ["equations", (scale) => ({ constraints: [linear(rows, { equals: times(scale, equals) })] })],
    ["slabs that hold 0", (scale) => ({ constraints: [linear(rows, limits(scale))] })],
    ["a cone", (scale) => ({ constraints: [linear(rows, { upper: 0 })], x0: times(scale, start) })],
  ])("of %s, times 1000", async (_, problem) => {
    const run = (scale) => solve({ ...problem(scale), objective: linearCost(start), iterations: 200 });
    const [plain, scaled] = [await run(1), await run(1000)];
    expect(naive.norm(plain.x)).toBeGreaterThan(0);
    expectClose(scaled.x, times(1000, plain.x), 1e-8);
    expect(scaled).toMatchObject({ status: plain.status, iterations: plain.iterations });
  });
});

describe("compare", () => {
  it("gives the run, and the same run with no steps", async () => {
    const options = { constraints: smallSystem(5, 9).constraints, order: "shuffled", seed: 7, ...exactly(6) };
    const result = await compare({ ...options, objective: l1Norm(), x0: 1 });
    expect(result.x).toEqual((await solve({ ...options, objective: l1Norm(), x0: 1 })).x);
    expect(result.twin.x).toEqual((await solve({ ...options, x0: 1 })).x);
    expect(result.twin.history.at(-1).spent).toBe(0);
    expect(naive.distance(result.x, result.twin.x)).toBeLessThanOrEqual(result.history.at(-1).spent);
  });

  it("gives settings that repeat either run", async () => {
    const { options } = await headScan(16, 6);
    const result = await compare({ ...options, iterations: 5 });
    for (const { x, settings } of [result, result.twin])
      expect((await solve({ ...options, ...JSON.parse(JSON.stringify(settings)) })).x).toEqual(x);
  });

  it("shows a 256² head from 60 views at 50 dB after 50 iterations", async () => {
    const { options, phantom } = await headScan(256, 60);
    const { x, twin } = await compare({ ...options, relaxation: 1.5, iterations: 50, threads: 1 });
    expect(psnr(x, phantom)).toBeGreaterThanOrEqual(50);
    expect(psnr(twin.x, phantom)).toBeLessThan(35);
  });
});
