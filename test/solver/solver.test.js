import { describe, expect, it, onTestFinished } from "vitest";
import { box, createSolver, l1Norm, linear, solve, solveBatch, squaredNorm } from "../../src/index.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { range } from "../support/naive.js";
import { exactly, headScan, smallSystem } from "../support/problems.js";
import { seeded } from "../support/random.js";

const { rows, equals, solution, constraints } = smallSystem();

async function open(options) {
  const solver = await createSolver({ constraints, ...options });
  onTestFinished(() => solver.dispose());
  return solver;
}

describe("createSolver", () => {
  const steered = { objective: l1Norm(), order: "shuffled", restart: 2, tolerance: 0 };

  it("steps and runs in pieces to the point of one solve", async () => {
    const solver = await open(steered);
    expect(solver.step().iteration).toBe(1);
    expect(solver.step(2).x).toEqual(solver.x);
    const { x } = await solve({ constraints, ...steered, iterations: 7 });
    expect(await solver.run({ iterations: 4 })).toMatchObject({ iterations: 7, x });
  });

  it("goes on to a tighter tolerance", async () => {
    const solver = await open({ tolerance: 1e-2 });
    expect((await solver.run()).status).toBe("converged");
    expectClose((await solver.run({ tolerance: 1e-12 })).x, solution, 1e-10);
  });

  it("runs for as long as a time limit says, unless it was given a number of iterations", async () => {
    const timed = { tolerance: 0, timeLimit: 0.5 };
    expect((await (await open()).run(timed)).status).toBe("time-limit");
    expect((await (await open({ iterations: 3 })).run({ ...timed, timeLimit: 60 })).iterations).toBe(3);
  });

  it("starts afresh with new limits and a new start, and keeps the limits", async () => {
    const solver = await open({ ...steered, iterations: 5 });
    await solver.run();
    const fresh = await solve({
      constraints: [linear(rows, { upper: equals })],
      ...steered,
      iterations: 5,
      x0: 2,
    });
    for (const start of [{ upper: equals, x0: 2 }, { x0: 2 }]) {
      solver.reset(start);
      expect(await solver.run()).toMatchObject({ x: fresh.x, iterations: 5, residual: fresh.residual });
    }
  });

  it.each([
    ["size-mismatch", { equals: [1] }],
    ["invalid-value", { x0: NaN }],
    ["invalid-value", { x0: [...range(7), 1e40] }],
    ["invalid-value", { equals: [...range(11), 1e40] }],
  ])("loses nothing to a refused reset: %s, %j", async (code, start) => {
    const options = { ...steered, precision: "f32" };
    const solver = await open(options);
    solver.step(2);
    await expectRefusal(() => solver.reset(start), code);
    expect(solver.step(2).x).toEqual((await solve({ constraints, ...options, iterations: 4 })).x);
  });

  it("refuses other work while it runs", async () => {
    const solver = await open({ tolerance: 0 });
    const controller = new AbortController();
    const running = solver.run({ iterations: 1e15, signal: controller.signal });
    for (const action of [() => solver.step(), () => solver.reset(), () => solver.run()])
      await expectRefusal(action, "invalid-option", "running");
    controller.abort();
    expect((await running).status).toBe("aborted");
  });

  it("may be disposed of twice, and refuses all work afterwards", async () => {
    const solver = await open();
    const { x } = await solver.run();
    solver[Symbol.dispose]();
    solver.dispose();
    for (const action of [() => solver.x, () => solver.step(), () => solver.reset(), () => solver.run()])
      await expectRefusal(action, "disposed");
    const [first, second] = [await open({ x0: 1 }), await open({ x0: 2 })];
    expect([first.x[0], second.x[0]]).toEqual([1, 2]);
    expectClose(x, solution, 1e-4);
  });

  it("ends a run that is disposed of, from outside or from its listener", async () => {
    const solver = await open({ tolerance: 0 });
    const running = solver.run({ iterations: 1e15 });
    solver.dispose();
    await expectRefusal(running, "disposed");
    const other = await open();
    await expectRefusal(other.run({ onIteration: () => other.dispose() }), "disposed");
  });
});

describe.each(PRECISIONS)("solveBatch in %s", (precision) => {
  async function expectSingleSolves(matrix, starts, options, tolerance) {
    const problem = ({ x0, ...limits }) => ({
      constraints: [linear(matrix, limits), box({ min: -2 })],
      precision,
      ...options,
    });
    const results = await solveBatch(problem(starts[0]), starts);
    expect(results).toHaveLength(starts.length);
    for (const [i, start] of starts.entries()) {
      const single = await solve({ ...problem(start), x0: start.x0 });
      expect(results[i]).toMatchObject({ status: single.status, iterations: single.iterations });
      expectClose(results[i].x, single.x, tolerance);
      expectClose(results[i].residual, single.residual, tolerance, 1);
    }
    return results;
  }

  it.each([1, 2, 3, 4, 9])("equals %i single solves, each with steps of its own scale", async (count) => {
    const random = seeded(count);
    const starts = range(count).map((i) => ({
      [i % 3 === 2 ? "upper" : "equals"]: random.vector(12, -(2 ** i), 2 ** i),
      x0: i % 2 === 1 ? random.vector(8) : undefined,
    }));
    const options = { objective: squaredNorm(), steps: 2, order: "shuffled", ...exactly(6) };
    await expectSingleSolves(rows, starts, options, 5 * ROUNDING[precision]);
  });

  it("equals single solves of a scan's slices, an empty one among them", async () => {
    const { scan, sinogram, options } = await headScan(16, 7);
    const starts = [1, 0, 30, 0.01, 2].map((scale) => ({ equals: sinogram.map((value) => scale * value) }));
    const steps = { objective: options.objective, steps: 1, ...exactly(3) };
    await expectSingleSolves(scan, starts, steps, 1e-3);
  });

  it("lets each problem stop by itself", async () => {
    const starts = [{ equals }, { equals, x0: solution }, { equals: range(12) }, { lower: -99 }];
    const results = await expectSingleSolves(rows, starts, { tolerance: 1e-3, iterations: 30 }, 1e-4);
    expect(new Set(results.map(({ iterations }) => iterations)).size).toBeGreaterThan(2);
  });
});

it("solves that take turns do not disturb each other", async () => {
  const problems = range(4).map((i) => ({
    constraints: smallSystem(9 + i, 14, i).constraints,
    objective: l1Norm(),
    precision: PRECISIONS[i % 2],
    order: "shuffled",
    ...exactly(4),
  }));
  const heard = [];
  // An iteration this slow is always followed by a turn of the event loop.
  const dawdle = (i) => () => {
    heard.push(i);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
  };
  const results = await Promise.all(
    problems.map((options, i) => solve({ ...options, onIteration: dawdle(i) })),
  );
  expect(heard).not.toEqual(heard.toSorted());
  for (const [i, options] of problems.entries()) expect(results[i].x).toEqual((await solve(options)).x);
});
