// Sets and objectives inside whole runs.

import { describe, expect, it } from "vitest";
import { evenAngles, parallelBeam, project } from "../../dist/ct.js";
import * as fejer from "../../dist/index.js";
import { assemble } from "../../src/methods/problem.ts";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { addScaled, adjoint, distance, dot, forward, norm, range } from "../support/naive.js";
import { seeded } from "../support/random.js";
import { objectives, places, sets } from "./twins.js";

const { affine, analyze, appliedTo, ball, box, doseVolume, halfSpace, l1Norm, levelSet, linear, solve } =
  fejer;

describe("split feasibility", () => {
  const random = seeded(3);
  const { rows: matrix, solution, equals: center } = random.system(12, 20);
  const inQ = (adaptive) => appliedTo(ball({ center, radius: 0.1 }), { matrix, adaptive });
  const methods = ["auto", "kaczmarz", "dsap", "carp", "cimmino", "cav", "sirt", "arm", "art3+"];

  it.each(methods)("%s finds x in C with Ax in Q", async (method) => {
    const upper = dot(solution, solution) + 0.1;
    const constraints = [inQ(false), linear([solution], { upper }), box({ min: -1, max: 1 })];
    const { x, status } = await solve({ constraints, method, iterations: 20_000 });
    expect(status).toBe("converged");
    expect(distance(forward(matrix, x), center)).toBeLessThan(0.1001);
    expect(Math.max(...x.map(Math.abs))).toBeLessThanOrEqual(1);
  });

  it.each(["kaczmarz", "cimmino"])("%s reports the violation that it met on Ax", async (method) => {
    const { history } = await solve({ constraints: [inQ(false)], method, iterations: 9, tolerance: 0 });
    expectClose(history[0].residual, norm(center) - 0.1);
  });

  it("takes the adaptive step ‖r‖²/‖Aᵀr‖², which needs fewer iterations", async () => {
    const r = center.map((value) => value * (1 - 0.1 / norm(center)));
    const direction = adjoint(matrix, r);
    const { x } = await solve({ constraints: [inQ(true)], iterations: 1 });
    expectClose(x, addScaled(Array(20).fill(0), dot(r, r) / dot(direction, direction), direction));
    const [plain, adaptive] = await Promise.all([false, true].map((is) => solve({ constraints: [inQ(is)] })));
    expect(adaptive.iterations).toBeLessThan(plain.iterations);
  });

  it.each([false, true])("never converges where Ax cannot reach Q, adaptive: %s", async (adaptive) => {
    const apart = appliedTo(ball({ center: [1, -1], radius: 0.5 }), { matrix: [[1], [1]], adaptive });
    const { status, residual } = await solve({ constraints: [apart], x0: [3] });
    expect(status).not.toBe("converged");
    expect(residual).toBeGreaterThan(0.9);
  });
});

it.each(PRECISIONS)(
  "a scan and its stored matrix give the same run on a part of Ax, in %s",
  async (precision) => {
    const scan = parallelBeam({ angles: evenAngles(5), detectors: 9, size: 7 });
    const columns = [];
    for (const j of range(49))
      columns.push(
        await project(
          scan,
          range(49).map((i) => Number(i === j)),
        ),
      );
    const stored = range(45).map((row) => columns.map((column) => column[row]));
    const indices = seeded(6).shuffled(range(45)).slice(0, 20);
    const runOn = (matrix) =>
      solve({
        constraints: [appliedTo(ball({ center: 3, radius: 1 }), { matrix, indices })],
        objective: appliedTo(fejer.squaredOverdose({ dose: 1 }), { matrix, indices: indices.slice(12) }),
        iterations: 4,
        steps: 2,
        precision,
      });
    expectClose((await runOn(scan)).x, (await runOn(stored)).x, 10 * ROUNDING[precision]);
  },
);

it("never converges on an empty level set", async () => {
  const { status } = await solve({ constraints: [levelSet(l1Norm(), { level: -1 })], x0: [0, 0] });
  expect(status).toBe("stalled");
});

it("counts a matrix inside a set or an objective once, so that a large one gets threads", () => {
  const [first, second] = [seeded(1).matrix(3, 4), seeded(2).matrix(5, 4)];
  const on = (matrix) => appliedTo(l1Norm(), { matrix });
  const objective = fejer.weightedSum([{ objective: on(first) }, { objective: on(second) }]);
  expect(assemble([levelSet(on(first), { level: 1 })]).entries).toBe(12);
  expect(assemble([linear(first, { upper: 1 })], objective).entries).toBe(32);
});

it("every description is plain data, and gives the same run in a worker", async () => {
  const [random, n] = [seeded(5), 12];
  const everywhere = (makers) =>
    Object.values(makers).flatMap((make) =>
      Object.values(places).flatMap((where) => {
        const place = where(random, n);
        const { made } = make(random, place.length);
        return made.kind ? [place.apply(made)] : [];
      }),
    );
  const objective = fejer.weightedSum(everywhere(objectives).map((term) => ({ objective: term })));
  const options = { constraints: everywhere(sets), objective, iterations: 3 };
  const { x } = await solve(options);
  expect(norm(x)).toBeGreaterThan(0);
  expect((await solve({ ...options, worker: true })).x).toEqual(x);
});

describe("the analysis", () => {
  const verdictWith = async (set) => {
    const steps = { stepScale: 0.1, stepRatio: 0.5, steps: 1 };
    const start = { x0: [5, 5], anchor: [5, 5], level: 1 };
    return (await analyze({ constraints: [set], objective: l1Norm(), ...steps, ...start })).verdict;
  };

  it.each([
    ["unreachable", "a ball", ball({ radius: 9 })],
    ["unreachable", "a ball on Ax", appliedTo(ball({ radius: 20 }), { matrix: [[1, 1]] })],
    ["unreachable", "a limit on all the volume", doseVolume({ fraction: 0, above: 9 })],
    ["not-applicable", "a limit on half of it", doseVolume({ fraction: 0.5, above: 9 })],
    ["not-applicable", "a set that does not say it is convex", { project: (x) => x }],
  ])("says %s with %s", async (verdict, _, set) => expect(await verdictWith(set)).toBe(verdict));
});

describe("refuses", () => {
  const run = (constraint, objective) => () => solve({ constraints: [constraint], objective, x0: range(3) });
  const [unit, matrix] = [ball({ radius: 1 }), [[1, 2, 3]]];

  it.each([
    ["a negative radius", () => ball({ radius: -1 }), "invalid-option", "radius"],
    ["a percentage", () => doseVolume({ fraction: 30, above: 1 }), "invalid-option", "0 to 1"],
    ["two sides", () => doseVolume({ fraction: 0.3, above: 1, below: 0 }), "invalid-option", "either"],
    ["a zero normal", run(halfSpace({ normal: 0, upper: 1 })), "invalid-value", "length 0"],
    [
      "clashing equations",
      run(affine([...matrix, ...matrix], { equals: [1, 2] })),
      "empty-interval",
      "equation 1",
    ],
    ["a mask", () => appliedTo(unit, { indices: [0, 1, 1] }), "invalid-value", "mask"],
    ["an index past x", run(appliedTo(unit, { indices: [3] })), "index-out-of-range", "0 to 2"],
    ["an index past Ax", () => appliedTo(unit, { matrix, indices: [1] }), "index-out-of-range", "0 to 0"],
    [
      "a set of another size",
      run(appliedTo(ball({ center: [0, 0], radius: 1 }), { matrix })),
      "size-mismatch",
      "2 entries",
    ],
    ["an objective as a set", run(appliedTo(l1Norm(), { matrix })), "invalid-option", "levelSet"],
    ["a set as an objective", run(unit, unit), "invalid-option", "an objective must"],
    ["a matrix given to meanDose", () => fejer.meanDose({ matrix }), "unknown-option", "appliedTo"],
    ["a concave EUD", () => fejer.equivalentUniformDose({ exponent: -10 }), "invalid-option", "from 1"],
    ["a projection with NaN", run({ project: () => [0, NaN, 0] }), "invalid-value", "project(x)[1]"],
  ])("%s", (_, action, code, part) => expectRefusal(action, code, part));
});
