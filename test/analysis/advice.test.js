import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { analyze, box, compare, linear, linearCost, solve, sweep } from "../../src/index.js";
import { workFolder } from "../support/cli.js";
import { expectRefusal } from "../support/expect.js";
import { headScan } from "../support/problems.js";

/** The least objective is −5, at (2, 2). */
const problem = {
  constraints: [
    linear(
      [
        [1, 1],
        [1, 2],
      ],
      { upper: [4, 6] },
    ),
    box({ min: 0 }),
  ],
  objective: linearCost([-1, -1.5]),
};
const poor = { ...problem, stepScale: 0.1, stepRatio: 0.5 };

describe("the outcome", () => {
  it.each([
    [{ ...poor, level: -4 }, "unreachable", "missed"],
    [{ ...poor, level: -7 }, "unreachable", "empty-target"],
    [{ ...problem, level: -4 }, "undecided", null],
    [{ ...problem, level: -5, run: "full" }, "undecided", "reached"],
    [{ ...problem, level: -4, method: "sirt" }, "not-applicable", "reached"],
  ])("%#: is known where it can be", async (options, verdict, outcome) => {
    const analysis = await analyze(options);
    expect(analysis).toMatchObject({ verdict, outcome });
    expect(analysis.remedy !== null).toBe(outcome === "missed");
  });

  it("has an anchor on a consistent scan", async () => {
    const { options } = await headScan(32, 16);
    expect((await analyze({ ...options, level: 10, effort: 5 })).verdict).not.toBe("not-applicable");
  });
});

it("a sweep gives what each solve would", async () => {
  const trials = [{ stepRatio: 0.9 }, { method: "cav", momentum: true }, {}];
  for (const [i, { x }] of (await sweep(problem, trials)).entries())
    expect(x).toEqual((await solve({ ...problem, ...trials[i] })).x);
  await expectRefusal(sweep(problem, [{ precision: "f32" }]), "unknown-option", "precision");
});

it("a method in a sweep is not changed by the one before it", async () => {
  const options = { ...(await headScan(16, 10)).options, iterations: 3 };
  const trials = ["viewwise", "kaczmarz", "viewwise", "dsap"].map((method) => ({ method }));
  for (const [i, { x }] of (await sweep(options, trials)).entries())
    expect(x).toEqual((await solve({ ...options, ...trials[i] })).x);
});

it("a twin that has converged is compared with the run's end, not with its first long step", async () => {
  const { gain, atEqualIterations } = await compare({ ...problem, toleranceOn: "rows", iterations: 500 });
  expect(atEqualIterations.gain).toBe(gain);
});

describe("the command", () => {
  const { write, json, path, refuses } = workFolder();
  write("A.csv", "1,1\n1,2\n");
  write("b.csv", "4\n6\n");
  write("c.csv", "-1\n-1.5\n");
  const system = "A.csv --upper b.csv --min 0 --objective linear --cost c.csv";
  const steps = "--step-scale 0.1 --step-ratio 0.5";

  it("advises flags that repeat the run which reached the level", async () => {
    const { advice } = await json(`analyze ${system} ${steps} --level -4.99 --advise`);
    const { objective } = await json(`solve ${system} ${steps} ${advice.flags.join(" ")}`);
    expect([advice.reached, objective]).toEqual([true, advice.objective]);
  });

  it("tunes and sweeps", async () => {
    expect((await json(`solve ${system} ${steps} --tune`)).objective).toBeCloseTo(-5, 3);
    const { trials } = await json(
      `solve ${system} --sweep step-ratio=0.5,0.99 --sweep steps=1,5 --report s.html`,
    );
    expect(trials.map(({ flags }) => flags.join(" "))).toContain("--step-ratio 0.99 --steps 1");
    expect(readFileSync(path("s.html"), "utf8").match(/<polyline[^>]*hsl/g).length).toBeGreaterThanOrEqual(4);
    await refuses(`solve ${system} --sweep colour=1`, "--sweep");
  });
});

it("advises equilibration for a linear program whose columns differ in scale", async () => {
  // In u = (1000x, y/1000) this is `problem`, with both rows as equations.
  const constraints = [
    linear(
      [
        [1e3, 1e-3],
        [1e3, 2e-3],
      ],
      { equals: [4, 6] },
    ),
    box({ min: 0 }),
  ];
  const { advice } = await analyze({
    constraints,
    objective: linearCost([-1e3, -1.5e-3]),
    level: -4.99,
    advise: true,
  });
  expect(advice).toMatchObject({
    reached: true,
    objective: expect.closeTo(-5, 3),
    settings: { method: "equilibrated" },
  });
});
