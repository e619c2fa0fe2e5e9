import { describe, expect, it } from "vitest";
import {
  appliedTo,
  ball,
  box,
  halfSpace,
  l1Norm,
  linear,
  linearCost,
  solve,
  squaredNorm,
} from "../../src/index.js";
import { expectClose, PRECISIONS } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { exactly, smallSystem } from "../support/problems.js";
import { forSeeds } from "../support/random.js";

const { rows, equals, solution, constraints } = smallSystem();
const residualAt = (x) => naive.norm(naive.violations(rows, { equals }, x));
const ENDLESS = exactly(Number.MAX_SAFE_INTEGER);

describe("a run stops", () => {
  it.each([1e-2, 1e-6, 1e-12])("at a relative residual of %d", async (tolerance) => {
    const result = await solve({ constraints, tolerance });
    expect(result).toMatchObject({ status: "converged", warnings: [] });
    expect(residualAt(result.x) / naive.norm(equals)).toBeLessThanOrEqual(tolerance);
    expect(result.relativeResidual).toBeGreaterThan(tolerance / 100);
    expectClose(result.x, solution, 20 * tolerance);
  });

  it.each(PRECISIONS)("at the default tolerance of %s", async (precision) => {
    const result = await solve({ constraints, precision });
    expect(result).toMatchObject({ status: "converged", engine: { simd: true, precision } });
    expect(result.x).toBeInstanceOf(precision === "f32" ? Float32Array : Float64Array);
    expectClose(result.x, solution, 1e-3);
  });

  it("at once from a solution", async () => {
    const result = await solve({ constraints, x0: solution });
    expect(result.status).toBe("converged");
    expect(result.iterations).toBeLessThanOrEqual(1);
  });

  it("after so many iterations, even none", async () => {
    expect(await solve({ constraints, iterations: 2 })).toMatchObject({
      status: "iteration-limit",
      iterations: 2,
    });
    const none = await solve({ constraints, iterations: 0, x0: 3 });
    expect(none).toMatchObject({ status: "iteration-limit", history: [], x: new Float64Array(8).fill(3) });
    expectClose(none.residual, residualAt(none.x));
  });

  it("never early with a tolerance of 0", async () => {
    const result = await solve({ constraints, x0: solution, ...exactly(300) });
    expect(result).toMatchObject({ status: "iteration-limit", iterations: 300 });
  });

  it("at its time limit", async () => {
    const result = await solve({ constraints, tolerance: 0, timeLimit: 0.05 });
    expect(result.status).toBe("time-limit");
    expect(result.seconds).toBeGreaterThanOrEqual(0.05);
  });

  it("on a signal, with the point that it had reached", async () => {
    const controller = new AbortController();
    const onIteration = ({ iteration }) => iteration === 3 && controller.abort();
    const result = await solve({ constraints, ...ENDLESS, signal: controller.signal, onIteration });
    const { x } = await solve({ constraints, ...exactly(3) });
    expect(result).toMatchObject({ status: "aborted", iterations: 3, x });
  });

  it("on a signal from before it began, or from a timer", async () => {
    const early = await solve({ constraints, signal: AbortSignal.abort() });
    expect(early).toMatchObject({ status: "aborted", iterations: 0 });
    expect((await solve({ constraints, ...ENDLESS, signal: AbortSignal.timeout(30) })).status).toBe(
      "aborted",
    );
  });

  it("only once superiorization has done its work, though it starts feasible", async () => {
    const options = { constraints: [linear([[1, 1]], { lower: 2 })], objective: squaredNorm(), x0: [9, 1] };
    const result = await solve(options);
    expect(result.status).toBe("converged");
    expectClose(result.x, [1, 1], 1e-3);
  });
});

describe("an inconsistent system", () => {
  it.each(PRECISIONS)("stalls with a warning in %s", async (precision) => {
    const result = await solve({ constraints: [linear([[1], [1]], { equals: [0, 1] })], precision });
    expect(result).toMatchObject({ status: "stalled", residual: 1, maxViolation: 1 });
    expect(result.warnings.join()).toMatch("inconsistent");
  });

  it.each([
    { order: "cyclic" },
    { order: "symmetric" },
    { order: "shuffled" },
    { order: "random" },
    { strings: 3 },
    { strings: 3, extrapolate: true },
    { objective: l1Norm() },
    { relaxation: 1e-9 },
  ])("is never called converged with %j", (options) =>
    forSeeds(4, async (random) => {
      const system = random.system(9, 4);
      const noisy = system.equals.map((value) => value + random.real(-1e-3, 1e-3));
      const precision = random.pick(PRECISIONS);
      const problem = { constraints: [linear(system.rows, { equals: noisy })], precision };
      const { status } = await solve({ ...problem, ...options, iterations: 400 });
      expect(["stalled", "iteration-limit"]).toContain(status);
    }),
  );

  it.each([
    ["the box", [linear([[1, 1]], { lower: 3 }), box({ max: 1 })]],
    ["a user's set", [linear([[1, 1]], { equals: 3 }), { project: () => [0, 0] }]],
    ["an empty row", [linear([[0, 0]], { equals: 1 })]],
  ])("stalls where the conflict is with %s", async (_, conflicting) => {
    const result = await solve({ constraints: conflicting });
    expect(result.status).toBe("stalled");
    expect(result.residual).toBeGreaterThanOrEqual(1);
  });
});

describe("the history", () => {
  it("holds what onIteration heard, with exact residuals on request", async () => {
    const heard = [];
    const options = { constraints, objective: squaredNorm(), history: "exact", ...exactly(5) };
    const { history, x } = await solve({ ...options, onIteration: (progress) => heard.push(progress) });
    expect(history.map(({ iteration }) => iteration)).toEqual([1, 2, 3, 4, 5]);
    expect(heard.at(-1).x).toEqual(x);
    for (const [k, entry] of history.entries()) {
      expect(heard[k]).toMatchObject({ ...entry, seconds: expect.any(Number) });
      expectClose(entry.residual, residualAt(heard[k].x));
      expectClose(entry.objective, naive.dot(heard[k].x, heard[k].x));
      expectClose(heard[k].relativeResidual, entry.residual / naive.norm(equals));
    }
  });

  it("is thinned in a long run, and ends at the result", async () => {
    const { history, residual } = await solve({ constraints, ...exactly(5001) });
    expect(history.length).toBeLessThanOrEqual(2000);
    expect(history.length).toBeGreaterThanOrEqual(1000);
    expect(history.at(-1)).toMatchObject({ iteration: 5001, residual });
  });

  it("does not change the run, nor does a listener that writes to x", async () => {
    const options = { constraints, objective: l1Norm(), ...exactly(5) };
    const watched = await solve({ ...options, history: "exact", onIteration: ({ x }) => x.fill(NaN) });
    expect(watched.x).toEqual((await solve(options)).x);
  });
});

describe("on its own scale", () => {
  const apart = [halfSpace({ normal: [0, -1], upper: -2 }), appliedTo(box({ max: 1 }), { indices: [1] })];

  it.each([
    ["a large row", { constraints: [linear([[1e7, 0]], { equals: 1e7 }), ...apart] }],
    ["a far start", { constraints: [ball({ radius: 5 }), ...apart], x0: [1e7, 0] }],
  ])("%s does not hide sets that conflict", async (_, problem) => {
    const { status, warnings } = await solve(problem);
    expect(status).toBe("stalled");
    expect(warnings).toEqual([expect.stringContaining("looks infeasible")]);
  });

  const homogeneous = linear(
    [
      [1, 1],
      [1, 2],
    ],
    { equals: 0 },
  );
  it.each([
    ["rows", [homogeneous]],
    ["rows and a box", [homogeneous, box({ min: -5, max: 5 })]],
    ["sets", [2, -2].map((slope) => halfSpace({ normal: [-1, slope], upper: 0 }))],
  ])("a run that tends to 0 converges, with %s", async (_, constraints) => {
    const { status, warnings, x } = await solve({ constraints, x0: [-3, 1] });
    expect([status, warnings]).toEqual(["converged", []]);
    expect(naive.norm(x)).toBeLessThan(1e-4);

    const fromZero = await solve({ constraints, objective: linearCost([1, 0.1]) });
    expect([fromZero.status, fromZero.warnings]).toEqual(["converged", []]);
    expect(naive.norm(fromZero.x)).toBeLessThan(1e-4);
  });
});

it("points to the method that solves a system whose unknowns are in very unlike units", async () => {
  const matrix = [
    [1e4, 1],
    [1e4, 2],
  ];
  const constraints = [linear(matrix, { equals: [2, 3] })];
  expect((await solve({ constraints, iterations: 40 })).warnings.join()).toContain(
    "try the method equilibrated",
  );
  expect(await solve({ constraints, method: "equilibrated" })).toMatchObject({
    status: "converged",
    warnings: [],
  });
});
