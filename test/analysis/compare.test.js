import { describe, expect, it } from "vitest";
import { project, sheppLogan } from "../../src/ct/index.js";
import { box, compare, linear, linearProgram, squaredNorm, totalVariation } from "../../src/index.js";
import { evenScan } from "../support/operators.js";
import { seeded } from "../support/random.js";
import { worseThanItsTwin } from "./problems.js";

const halving = { steps: 1, stepRatio: 0.5 };

it("warns of a run that ends worse than its twin", async () => {
  const { x, objective, twin, gain, gainCeiling, warnings } = await compare({
    ...worseThanItsTwin,
    tolerance: 1e-9,
  });
  expect(Array.from(twin.x)).toEqual([-3, 0]);
  expect(x[0]).toBeCloseTo(-3, 6);
  expect(x[1]).toBeCloseTo(0.474464, 6);
  expect(objective).toBeCloseTo(9.225116, 6);
  expect(gain).toBeCloseTo(-0.225116, 6);
  expect(gainCeiling).toBeCloseTo(2 * 6, 6);
  expect(warnings).toEqual([expect.stringContaining("worse than its twin")]);
});

it("does not take the tolerance for a loss", async () => {
  const { rows, equals } = seeded(2).system(6, 6);
  const options = { constraints: [linear(rows, { equals })], objective: squaredNorm(), iterations: 100_000 };
  expect((await compare(options)).warnings).toEqual([]);
});

it("has no ceiling where the twin bound does not hold", async () => {
  const extrapolated = await compare({ ...worseThanItsTwin, method: "dsap", strings: 2, extrapolate: true });
  const own = await compare({
    ...worseThanItsTwin,
    objective: { value: ([x]) => x, subgradient: () => [1, 0] },
  });
  expect([extrapolated.gainCeiling, own.gainCeiling]).toEqual([null, null]);
});

it("counts a rise as a gain in a program that is maximized", async () => {
  const program = linearProgram({ matrix: [[1]], rowUpper: 10, cost: [1], sense: "maximize" });
  expect((await compare({ ...program, ...halving, method: "kaczmarz", stepScale: 1 })).gain).toBeCloseTo(
    2,
    4,
  );
});

it("has nothing to match in runs of no iterations", async () => {
  const comparison = await compare({ ...worseThanItsTwin, iterations: 0 });
  expect(comparison).toMatchObject({ gain: 0, atEqualIterations: null, atEqualResidual: null, warnings: [] });
});

describe("on the 60-view phantom", async () => {
  const scan = evenScan(256, 60, 362);
  const options = {
    constraints: [linear(scan, { equals: await project(scan, sheppLogan(256)) }), box({ min: 0 })],
    objective: totalVariation({ shape: [256, 256] }),
    precision: "f32",
    iterations: 30,
    tolerance: 0,
  };

  it.each([{}, { stepScale: 1 }])("halving steps are too small to matter (%o)", async (scale) => {
    const { warnings, gain, gainCeiling } = await compare({ ...options, ...halving, ...scale });
    expect(warnings).toEqual([expect.stringContaining("too small to matter")]);
    expect(gain).toBeLessThan(gainCeiling);
  });

  it("the default steps are not, and gain at equal residual too", async () => {
    const { warnings, gain, residual, twin, atEqualIterations, atEqualResidual } = await compare(options);
    expect(warnings).toEqual([]);
    expect(atEqualIterations).toMatchObject({
      gain,
      twin: { iteration: 30 },
      superiorized: { iteration: 30 },
    });
    expect(atEqualResidual.gain).toBeGreaterThan(0.2 * twin.objective);
    for (const entry of [atEqualResidual.superiorized, atEqualResidual.twin])
      expect(entry.residual / Math.max(residual, twin.residual)).toBeCloseTo(0.95, 0.9);
  });
});

it("says that an aborted twin is no measure", async () => {
  const stopper = new AbortController();
  const { signal } = stopper;
  const { twin, warnings } = await compare({
    ...worseThanItsTwin,
    signal,
    onIteration: () => stopper.abort(),
  });
  expect([twin.iterations, warnings]).toEqual([0, [expect.stringContaining("twin was aborted")]]);
});
