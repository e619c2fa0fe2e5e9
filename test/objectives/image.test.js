import { describe, expect, it } from "vitest";
import { analyze, compare, discreteValues, linear, weightedVariation } from "../../src/index.ts";
import { objectiveDefinitions } from "../../src/objectives/index.ts";
import { Workspace } from "../../src/runtime/workspace.ts";
import { point, withObjective } from "../sets/bound.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { addScaled, dot, norm, range } from "../support/naive.js";
import { forSeeds, seeded } from "../support/random.js";

const count = (shape) => shape.reduce((a, b) => a * b, 1);

function naiveVariation({ shape, direction, huber = 0, edge = Infinity, offset }, given) {
  const x = offset ? addScaled(given, 1, offset) : given;
  const strides = shape.map((_, axis) => count(shape.slice(axis + 1)));
  const length = direction ? norm(direction) : 1;
  const unit = shape.map((_, axis) => (direction?.[axis] ?? 0) / length);
  const s = x.map(() => 0);
  let value = 0;
  for (const j of range(x.length)) {
    const next = strides.map((stride, axis) =>
      Math.floor(j / stride) % shape[axis] < shape[axis] - 1 ? j + stride : j,
    );
    const g = next.map((other) => x[other] - x[j]);
    const pulled = addScaled(g, (length ** 2 - 1) * dot(unit, g), unit);
    const t = Math.sqrt(dot(g, pulled));
    const h = t < huber ? (t * t) / (2 * huber) : t - huber / 2;
    value += h / (1 + h / edge);
    for (const [axis, other] of next.entries()) {
      const flux = pulled[axis] / Math.max(t, huber) / (1 + h / edge) ** 2 || 0;
      s[other] += flux;
      s[j] -= flux;
    }
  }
  return { value, s };
}

function randomVariation(random, shape) {
  return {
    shape,
    direction: random.chance() ? shape.map(() => random.real(0.3, 1) * random.pick([-1, 1])) : undefined,
    huber: random.pick([0, 0.3]),
    edge: random.pick([undefined, 0.7]),
    offset: random.chance() ? point(random, count(shape)) : undefined,
  };
}

describe("weightedVariation", () => {
  it("equals its twin, and its step goes twice down the gradient", () =>
    forSeeds(40, (random) => {
      const shape = range(random.pick([1, 2, 3])).map(() => random.pick([1, 2, 3, 4, 5, 9]));
      const [options, precision] = [randomVariation(random, shape), random.pick(PRECISIONS)];
      const [x, tolerance] = [point(random, count(shape)), 20 * ROUNDING[precision]];
      return withObjective(weightedVariation(options), { unknowns: x.length, precision }, (phi) => {
        const [twin, { s, length, paddedLength }] = [naiveVariation(options, x), phi.subgradient(x)];
        expect(phi.convex).toBe(options.edge === undefined);
        expectClose(phi.value(x), twin.value, tolerance, 1);
        expectClose(s, twin.s, tolerance, 1);
        expectClose([length, paddedLength], [norm(s), norm(s)], tolerance, 1);
        const excess = Math.max(0, options.direction ? dot(options.direction, options.direction) - 1 : 0);
        const smooth = { ...options, huber: Math.max(options.huber, 0.1 * (shape.length + excess)) };
        const down = (from) => addScaled(from, -0.05, naiveVariation(smooth, from).s);
        const moved = addScaled(x, -1, phi.proximalStep(x, 0.1).s);
        expectClose(moved, down(down(x)), tolerance, 1);
        expect(naiveVariation(smooth, moved).value).toBeLessThanOrEqual(
          naiveVariation(smooth, x).value + 1e-4,
        );
      });
    }));

  it("is the same when cut into pieces for threads", () => {
    const options = randomVariation(seeded(3), [13, 47, 45]);
    const x = point(seeded(2), count(options.shape));
    return withObjective(
      weightedVariation(options),
      { unknowns: x.length, precision: "f64", threads: 2 },
      (phi) => expectClose(phi.subgradient(x).s, naiveVariation(options, x).s),
    );
  });

  it("is the same on a volume that is cut into slabs", async () => {
    const options = randomVariation(seeded(5), [12, 5, 6]);
    const x = point(seeded(2), 360);
    const steps = [];
    for (const capacity of [undefined, 7 * 8 * 30 * 4]) {
      const slicing = { sliceLength: 30, packedLength: (slices) => 30 * slices };
      const workspace = await Workspace.open({
        unknowns: 360,
        precision: "f64",
        threads: 1,
        slicing,
        capacity,
      });
      const terms = [weightedVariation(options), discreteValues({ values: [0.5] })].map((objective) => ({
        objective,
        weight: 1,
      }));
      const s = workspace.vector();
      objectiveDefinitions.sum.bind({ terms }, workspace).proximal.step(workspace.vector().set(x), 0.1, s);
      steps.push({ parts: s.parts.length, s: s.toArray() });
      workspace.dispose();
    }
    expect(steps.map(({ parts }) => parts)).toEqual([1, 3]);
    expectClose(steps[1].s, steps[0].s);
  });

  it("as directional-tv, discounts changes along the rays of that angle", async () => {
    const rows = range(16).map((j) => Math.floor(j / 4));
    const valueAt = (degrees) =>
      withObjective(
        objectiveDefinitions["weighted-tv"].terms["directional-tv"].make(degrees, { shape: () => [4, 4] }),
        { unknowns: 16, precision: "f64" },
        (phi) => phi.value(rows),
      );
    expectClose([await valueAt(0), await valueAt(90)], [0.6 * 12, 12]);
  });

  it.each([
    [{ direction: [1] }, "size-mismatch", "direction"],
    [{ direction: [0, 0] }, "invalid-option", "direction"],
    [{ offset: [1, 2] }, "size-mismatch", "offset"],
    [{ edge: 0 }, "invalid-option", "edge"],
  ])("refuses %j", (options, code, part) =>
    expectRefusal(() => weightedVariation({ shape: [3, 3], ...options }), code, part),
  );
});

describe("discreteValues", () => {
  function naive(values, x) {
    const [low, high] = [values.findLast((value) => value <= x), values.find((value) => value > x)];
    const nearest = values.reduce((best, value) => (Math.abs(value - x) < Math.abs(best - x) ? value : best));
    if (low === undefined || high === undefined)
      return { value: Math.abs(x - nearest), slope: Math.sign(x - nearest), nearest };
    return {
      value: ((x - low) * (high - x)) / (high - low),
      slope: x === low ? 0 : (low + high - 2 * x) / (high - low),
      nearest,
    };
  }

  it("equals its twin, and its step stops at the nearest value", () =>
    forSeeds(20, (random) => {
      const made = discreteValues({ values: random.pick([[0.5], [0.75, 0.25], [-0.5, 0.25, 0.5]]) });
      const [x, precision] = [point(random, random.pick([1, 7, 30])), random.pick(PRECISIONS)];
      const twins = x.map((entry) => naive(made.values, entry));
      return withObjective(made, { unknowns: x.length, precision }, (phi) => {
        const tolerance = 5 * ROUNDING[precision];
        expectClose(
          phi.value(x),
          twins.reduce((total, { value }) => total + value, 0),
          tolerance,
          1,
        );
        expectClose(
          phi.subgradient(x).s,
          twins.map(({ slope }) => slope),
          tolerance,
          1,
        );
        const { s, length, paddedLength } = phi.proximalStep(x, 0.1);
        const moves = twins.map(
          ({ slope, nearest }, j) =>
            Math.sign(slope) * Math.min(0.1 * Math.abs(slope), Math.abs(x[j] - nearest)),
        );
        expectClose(s, moves, tolerance, 1);
        expectClose([length, paddedLength], [norm(moves), norm(moves)], tolerance, 1);
      });
    }));

  it("gets no verdict and no ceiling that rest on convexity", async () => {
    const problem = {
      constraints: [linear([[1, 1]], { equals: [1.4] })],
      objective: discreteValues({ values: [1] }),
    };
    expect((await compare(problem)).gainCeiling).toBeNull();
    expect(JSON.stringify(await analyze({ ...problem, level: 0 }))).toMatch(/not known to be convex/);
  });

  it("refuses a list with nothing but 0", () =>
    expectRefusal(() => discreteValues({ values: [0] }), "invalid-option", "values"));
});
