import { expect, it } from "vitest";
import {
  analyze,
  appliedTo,
  ball,
  box,
  compare,
  createSolver,
  halfSpace,
  l1Norm,
  levelSet,
  linear,
  solve,
  solveBatch,
  squaredNorm,
} from "../../src/index.ts";
import { expectRefusal } from "../support/expect.js";
import { range } from "../support/naive.js";

const ranked = (...constraints) =>
  constraints.map((each, i) => ({ ...each, name: "abcd"[i], priority: i + 1 }));
const near = (values, digits = 3) => values.map((value) => expect.closeTo(value, digits));
const violations = ({ constraints }) =>
  Object.fromEntries(constraints.map(({ name, maxViolation }) => [name, maxViolation]));
const sum = (limits) => linear([[1, 1]], limits);

it.each(["auto", "dsap", "cimmino", "equilibrated"])(
  "%s gives the same compromise in any order",
  async (method) => {
    const constraints = ranked(
      sum({ lower: 4 }),
      linear(
        [
          [1, 0],
          [0, 2],
        ],
        { upper: [1, 2] },
      ),
    );
    for (const listed of [constraints, constraints.toReversed()]) {
      const result = await solve({ constraints: listed, method });
      // (x − 1)² + (2y − 2)² is least on x + y = 4 at (2.6, 1.4).
      expect([...result.x]).toEqual(near([2.6, 1.4]));
      expect(result.status).toBe("least-squares");
      expect(violations(result)).toEqual({ a: expect.closeTo(0, 5), b: expect.closeTo(1.6, 3) });
      expect(result.warnings).toEqual([expect.stringMatching(/conflict.*missed: "b" by 1.6$/)]);
    }
  },
);

it("holds a priority that conflicts with itself to its least violation", async () => {
  const constraints = ranked(
    linear(
      [
        [1, 0],
        [1, 0],
      ],
      { equals: [3, 5] },
    ),
    sum({ upper: 0 }),
    linear([[0, 1]], { lower: 7 }),
  );
  expect([...(await solve({ constraints })).x]).toEqual(near([4, -4], 2));
});

const far = ball({ center: [5, 0], radius: 1 });
const double = {
  shape: [2, 2],
  forward: (x, y) => y.set(x.map((v) => 2 * v)),
  adjoint: (y, x) => x.set(y.map((v) => 2 * v)),
};
it.each([
  ["a ball", ball({ radius: 1 })],
  ["a box", box({ max: 1 })],
  ["a half-space", halfSpace({ normal: [2, 0], upper: 2 })],
  ["a level set", levelSet(squaredNorm(), { level: 1 })],
  [
    "a set on Ax",
    appliedTo(ball({ radius: 3 }), {
      matrix: [
        [3, 0],
        [0, 1],
      ],
      adaptive: true,
    }),
  ],
  ["a set on a part of x", appliedTo(box({ max: 1 }), { indices: [0] })],
  ["an operator", linear(double, { upper: 2 })],
  ["a set of one's own", { project: (x) => x.map((v) => Math.min(v, 1)), convex: true }],
])("lets %s win or yield", async (_, set) => {
  const solved = async (...order) => [...(await solve({ constraints: ranked(...order), x0: [2, 0.5] })).x];
  expect(await solved(set, far)).toEqual(near([1, 0], 2));
  expect(await solved(far, set)).toEqual(near([4, 0], 2));
});

it("changes nothing where all constraints can be met", async () => {
  const constraints = [sum({ lower: 2 }), ball({ radius: 3 })];
  const [plain, own] = await Promise.all(
    [constraints, ranked(...constraints)].map((each) =>
      solve({ constraints: each, objective: l1Norm(), x0: [5, -1] }),
    ),
  );
  expect(own).toMatchObject({ x: plain.x, status: "converged", warnings: [] });
});

it("still lowers the objective where the conflict leaves room", async () => {
  const first = (limits) => linear([[1, 0]], limits);
  const constraints = ranked(first({ lower: 3 }), first({ upper: 1 }), linear([[0, 1]], { lower: 2 }));
  const { x, twin, gainCeiling } = await compare({ constraints, objective: l1Norm(), x0: [0, 9] });
  expect([...x, ...twin.x]).toEqual(near([3, 2, 3, 9], 2));
  expect(gainCeiling).toBeNull();
});

it("serves batches, solvers, analyses and f32", async () => {
  const constraints = ranked(sum({ lower: 4 }), box({ max: 1 }));
  const batch = await solveBatch(
    { constraints, precision: "f32" },
    range(4).map((k) => ({ lower: 2 * k })),
  );
  expect(batch.map(({ x }) => x[0])).toEqual(near([0, 1, 2, 3]));
  const solver = await createSolver({ constraints });
  solver.reset({ lower: 10 });
  expect([...(await solver.run()).x]).toEqual(near([5, 5]));
  solver.dispose();
  const { run } = await analyze({ constraints, objective: l1Norm(), level: 1, run: "full" });
  expect([...run.x]).toEqual(near([2, 2]));
});

it("leaves the start alone without iterations, or once aborted", async () => {
  const options = { constraints: ranked(sum({ lower: 4 }), box({ max: 1 })), x0: 9 };
  for (const stop of [{ iterations: 0 }, { signal: AbortSignal.abort() }])
    expect([...(await solve({ ...options, ...stop })).x]).toEqual([9, 9]);
});

it("names the sets that a run is outside of, with or without names of their own", async () => {
  const result = await solve({ constraints: [{ ...ball({ radius: 1 }), name: "home" }, far] });
  expect(violations(result)).toEqual({ home: expect.closeTo(3), "constraints[1]": 0 });
  expect(result.mostViolated).toMatchObject([{ row: 0, name: "home", violation: expect.closeTo(3) }]);
  expect(result.warnings[0]).toContain('"home" by 3');
  const plain = await solve({ constraints: [far, ball({ radius: 1 })] });
  expect(plain.mostViolated[0].name).toBe("constraints[0]");
});

it.each([
  [{ priority: "high" }, /constraints\[0\].priority must be a finite number/],
  [{ name: 3 }, /constraints\[0\].name must be a string/],
])("refuses %j", (labels, message) =>
  expectRefusal(solve({ constraints: [{ ...far, ...labels }] }), "invalid-option", message),
);

it("shares the violation among constraints that all have the same priority, in either order", async () => {
  const tied = [0, 10].map((at) => ({ ...ball({ center: [at, 0], radius: 1 }), priority: 1 }));
  for (const constraints of [tied, tied.toReversed()]) {
    const { x, status } = await solve({ constraints });
    expect([status, ...x]).toEqual(["least-squares", ...near([5, 0])]);
  }
});

it("names a missed constraint once, however small its units", async () => {
  const apart = await solve({
    constraints: [0, 10].map((at) => ({ ...ball({ center: [at, 0], radius: 1 }), name: `at ${at}` })),
  });
  expect(apart.warnings.join().match(/"at 0" by 8/g)).toHaveLength(1);

  const { x, warnings } = await solve({
    constraints: ranked(
      linear([[1e7, 0]], { equals: 1e7 }),
      halfSpace({ normal: [0, -1], upper: -2 }),
      halfSpace({ normal: [0, 1], upper: 1 }),
    ),
  });
  expect([...x]).toEqual(near([1, 2]));
  expect(warnings).toEqual([expect.stringMatching(/Constraints missed: "c" by 1$/)]);
});
