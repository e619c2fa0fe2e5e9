// The default steps, judged by HiGHS, by a phantom that is the minimizer, and by SciPy's optimum for matRad's file.
import { readFileSync } from "node:fs";
import loadHighs from "highs";
import { describe, expect, it } from "vitest";
import { psnr } from "../../src/ct/index.js";
import * as fejer from "../../src/index.js";
import { readMatrix, readVector } from "../../src/io/index.js";
import { expectClose } from "../support/expect.js";
import { distance } from "../support/naive.js";
import { exactly, headScan } from "../support/problems.js";
import { forSeeds, seeded } from "../support/random.js";
import { describeShared, sharedPath } from "../support/shared.js";

const { analyze, appliedTo, box, createSolver, linear, linearCost, solve } = fejer;

function randomProgram(height, width, scale = 1, random = seeded(height)) {
  const rows = Array.from({ length: height }, () => random.vector(width, -1, 2));
  const [cost, upper] = [
    random.vector(width, -2, 3),
    rows.map((row) => scale * row.reduce((a, b) => a + b, 10)),
  ];
  const options = { constraints: [linear(rows, { upper }), box({ min: 0 })], objective: linearCost(cost) };
  return { rows, cost, upper, options };
}

async function optimumOf({ rows, cost, upper }) {
  const terms = (row) => row.map((a, j) => `${a < 0 ? "-" : "+"} ${Math.abs(a)} x${j}`).join("\n");
  const limits = rows.map((row, i) => `${terms(row)} <= ${upper[i]}`).join("\n");
  return (await loadHighs()).solve(`Minimize\n${terms(cost)}\nSubject To\n${limits}\nEnd`).ObjectiveValue;
}

describe("the default steps", () => {
  it.each([1, 1e4])(
    "come within a thousandth of a linear program's optimum, with b times %d",
    async (scale) => {
      const program = randomProgram(80, 100, scale);
      const { status, objective, warnings } = await solve(program.options);
      expect([status, warnings]).toEqual(["converged", []]);
      expectClose(objective, await optimumOf(program), 1e-3);
    },
  );

  it("grow from a start that is feasible and poor", async () => {
    const program = randomProgram(80, 100);
    const { x } = await solve({ ...program.options, stepRatio: 0.99 });
    expectClose((await solve({ ...program.options, x0: x })).objective, await optimumOf(program), 1e-3);
  });

  it("recover a head from 20 views, and again in a third of the iterations after a small change", async () => {
    const { options, phantom, scan, sinogram } = await headScan(64, 20);
    const cold = await solve(options);
    expect(cold.status).toBe("converged");
    expect(psnr(cold.x, phantom)).toBeGreaterThan(80);
    const constraints = [linear(scan, { equals: sinogram.map((value) => 1.001 * value) }), box({ min: 0 })];
    const warm = await solve({ ...options, constraints, x0: cold.x });
    expect(warm.iterations).toBeLessThanOrEqual(cold.iterations / 3);
    expectClose(warm.objective, 1.001 * cold.objective, 1e-4);
  });

  it.each([45, 45e-6, 45e6])("follow an objective as far as it leads: %d", async (dose) => {
    const objective = appliedTo(fejer.squaredUnderdose({ dose }), { matrix: [[1]] });
    const { x } = await solve({ constraints: [box({ min: 0 })], objective });
    expect(x[0]).toBeGreaterThan(0.9999 * dose);
  });

  it("resume within a hold to the same bits, and keep their plan under more iterations", async () => {
    const { options } = randomProgram(20, 25);
    const controller = new AbortController();
    let resume;
    const onIteration = ({ iteration }) => iteration === 70 && controller.abort();
    const onCheckpoint = (bytes) => (resume = bytes);
    await solve({ ...options, iterations: 900, signal: controller.signal, onIteration, onCheckpoint });
    const resumed = await solve({ ...options, iterations: 5000, resume });
    expect(resumed.x).toEqual((await solve({ ...options, iterations: 5000, stepHold: 500 })).x);
  });
});

it.each([
  {},
  { x0: 0.5 },
  { restart: "random", stepRatio: 0.95 },
  { objective: fejer.l1Norm(), perturbation: "proximal", x0: -1 },
])("the reach bound and the budget hold at every iterate: %j", (own) =>
  forSeeds(4, async (random) => {
    const options = { ...randomProgram(6, 4, 1, random).options, ...own, ...exactly(600) };
    const { reach, run, totalBudget, statements } = await analyze({
      ...options,
      anchor: 1,
      distance: 1,
      run: "full",
    });
    const stated = await analyze({ ...options, anchor: 1, distance: 1 });
    const end = distance(run.x, [1, 1, 1, 1]);
    for (const { radius } of reach.history) expect(end).toBeLessThanOrEqual(radius * (1 + 1e-9));
    for (const [i, radius] of statements.lemma.radii.entries())
      expect(reach.history[i + 1].fromAnchor).toBeLessThanOrEqual(radius * (1 + 1e-9));
    expect(run.history.at(-1).spent).toBeLessThanOrEqual(
      Math.min(totalBudget, stated.totalBudget) * (1 + 1e-9),
    );
  }),
);

describe("the end of a run", () => {
  const tight = (max) => ({
    constraints: [
      linear(
        [
          [1, 1],
          [1, 2],
        ],
        { upper: [4, 6] },
      ),
      box({ min: 0, max }),
    ],
    objective: linearCost([-1, -1.5]),
  });

  it.each([1e6, 1e12, 1e30])("is not swayed by a bound of %d", async (max) => {
    const { status, x, maxViolation } = await solve(tight(max));
    expect([status, maxViolation < 1e-4]).toEqual(["converged", true]);
    expectClose(x, [2, 2], 1e-3);
    expect((await analyze({ ...tight(max), anchor: [9, 9], level: -5 })).verdict).toBe("not-applicable");
  });

  it.each([
    [
      [
        [1e7, 0],
        [0, 1],
        [0, 1],
      ],
      [1e7, 1, 2],
      "f64",
    ],
    [
      [
        [1, 0],
        [0, 1],
        [0, 1],
      ],
      [1e9, 1, 2],
      "f64",
    ],
    [[[1]], [1e-50], "f32"],
  ])("is not converged while a row is missed by far: %j = %j", async (rows, equals, precision) => {
    const { status, warnings } = await solve({ constraints: [linear(rows, { equals })], precision });
    expect(status).not.toBe("converged");
    expect(warnings).not.toEqual([]);
  });

  it("warns of a spent budget, and of an infeasible point", async () => {
    const warningsOf = async (own) => (await solve({ ...tight(9), ...own })).warnings.join();
    expect(await warningsOf({ stepScale: 1e-3 })).toMatch("limited by its step budget");
    expect(await warningsOf({ method: "cimmino", x0: 9, iterations: 1, relaxation: 0.1 })).toMatch(
      "not feasible",
    );
    expect(await warningsOf({})).toBe("");
  });

  it("is not held up by a large cost at a bound, and warns of one that is too large", async () => {
    const constraints = [fejer.linear([[1, 1, 1]], { lower: [10] }), fejer.box({ min: 0 })];
    const ending = (cost) => solve({ constraints, objective: fejer.linearCost([1, 2, cost]) });
    const [large, huge] = [await ending(1000), await ending(1e6)];
    expect([large.objective < 10.01, large.warnings]).toEqual([true, []]);
    expect([huge.status, huge.objective]).toEqual(["converged", expect.closeTo(10, 2)]);
    expect(huge.warnings.join()).toMatch("powers of ten");
  });

  it("takes a start that is feasible but for rounding as converged", async () => {
    const constraints = [
      fejer.linear(
        [
          [0.1, 0.2],
          [0.3, 0.1],
        ],
        { upper: [0.3, 0.4] },
      ),
    ];
    expect(await solve({ constraints, x0: [1, 1] })).toMatchObject({ status: "converged", warnings: [] });
  });

  it("of mlem is feasible, though the objective pulls every unknown to 0", async () => {
    const rows = Array.from({ length: 30 }, (_, i) =>
      Array.from({ length: 30 }, (_, j) => [2, 0.5][Math.abs(i - j)] ?? 0),
    );
    const equals = rows.map((row) => row.reduce((sum, a, j) => sum + a * (0.5 + (j % 3) / 2), 0));
    const constraints = [fejer.linear(rows, { equals })];
    const result = await solve({ constraints, method: "mlem", objective: fejer.l1Norm() });
    expect([result.status, result.objective]).toEqual(["converged", expect.closeTo(30, 3)]);
  });

  it("warns of steps that ran out at once, unless they reached the optimum", async () => {
    const constraints = [fejer.linear([[1, 1]], { upper: [4] }), fejer.box({ min: 0 })];
    const ending = (stepScale) =>
      solve({ constraints, objective: fejer.linearCost([-1, -1]), stepRatio: 0.5, stepScale });
    const [short, long] = [await ending(0.1), await ending(10)];
    expect([short.objective > -1, short.warnings.join()]).toEqual([
      true,
      expect.stringContaining("step budget"),
    ]);
    expect([long.objective < -3.999, long.warnings]).toEqual([true, []]);
  });

  it.each([
    { stepRatio: 0.5 },
    { stepRatio: 0.9, steps: 1 },
    { stepScale: 1e-3 },
    { stepRatio: 0.5, perturbation: "proximal" },
    { stepRatio: 0.5, tolerance: 1e-3 },
  ])("warns of poor steps on the L1 norm, however slow the projections: %j", async (steps) => {
    const random = seeded(1);
    const rows = Array.from({ length: 20 }, () => random.vector(60, 0, 1));
    const constraints = [linear(rows, { equals: rows.map((row) => row[0] + row[30]) })];
    const { status, objective, warnings } = await solve({ constraints, objective: fejer.l1Norm(), ...steps });
    expect([status, objective > 2.5]).toEqual(["converged", true]);
    expect(warnings).toEqual([expect.stringContaining("step budget")]);
    // The projections alone lead to the least norm, so there the same steps leave nothing to gain.
    const least = { constraints, objective: fejer.squaredNorm(), ...steps, perturbation: "gradient" };
    expect((await solve(least)).warnings).toEqual([]);
  });

  it("comes at the time limit, however many steps an iteration has", async () => {
    const solver = await createSolver({ ...tight(9), steps: 1e9, stepRatio: 1 - 1e-12 });
    expect(await solver.run({ timeLimit: 0.05 })).toMatchObject({ status: "time-limit", iterations: 1 });
    solver.dispose();
  });
});

describeShared("matRad's own objectives", () => {
  it("come within 0.1 % of their least value", async () => {
    const bytes = readFileSync(sharedPath("data/radiotherapy/photons_testData.mat"));
    const matrix = await readMatrix(bytes, { entry: "dij/physicalDose{1}" });
    const term = async (make, dose, row, weight) => {
      const indices = Array.from(await readVector(bytes, { entry: `cst{${row},4}` }), (voxel) => voxel - 1);
      return { objective: appliedTo(make({ dose }), { matrix, indices }), weight };
    };
    const objective = fejer.weightedSum([
      await term(fejer.squaredOverdose, 45, 1, 800),
      await term(fejer.squaredUnderdose, 45, 1, 800),
      await term(fejer.squaredOverdose, 0, 2, 400),
    ]);
    expectClose((await solve({ constraints: [box({ min: 0 })], objective })).objective, 50367.05, 1e-3);
  });
});

describe.each([1e-9, 3000])("a linear cost on sets of size %d", (size) => {
  const { appliedTo, ball, box, halfSpace, l1Norm, levelSet, linearCost, solve } = fejer;
  it.each([
    ["a ball", ball({ radius: size }), -5],
    ["a half-space", halfSpace({ normal: [1, 2], upper: size }), -3],
    ["a level set", levelSet(l1Norm(), { level: size }), -4],
    ["a box on Ax", appliedTo(box({ max: size }), { matrix: [[1, 2]] }), -3],
  ])("reaches the optimum in %s", async (_, set, least) => {
    const result = await solve({ constraints: [set, box({ min: 0 })], objective: linearCost([-3, -4]) });
    expect(result).toMatchObject({ status: "converged", warnings: [] });
    expect(result.objective / size).toBeCloseTo(least, 2);
  });
});
