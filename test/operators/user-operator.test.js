import { describe, expect, it } from "vitest";
import {
  analyze,
  appliedTo,
  ball,
  box,
  compare,
  createSolver,
  l1Norm,
  linear,
  multiply,
  solve,
  solveBatch,
} from "../../src/index.js";
import { ROOT, runNode } from "../support/cli.js";
import { expectClose, expectRefusal } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { evenScan } from "../support/operators.js";
import { exactly, systemFor } from "../support/problems.js";
import { seeded } from "../support/random.js";

const asOperator = (rows) => ({
  shape: [rows.length, rows[0].length],
  forward: (x, y) => y.set(naive.forward(rows, x)),
  adjoint: (y, x) => x.set(naive.adjoint(rows, y)),
});
const { rows, equals, solution } = systemFor("mlem", seeded(2), 24, 10, 0.6);
const signed = seeded(3).system(24, 10);

describe("gives the iterates of the same matrix stored", () => {
  const slabs = {
    lower: equals.map((b, i) => (i % 3 ? b - 0.1 : -Infinity)),
    upper: equals,
    weights: seeded(1).vector(24, 0, 1),
  };
  it.each([
    { method: "landweber" },
    { method: "landweber", relaxation: 0.01 },
    { method: "landweber", momentum: true },
    { method: "landweber", lineSearch: true },
    { method: "landweber", extrapolate: true },
    { method: "landweber", relaxationRule: "psi2" },
    { method: "landweber", blocks: 3, order: "shuffled" },
    { method: "sirt" },
    { method: "sirt", blocks: 3, order: "shuffled", damping: 0.1 },
    { method: "sart", blocks: 4 },
    { method: "mlem" },
    { method: "mlem", blocks: 4 },
    { method: "cgls" },
  ])("with %o, superiorized and as its twin", async (options) => {
    const problems =
      options.method === "cgls"
        ? [[{ equals }]]
        : [[{ equals }], [slabs, box({ min: 0, max: 0.9 }), ball({ radius: 2 })]];
    for (const [limits, ...others] of problems) {
      const [own, stored] = await Promise.all(
        [asOperator(rows), rows].map((matrix) =>
          compare({
            constraints: [linear(matrix, limits), ...others],
            objective: l1Norm(),
            steps: 2,
            ...options,
            ...exactly(6),
          }),
        ),
      );
      expectClose(own.x, stored.x, 1e-9);
      expectClose(own.twin.x, stored.twin.x, 1e-9);
      expectClose(own.residual, stored.residual, 1e-9, 1);
    }
  });

  it("inside a set", async () => {
    const [own, stored] = await Promise.all(
      [asOperator(rows), rows].map((matrix) =>
        solve({ constraints: [appliedTo(box({ min: 1 }), { matrix, indices: [5, 1, 7] })], ...exactly(5) }),
      ),
    );
    expectClose(own.x, stored.x, 1e-9);
  });
});

it("is solved on defaults: alone, beside rows, in a batch and in f32", async () => {
  const own = linear(asOperator(signed.rows), { equals: signed.equals });
  const beside = linear(signed.rows.slice(0, 2), { equals: signed.equals.slice(0, 2) });
  const results = [
    await solve({ constraints: [own] }),
    await solve({ constraints: [beside, own] }),
    ...(await solveBatch({ constraints: [own], precision: "f32" }, [{}, { x0: 1 }, { x0: 2 }])),
  ];
  for (const { status, x } of results) {
    expect(status).toBe("converged");
    expectClose(x, signed.solution, 1e-3);
  }
});

it("can be analyzed", async () => {
  const constraints = [linear(asOperator(rows), { equals })];
  const { verdict } = await analyze({
    constraints,
    objective: l1Norm(),
    method: "landweber",
    anchor: solution,
    x0: solution,
    level: 0,
    stepScale: 1e-6,
  });
  expect(verdict).toBe("unreachable");
});

it("resumes from a checkpoint, but not from another operator's", async () => {
  const problem = (matrix) => ({
    constraints: [linear(asOperator(matrix), { equals })],
    objective: l1Norm(),
  });
  const first = await createSolver(problem(rows));
  first.step(3);
  const resume = first.checkpoint();
  const second = await createSolver({ ...problem(rows), resume });
  expect(second.step(4).x).toEqual(first.step(4).x);
  await expectRefusal(solve({ ...problem(signed.rows), resume }), "invalid-checkpoint", "matrix");
});

describe("refuses", () => {
  const good = asOperator(signed.rows);
  const run = (changes, options) => () =>
    solve({ constraints: [linear({ ...good, ...changes }, { equals })], ...options });

  it.each([
    "kaczmarz",
    "dsap",
    "carp",
    "cimmino",
    "cav",
    "drop",
    "equilibrated",
    "arm",
    "art3+",
    "viewwise",
    "column-action",
  ])("%s, by name", (method) =>
    expectRefusal(run({}, { method }), "unsupported", `method ${method} needs`, "landweber"),
  );
  it.each(["sirt", "mlem"])("%s with negative entries", (method) =>
    expectRefusal(run({}, { method }), "invalid-option", "negative entries"),
  );
  it.each([
    [
      "does not match",
      { adjoint: (y, x) => x.set(naive.adjoint(signed.rows, y).map((value) => 1.01 * value)) },
    ],
    ["does not match", { adjoint: (y, x) => x.set(naive.adjoint(signed.rows, y).slice(0, -1)) }],
    ["must fill its second argument", { forward: (x) => naive.forward(signed.rows, x) }],
    ["a promise", { forward: async () => {} }],
    ["NaN", { forward: (_, y) => y.fill(NaN) }],
    ["shape", { shape: [24] }],
  ])("callbacks with the fault: %s", (part, changes) => expectRefusal(run(changes), "invalid-value", part));
  it("a missing adjoint", () => expectRefusal(run({ adjoint: undefined }), "invalid-option", "adjoint"));
});

it("multiply takes any matrix", async () => {
  const scan = evenScan(4, 3);
  for (const [matrix, dense] of [
    [rows, rows],
    [naive.toCsr(rows), rows],
    [asOperator(rows), rows],
    [scan, naive.rayMatrix(scan)],
  ]) {
    const [x, y] = [dense[0].length, dense.length].map((length) => seeded(1).vector(length));
    expectClose(await multiply(matrix, x), naive.forward(dense, x));
    expectClose(await multiply(matrix, y, { transpose: true }), naive.adjoint(dense, y));
  }
  await expectRefusal(multiply(rows, [1]), "size-mismatch", "10 columns");
});

it("the example sharpens an image, and more so with total variation", async () => {
  const { stdout } = await runNode(["examples/deblur.js"], { cwd: ROOT });
  const [blurred, plain, superiorized] = stdout.match(/[\d.]+(?= dB)/g).map(Number);
  expect(superiorized).toBeGreaterThan(Math.max(blurred + 5, plain + 2));
});

it("an operator whose functions are a class's methods is refused for a worker, by name", async () => {
  class Identity {
    shape = [2, 2];
    forward(x, y) {
      y.set(x);
    }
    adjoint(y, x) {
      x.set(y);
    }
  }
  const constraints = [linear(new Identity(), { equals: 1 })];
  await expectRefusal(solve({ constraints, worker: true }), "invalid-option", "matrix.forward is a function");
});
