import { describe, expect, it } from "vitest";
import { project, sheppLogan } from "../../src/ct/index.js";
import * as fejer from "../../src/index.js";
import { expectRefusal } from "../support/expect.js";
import { distance, range } from "../support/naive.js";
import { evenScan } from "../support/operators.js";
import { seeded } from "../support/random.js";
import { randomProblem } from "./problems.js";

const { analyze, appliedTo, ball, box, linear, linearCost, solve, squaredNorm } = fejer;
const halving = { steps: 1, stepScale: 1, stepRatio: 0.5 };
const interval = {
  ...halving,
  constraints: [box({ min: 0, max: 10 })],
  objective: squaredNorm(),
  x0: [10.5],
};
const question = { ...interval, anchor: [8], level: 0 };

describe("the lower bound", () => {
  // The lowest cap of the disc of radius 5: its nearest point to (3, 4) is the corner (3, −4).
  const cap = { ...halving, objective: linearCost([0, 1]), x0: [3, 4], anchor: [3, 4], level: -4 };
  const disc = { project: (x) => x.map((value) => value * Math.min(1, 5 / Math.hypot(...x))), convex: true };
  const doubled = {
    matrix: [
      [2, 0],
      [0, 2],
    ],
  };
  it.each([
    ["a ball", ball({ radius: 5 })],
    ["a level set", fejer.levelSet(squaredNorm(), { level: 25 })],
    ["a set of one's own", disc],
    ["a set on Ax", appliedTo(ball({ radius: 10 }), doubled)],
  ])("takes %s into account", async (_, set) => {
    // From (4, 3) the level alone is 7 away, and the cap's corner is further.
    const analysis = await analyze({ ...cap, anchor: [4, 3], constraints: [set] });
    expect(analysis.distance).toBeLessThanOrEqual(Math.hypot(1, 7));
    expect(analysis.distance).toBeGreaterThan(7.06);
  });

  it("improves with effort on a scan, and stays below the distance to a point of the target", async () => {
    const [scan, phantom] = [evenScan(32, 24, 46), sheppLogan(32)];
    const options = {
      constraints: [linear(scan, { equals: await project(scan, phantom) }), box({ min: 0 })],
      objective: fejer.totalVariation({ shape: [32, 32] }),
      tolerance: 1e-4,
    };
    const { anchor, level } = await analyze({ ...options, reference: phantom, effort: 1 });
    const bounds = [];
    for (const effort of [2, 32, 512])
      bounds.push((await analyze({ ...options, anchor: anchor.x, level, effort })).distance);
    expect(bounds[0]).toBeGreaterThan(0);
    expect(bounds[1]).toBeGreaterThan(bounds[0]);
    expect(bounds[2]).toBeGreaterThan(bounds[1]);
    expect(bounds[2]).toBeLessThan(distance(anchor.x, phantom));
  });

  it("is the same on two threads, and for a run in f32", async () => {
    const scan = evenScan(128, 60, 182);
    const phantom = sheppLogan(128);
    const options = {
      constraints: [linear(scan, { equals: await project(scan, phantom) }), box({ min: 0 })],
      objective: squaredNorm(),
      anchor: phantom,
      level: 900,
      effort: 8,
    };
    const alone = await analyze({ ...options, threads: 1 });
    const shared = await analyze({ ...options, threads: 2, precision: "f32" });
    expect(alone.distance).toBeGreaterThan(0);
    expect(shared.distance / alone.distance).toBeCloseTo(1, 6);
    expect(shared.settings.precision).toBe("f32");
  });

  it("sees a level that no point meets", async () => {
    const analysis = await analyze({ ...question, level: -1 });
    expect(analysis.verdict).toBe("unreachable");
    expect(analysis.distance).toBeGreaterThan(100);
  });
});

describe("the budget", () => {
  it("counts restarts", async () => {
    const options = { ...interval, restart: 3, steps: 2 };
    const { totalBudget, firstBudget } = await analyze({ ...question, ...options });
    const { history } = await solve({ ...options, iterations: 300, tolerance: 0 });
    expect(firstBudget).toBe(1.5);
    expect(totalBudget).toBeCloseTo(history.at(-1).spent, 12);
  });

  it("leaves out rejected trials", async () => {
    // From 0.2, the trials 1 and 0.5 overshoot to a higher value.
    const analysis = await analyze({ ...question, x0: [0.2], accept: "nonascent" });
    expect(analysis).toMatchObject({ firstBudget: 0.25, totalBudget: 0.5 });
  });

  it("takes a schedule's own bound, and then has no step scale to offer", async () => {
    const { constraints, objective, x0, anchor, level } = question;
    const schedule = { steps: (k) => [1 / (k + 1) ** 2], remaining: (k) => (k === 0 ? 2 : 1 / k) };
    const analysis = await analyze({ constraints, objective, x0, anchor, level, schedule });
    expect(analysis).toMatchObject({ verdict: "unreachable", totalBudget: 2, remedy: { stepScale: null } });
  });

  it("of the remedy is where the verdict turns", async () => {
    const { stepScale } = (await analyze(question)).remedy;
    expect((await analyze({ ...question, stepScale: 0.99 * stepScale })).verdict).toBe("unreachable");
    const lifted = await analyze({ ...question, stepScale: 1.01 * stepScale });
    expect(lifted).toMatchObject({ verdict: "undecided", remedy: null });
    expect(lifted.explanation[0]).toMatch("no promise");
  });
});

describe("against a run's own twin, the condition never holds", () => {
  it("on random problems", async () => {
    for (const seed of range(40)) {
      const { options, anchor } = randomProblem(seeded(seed));
      const twin = await solve({ ...options, steps: 0, iterations: 50_000 });
      const analysis = await analyze({ ...options, anchor, reference: twin.x });
      expect(analysis.negativeCondition).toBe(false);
      expect(analysis.reach.firedAt).toBeNull();
    }
  });

  it("even where the twin stops just short of the minimizer, below every feasible value", async () => {
    const { rows, equals } = seeded(1).system(4, 6);
    const options = {
      ...halving,
      stepScale: 1e-3,
      constraints: [linear(rows, { equals })],
      objective: squaredNorm(),
    };
    const twin = await solve({ ...options, steps: 0, relaxation: 0.2 });
    expect((await analyze({ ...options, reference: twin.x })).verdict).toBe("undecided");
  });
});

describe("an assumption that fails", () => {
  const own = { value: ([x]) => x * x, subgradient: ([x]) => [2 * x] };
  const unbounded = { steps: () => [1], remaining: () => Infinity };
  const noSteps = { steps: undefined, stepScale: undefined, stepRatio: undefined };
  const rows = (lower, upper) => [linear([[1], [1]], { lower, upper })];
  it.each([
    ["set 0 is not known to be convex", { constraints: [{ project: (x) => x }] }],
    ["the objective is not known to be convex", { objective: own }],
    ["the step budget is unknown", { ...noSteps, schedule: unbounded }],
    ["no feasible point was found", { constraints: rows([0, 2], [1, 3]), anchor: undefined }],
    ["row 0 is empty", { constraints: [linear([[0]], { lower: 1 })] }],
    ["the anchor is not feasible", { anchor: [11] }],
    ["method sirt may move away", { constraints: rows(0, 10), method: "sirt" }],
  ])("is named: %s", async (reason, change) => {
    const analysis = await analyze({ ...question, ...change });
    expect(analysis).toMatchObject({ verdict: "not-applicable", negativeCondition: false, distance: null });
    expect(analysis.explanation[0]).toMatch(reason);
  });

  it("includes a dose-volume limit", async () => {
    const constraints = [fejer.doseVolume({ above: 1, fraction: 0.5 })];
    const analysis = await analyze({ ...question, constraints, x0: [1, 1], anchor: [1, 1] });
    expect(analysis.explanation[0]).toMatch("not known to be convex");
  });

  it("is lifted by the user's word", async () => {
    expect((await analyze({ ...question, objective: { ...own, convex: true } })).verdict).toBe("unreachable");
  });
});

it("an anchor that is feasible only to a tolerance makes the verdict conditional", async () => {
  const analysis = await analyze({ ...question, anchor: [10 + 1e-7] });
  expect(analysis).toMatchObject({ verdict: "unreachable", conditional: true });
  expect(analysis.explanation.join()).toMatch("conditional");
});

it("a program that is maximized has its level from below", async () => {
  const program = fejer.linearProgram({
    matrix: [[1]],
    rowUpper: 10,
    columnLower: 0,
    cost: [2],
    constant: 1,
    sense: "maximize",
  });
  const analysis = await analyze({ ...program, ...halving, anchor: [1], level: 19, run: "full" });
  expect(analysis).toMatchObject({
    verdict: "unreachable",
    anchor: { objective: 3 },
    settings: { method: "kaczmarz" },
  });
  expect(analysis.distance).toBeCloseTo(8, 6);
  expect(analysis.explanation.at(-1)).toMatch("short of the level 19");
  expect((await analyze({ ...program, ...halving, anchor: [1], level: 2 })).distance).toBe(0);
});

describe("the monitor of Theorem 3.6", () => {
  const watch = async (options) => (await analyze({ ...interval, ...options })).alternative;

  it("shows (ii) for a run that falls short", async () => {
    const alternative = await watch({ minimizer: [0] });
    expect(alternative).toMatchObject({ shown: "ii", from: 0 });
    expect(alternative.distance).toBeCloseTo(8.5, 4);
  });

  it("shows (i) from the iteration that arrives", async () => {
    const constraints = [box({ min: 9, max: 10 })];
    expect(await watch({ constraints, minimizer: [9] })).toMatchObject({ shown: "i", from: 2, distance: 0 });
  });

  it("dates (ii) from after the last move away", async () => {
    // The steps 1, 1/8, 1/64, … overshoot from 0.25 to −0.75, and then creep back.
    const options = { constraints: [box({ min: -5 })], x0: [0.25], stepRatio: 0.125, minimizer: [0] };
    expect(await watch(options)).toMatchObject({ shown: "ii", from: 1 });
    expect((await watch({ ...options, iterations: 1 })).shown).toBe("neither");
  });
});

it.each([
  [{ level: undefined }, "needs a target"],
  [{ reference: [0] }, "not both"],
  [{ objective: undefined }, "needs an objective"],
  [{ distance: -1 }, "distance must be"],
  [{ distance: 8, effort: 5 }, "effort has no effect"],
  [{ level: undefined, reference: [1], distance: 9 }, "the reference is in the target"],
  [{ run: true }, "full or until-out-of-reach"],
  [{ onCheckpoint: () => {}, minimizer: 0 }, "does not go with checkpoints"],
])("refuses %o", (change, message) =>
  expectRefusal(() => analyze({ ...question, ...change }), "invalid-option", message),
);
