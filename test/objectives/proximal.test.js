import { describe, expect, it } from "vitest";
import { box, l1Norm, linear, solve, squaredNorm, totalVariation, weightedSum } from "../../src/index.ts";
import { variationProximal } from "../../src/objectives/variation-proximal.ts";
import { borrow, Workspace } from "../../src/runtime/workspace.ts";
import { point, withObjective } from "../sets/bound.js";
import { variation } from "../sets/twins.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { addScaled, norm } from "../support/naive.js";
import { exactly } from "../support/problems.js";
import { forSeeds, seeded } from "../support/random.js";

const countOf = (shape) => shape.reduce((a, b) => a * b);
const CYCLE = [3, 2, 1, 0].map((i) => 1 / Math.cos(((2 * i + 1) * Math.PI) / 18) ** 2);

/** x − prox(x), from projected gradient steps on the dual. */
function naiveStep({ shape, anisotropic, huber = 0 }, x, weight, cycle = CYCLE) {
  const strides = shape.map((_, axis) => countOf([1, ...shape.slice(axis + 1)]));
  const hasNext = (j, axis) => Math.floor(j / strides[axis]) % shape[axis] < shape[axis] - 1;
  const axes = Math.max(1, shape.filter((side) => side > 1).length);
  let q = x.map(() => shape.map(() => 0));
  const move = () =>
    x.map((_, j) =>
      strides.reduce((sum, stride, axis) => sum + (q[j - stride]?.[axis] ?? 0) - q[j][axis], 0),
    );
  for (const tau of cycle.map((step) => step / (4 * axes))) {
    const u = addScaled(x, -1, move());
    q = q.map((old, j) => {
      const next = old.map((value, axis) =>
        hasNext(j, axis) ? (value + tau * (u[j + strides[axis]] - u[j])) / (1 + (tau * huber) / weight) : 0,
      );
      return next.map((value) => value / Math.max(1, (anisotropic ? Math.abs(value) : norm(next)) / weight));
    });
  }
  return move();
}

function expectTwin(options, random, { precision = "f64", threads = 1 } = {}) {
  const unknowns = countOf(options.shape);
  const [x, weight] = [point(random, unknowns), random.pick([0.01, 0.2, 5])];
  return withObjective(totalVariation(options), { unknowns, precision, threads }, (phi) => {
    phi.proximalStep(point(random, unknowns), 1);
    const { s, length, paddedLength } = phi.proximalStep(x, weight);
    const tolerance = Math.max(1e-5, 20 * ROUNDING[precision]);
    expectClose(s, naiveStep(options, x, weight), tolerance, 1);
    expectClose([length, paddedLength], [norm(s), norm(s)], tolerance);
  });
}

describe("the proximal step on total variation", () => {
  it("equals its twin", () =>
    forSeeds(60, (random) => {
      const shape = Array.from({ length: random.pick([1, 2, 3]) }, () => random.pick([1, 2, 3, 4, 7, 13]));
      const options = { shape, anisotropic: random.chance(), huber: random.pick([0, 0.3]) };
      return expectTwin(options, random, { precision: random.pick(PRECISIONS) });
    }));

  it.each([[[135, 67, 3]], [[197, 30]]])("equals it across tiles and threads: %j", (shape) =>
    expectTwin({ shape }, seeded(4), { threads: 2 }),
  );

  it("gets most of the exact step's gain", () => {
    const [options, weight] = [{ shape: [12, 12] }, 0.2];
    const x = point(seeded(1), 144);
    const energy = (s) => norm(s) ** 2 / 2 + weight * variation(options).value(addScaled(x, -1, s));
    const least = energy(naiveStep(options, x, weight, Array(500).fill(1)));
    return withObjective(totalVariation(options), { unknowns: 144, precision: "f64" }, (phi) =>
      expect(energy(phi.proximalStep(x, weight).s) - least).toBeLessThan(
        0.05 * (energy(x.map(() => 0)) - least),
      ),
    );
  });

  it("gives the same bits when the volume is cut into slabs", async () => {
    const slicing = { sliceLength: 30, packedLength: (slices) => 30 * slices };
    const stepOn = (cuts) =>
      borrow(Workspace.open({ unknowns: 600, precision: "f32", threads: 1, ...cuts }), (workspace) => {
        const [x, s] = [workspace.vector().set(point(seeded(3), 600)), workspace.vector()];
        const norm = variationProximal({ shape: [20, 5, 6] }, workspace).step(x, 0.5, s);
        return { norm, s: s.toArray(), slabs: x.parts.length };
      });
    const [whole, cut] = [await stepOn({}), await stepOn({ slicing, capacity: 7 * 4 * 30 * 10 })];
    expect([cut.slabs, cut.s]).toEqual([2, whole.s]);
    expectClose(cut.norm, whole.norm, 1e-6);
  });
});

it("soft thresholding is the step on the L1 norm, and a sum takes its terms' steps in turn", async () => {
  const [x, workspace] = [point(seeded(5), 21), { unknowns: 21, precision: "f64" }];
  const cut = (values, at) => values.map((value) => Math.max(-at, Math.min(at, value)));
  await withObjective(l1Norm(), workspace, (phi) => expectClose(phi.proximalStep(x, 0.3).s, cut(x, 0.3)));
  const terms = [{ objective: totalVariation({ shape: [3, 7] }) }, { objective: l1Norm(), weight: 2 }];
  const first = naiveStep({ shape: [3, 7] }, x, 0.1);
  await withObjective(weightedSum(terms), workspace, (phi) =>
    expectClose(phi.proximalStep(x, 0.1).s, addScaled(first, 1, cut(addScaled(x, -1, first), 0.2)), 1e-5),
  );
});

describe("as a perturbation", () => {
  const free = { constraints: [box({ min: -9 })], x0: [3, -4], ...exactly(1) };

  it("takes one step an iteration, no longer than its β", async () => {
    const result = await solve({ ...free, objective: l1Norm(), perturbation: "proximal", stepScale: 0.5 });
    expectClose(result.x, [3 - 0.125 ** 0.5, -4 + 0.125 ** 0.5]);
    expect([result.settings.steps, result.history[0].spent]).toEqual([1, 0.5]);
  });

  it("goes towards a denoiser's result, and not past it", async () => {
    const perturbation = (x) => x.fill(0);
    expectClose((await solve({ ...free, perturbation, stepScale: 1 })).x, [2.4, -3.2]);
    expectClose((await solve({ ...free, perturbation, stepScale: 7 })).x, [0, 0], 1e-12, 1);
  });

  it("refuses what cannot be done", async () => {
    const constraints = [linear([[1, 1]], { equals: [1] })];
    const options = { constraints, x0: 1, objective: squaredNorm() };
    await expectRefusal(solve({ ...options, perturbation: "proximal" }), "invalid-option", "Use gradient");
    await expectRefusal(solve({ constraints, perturbation: "proximal" }), "invalid-option", "objective");
    await expectRefusal(solve({ ...options, perturbation: () => [1] }), "size-mismatch", "perturbation");
    await expectRefusal(solve({ ...options, perturbation: () => [1, NaN] }), "invalid-value", "perturbation");
  });
});
