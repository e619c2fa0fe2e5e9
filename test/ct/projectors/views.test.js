import { describe, expect, it } from "vitest";
import { withChanges } from "../../../src/ct/geometry/slice.js";
import { fanBeam, parallelBeam, project } from "../../../src/ct/index.js";
import { leastRaySpacing } from "../../../src/ct/projectors/rays.js";
import { spreadViews } from "../../../src/ct/projectors/view-order.js";
import { ball, box, linear, solve, solveBatch } from "../../../src/index.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../../support/expect.js";
import * as naive from "../../support/naive.js";
import { constraintsOf, expectResiduals } from "../../support/operators.js";
import { exactly } from "../../support/problems.js";
import { forSeeds } from "../../support/random.js";

const { range } = naive;

/** Kaczmarz's method ray by ray, with the box after each view. */
function viewwise(scan, sets, x0, bounds) {
  let x = x0;
  for (const view of spreadViews(scan.angles))
    x = naive.clip(naive.followString(sets, range(scan.detectors, view * scan.detectors), x), bounds);
  return x;
}

function scanOf(random, size, views, isFan) {
  const pixel = random.real(0.5, 2);
  const spacing = random.pick([1, 0.25, 0.5, 2, 4, random.real(0.25, 4)]);
  const detectors = random.integer(1, Math.ceil((1.6 * size) / spacing) + 2);
  const middle = (detectors - 1) / 2;
  const scan = {
    size,
    detectors,
    pixel,
    detectorPixel: spacing * pixel,
    angles: range(views).map(() => random.pick([45 * random.integer(-8, 8), random.real(-360, 360)])),
    center: random.pick([middle, middle + 0.5, random.real(0, detectors)]),
  };
  const sourceOrigin = (size + 4) * pixel * random.pick([1, 1.5, 3, 100]);
  const sourceDetector = 1.5 * sourceOrigin;
  const fan = fanBeam({ ...scan, detectorPixel: 1.5 * scan.detectorPixel, sourceOrigin, sourceDetector });
  return isFan && leastRaySpacing(fan, 1) >= 0.125 ? fan : parallelBeam(scan);
}

const boundsOf = (random, unknowns) =>
  random.pick([
    undefined,
    { min: 0 },
    { min: 0.15, max: 0.6 },
    { max: 0.2 },
    { min: random.vector(unknowns, 0, 0.1), max: range(unknowns).map(() => random.pick([0.1, Infinity])) },
  ]);

const CASES = PRECISIONS.flatMap((precision) => ["parallel", "fan"].map((beam) => [beam, precision]));

describe.each(CASES)("a sweep by %s views in %s", (beam, precision) => {
  const tolerance = ROUNDING[precision];

  it("gives the iterates and residuals of Kaczmarz's method on the matrix", () =>
    forSeeds(80, async (random) => {
      const scan = scanOf(random, random.integer(1, 21), random.integer(1, 5), beam === "fan");
      const [rows, [count, unknowns]] = [naive.rayMatrix(scan), scan.shape];
      if (rows.every((row) => naive.norm(row) < 0.1 * scan.pixel)) return;
      const step = { relaxation: random.real(0.2, 1.8), damping: 0.05 };
      const bounds = boundsOf(random, unknowns);
      const batch = range(random.integer(1, 3)).map(() => {
        const lower = random.vector(count, 0, scan.pixel);
        const upper = lower.map((value) => value + random.pick([0, 0, 0.3, Infinity]));
        return { lower, upper, x0: random.vector(unknowns, -0.25, 0.5) };
      });
      const constraints = constraintsOf(scan, { equals: 0 }, bounds);
      const results = await solveBatch(
        { constraints, method: "viewwise", ...step, precision, ...exactly(2) },
        batch,
      );
      for (const [i, { x0, ...limits }] of batch.entries()) {
        const sets = naive.rowSets(rows, limits, step);
        expectClose(
          results[i].x,
          viewwise(scan, sets, viewwise(scan, sets, x0, bounds), bounds),
          tolerance,
          1,
        );
        expectResiduals(results[i], rows, limits, tolerance);
      }
    }));

  it("gives those iterates on long rays through several patches, with any bounds", () =>
    forSeeds(5, async (random) => {
      const wide = scanOf(random, random.integer(161, 171), 2, beam === "fan");
      const detectors = 12;
      const scan = withChanges(wide, { detectors, center: random.pick([5.5, random.real(-15, 25)]) });
      const [rows, [count, unknowns]] = [naive.rayMatrix(scan), scan.shape];
      const [x0, lower] = [random.vector(unknowns, -0.25, 0.5), random.vector(count, 0, 50 * scan.pixel)];
      const [step, bounds] = [{ relaxation: 1.5, damping: 0.05 }, boundsOf(random, unknowns)];
      const constraints = constraintsOf(scan, { equals: lower }, bounds);
      const { x } = await solve({ constraints, method: "viewwise", x0, ...step, precision, ...exactly(1) });
      const sets = naive.rowSets(rows, { lower, upper: lower }, step);
      expectClose(x, viewwise(scan, sets, x0, bounds), tolerance, 1);
    }));

  it("agrees with the ray kernels on images of many patches, with the same bits on any threads", () =>
    forSeeds(6, async (random) => {
      const scan = scanOf(random, random.pick([161, 200, 333, 705]), 5, beam === "fan");
      const { detectors, shape } = scan;
      const x0 = random.vector(shape[1]);
      const equals = await project(scan, random.vector(shape[1]));
      const options = {
        constraints: [linear(scan, { equals })],
        x0,
        damping: 0.05,
        precision,
        ...exactly(1),
      };
      const string = Array.from(spreadViews(scan.angles)).flatMap((view) =>
        range(detectors, view * detectors),
      );
      const rayByRay = await solve({ ...options, method: "dsap", strings: [string], precision: "f64" });
      const one = await solve({ ...options, method: "viewwise", threads: 1 });
      expectClose(one.x, rayByRay.x, 10 * tolerance);
      expectClose(one.residual, rayByRay.residual, 100 * tolerance, 1);
      for (const { x } of await solveBatch({ ...options, method: "viewwise", threads: 2 }, [{}, {}, {}]))
        expectClose(x, one.x, 0);
    }));
});

describe("auto", () => {
  const shape = { angles: [0, 60], detectors: 6, size: 4 };
  const rays = (scan = parallelBeam(shape)) => linear(scan, { equals: 1 });
  const chosen = async (options) => (await solve({ ...options, iterations: 1 })).settings.method;

  it("sweeps a parallel scan by views, and its settings repeat the run", async () => {
    const constraints = [rays(), box({ min: 0 })];
    const { x, settings } = await solve({ constraints, iterations: 3 });
    expect(settings.method).toBe("viewwise");
    expect((await solve({ constraints, ...settings })).x).toEqual(x);
  });

  it.each([
    ["pixels apart", { constraints: [rays(fanBeam({ ...shape, sourceOrigin: 3, sourceDetector: 3 }))] }],
    ["a view at a time", { constraints: [linear([[1]], { equals: 1 })] }],
    ["no other constraint", { constraints: [rays(), ball({ radius: 9 })] }],
    ["0.25 to 4", { constraints: [rays(parallelBeam({ ...shape, pixel: 5, detectorPixel: 1 }))] }],
    ["damping of at least", { constraints: [rays()], damping: 0 }],
    ["clip has no effect", { constraints: [rays(), box({ min: 0 })], clip: "row" }],
    ["order has no effect", { constraints: [rays()], order: "cyclic" }],
  ])("goes ray by ray where viewwise is refused with '%s'", async (reason, options) => {
    expect(await chosen(options)).toBe("kaczmarz");
    await expectRefusal(() => solve({ ...options, method: "viewwise" }), "invalid-option", reason);
  });
});
