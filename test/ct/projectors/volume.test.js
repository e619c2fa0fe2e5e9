import { describe, expect, it } from "vitest";
import {
  coneBeam,
  evenAngles,
  filteredBackProjection,
  project,
  projectPhantom,
  vectorBeam,
  volumePhantom,
} from "../../../src/ct/index.js";
import { tilingOf } from "../../../src/ct/projectors/volume/upright.js";
import { box, linear, solve, totalVariation } from "../../../src/index.js";
import { LinearMap } from "../../../src/operators/linear-map.js";
import { loopOptionsOf } from "../../../src/solver/loop.js";
import { Session } from "../../../src/solver/session.js";
import { runAll } from "../../../src/solver/solve.js";
import { expectClose, expectRefusal, PRECISIONS } from "../../support/expect.js";
import * as naive from "../../support/naive.js";
import { withWorkspace } from "../../support/operators.js";
import { exactly } from "../../support/problems.js";
import { forSeeds } from "../../support/random.js";
import { footprintMatrix, josephMatrix, orbitVectors, randomVolumeScan } from "../../support/volumes.js";

const TOLERANCE = { f32: 1e-4, f64: 1e-7 };

describe.each(PRECISIONS)("in %s", (precision) => {
  it.each([false, true])("products match the naive twin, and each other (tilted: %s)", (isTilted) =>
    forSeeds(25, (random) => {
      const geometry = randomVolumeScan(random, isTilted);
      const { isUpright, tile } = tilingOf(geometry);
      expect(isUpright).toBe(!isTilted);
      const rows = isUpright ? footprintMatrix(geometry, tile) : josephMatrix(geometry);
      return withWorkspace(geometry.shape[1], precision, (workspace) => {
        const map = new LinearMap({ matrix: geometry }, workspace);
        const [x, y] = geometry.shape
          .toReversed()
          .map((length) => workspace.vector(length).set(random.vector(length)));
        const back = map.adjoint(y, workspace.vector());
        const product = map.forward(x, workspace.vector(y.length).set(7));
        expectClose(product.array, naive.forward(rows, x.array), TOLERANCE[precision], geometry.pixel);
        expectClose(back.array, naive.adjoint(rows, y.array), TOLERANCE[precision], geometry.pixel);
        expectClose(
          product.dot(y),
          back.dot(x),
          precision === "f32" ? 1e-6 : 1e-13,
          geometry.pixel * x.norm() * y.norm(),
        );
      });
    }),
  );

  it.each([0.4, 2.5])("so do those of a tall volume, whose slices are %s detector rows high", (pixel) =>
    forSeeds(1, (random) => {
      const orbit = { angles: [20], sourceOrigin: 4000, sourceDetector: 4100, detectorPixel: 1 };
      const [detectorRows, slices] = pixel < 1 ? [110, 283] : [290, 121];
      const geometry = coneBeam({ ...orbit, detectors: 1, detectorRows, volume: [slices, 1, 1], pixel });
      const rows = footprintMatrix(geometry, tilingOf(geometry).tile);
      return withWorkspace(geometry.shape[1], precision, (workspace) => {
        const map = new LinearMap({ matrix: geometry }, workspace);
        const [y, x] = geometry.shape.map((length) => workspace.vector(length).set(random.vector(length)));
        const [product, back] = [
          map.forward(x, workspace.vector(y.length)),
          map.adjoint(y, workspace.vector()),
        ];
        expectClose(product.array, naive.forward(rows, x.array), TOLERANCE[precision]);
        expectClose(back.array, naive.adjoint(rows, y.array), TOLERANCE[precision]);
      });
    }),
  );

  it.each([false, true])(
    "a sweep never moves away from a solution, and reports the true residual (tilted: %s)",
    (isTilted) =>
      forSeeds(20, async (random) => {
        const geometry = randomVolumeScan(random, isTilted);
        const truth = random.vector(geometry.shape[1], 0, 1);
        const equals = await project(geometry, truth);
        const bounds = random.pick([
          { min: 0 },
          { min: 0, max: 1 },
          { min: truth.map((value) => value - 0.3), max: 1 },
        ]);
        const { x, residual } = await solve({
          constraints: [linear(geometry, { equals }), box(bounds)],
          relaxation: 1.5,
          precision,
          ...exactly(1),
        });
        expect(naive.distance(x, truth)).toBeLessThanOrEqual(naive.norm(truth) + 1e-5);
        expectClose(x, naive.clip(x, bounds), 1e-6, 1);
        expectClose(
          residual,
          naive.distance(await project(geometry, x), equals),
          TOLERANCE[precision],
          naive.norm(equals),
        );
      }),
  );
});

const circle = {
  angles: evenAngles(24, 0, 360),
  detectors: 40,
  sourceOrigin: 128,
  sourceDetector: 192,
  detectorPixel: 1.5,
  volume: [28, 32, 32],
};
const SCANS = {
  "a circle": coneBeam(circle),
  "a tilted orbit": vectorBeam({
    vectors: orbitVectors({ views: 24, distance: 128, tilt: 0.5 }),
    detectors: 44,
    volume: circle.volume,
  }),
};

describe.each(Object.entries(SCANS))("%s", (_, geometry) => {
  const equals = projectPhantom(geometry, "ellipses");
  const problem = {
    constraints: [linear(geometry, { equals }), box({ min: 0 })],
    objective: totalVariation({ shape: geometry.volume }),
    steps: 1,
  };

  it("projects a phantom's voxels to its exact line integrals", async () =>
    expectClose(await project(geometry, volumePhantom("ellipses", geometry.volume)), equals, 0.05));

  it.each([
    [{}, 0.04],
    [{ perturbation: "proximal", stepScale: 0.5 }, 0.04],
    [{ method: "kaczmarz", order: "shuffled" }, 0.04],
    [{ strings: 3, extrapolate: true }, 0.1],
    [{ method: "sart" }, 0.04],
    [{ method: "sirt", lineSearch: true }, 0.2],
    [{ method: "mlem", blocks: 6 }, 0.06],
    [{ method: "cgls" }, 0.1],
  ])("is fitted by %j, with the same result when cut into slabs", async (more, bound) => {
    const constraints = problem.constraints.slice(0, more.method === "cgls" ? 1 : 2);
    const options = { ...problem, constraints, ...more, ...exactly(4) };
    const whole = await solve(options);
    expect(whole.relativeResidual).toBeLessThan(bound);
    const session = await Session.open(options, "a test", 1, 7 * 8 * 32 * 32 * 10);
    expect(session.workspace.partition.cuts).toEqual([0, 9, 18, 28]);
    const [cut] = await runAll(session, [{}], loopOptionsOf(session, options)).finally(() =>
      session.dispose(),
    );
    expectClose(cut.x, whole.x, 1e-4);
    expectClose(cut.objective, whole.objective, 1e-5);
  });

  it("gives the same bits on two threads", async () => {
    const [one, two] = await Promise.all(
      [1, 2].map((threads) => solve({ ...problem, precision: "f32", threads, ...exactly(2) })),
    );
    expect(two.engine.threads).toBe(2);
    expect(two.x).toEqual(one.x);
  });

  it("refuses a method that needs single rows", () =>
    expectRefusal(solve({ ...problem, method: "cav" }), "unsupported", "cav", "a 3-D scan"));
});

it.each(
  Object.entries({
    "a whole turn": { angles: evenAngles(90, 0, 360) },
    "a short scan": { angles: evenAngles(60, 10, 215) },
    "an offset detector": { angles: evenAngles(120, 0, 360), detectors: 26, center: 5.2 },
    "a centre row and a roll": { angles: evenAngles(90, 0, 360), center: 20.7, centerRow: 18.2, roll: 3 },
  }),
)("FDK reconstructs %s", async (_, changes) => {
  const geometry = coneBeam({
    ...circle,
    detectorRows: 40,
    sourceOrigin: 256,
    sourceDetector: 384,
    ...changes,
  });
  const solid = [
    [1, 0.8, 0.7, 0.8, 0, 0.1, 0, 20],
    [1, 0.2, 0.2, 0.2, 0.3, 0.2, 0.3, 0],
  ];
  expectClose(
    await filteredBackProjection(geometry, projectPhantom(geometry, solid)),
    volumePhantom(solid, geometry.volume),
    0.1,
  );
});

it.each([
  ["12 numbers", () => vectorBeam({ vectors: [1, 2, 3], detectors: 4 })],
  ["one plane", () => vectorBeam({ vectors: [0, -50, 0, 0, 9, 0, 1, 0, 0, 0, 1, 0], detectors: 4 })],
  ["within or past the volume", () => coneBeam({ ...circle, volume: [9, 400, 400], pixel: 1 })],
  ["slices, rows, columns", () => coneBeam({ ...circle, volume: [9, 9] })],
  ["size has no effect", () => coneBeam({ ...circle, size: 9 })],
])("a geometry is refused with: %s", (part, make) => expect(make).toThrow(part));
