import { describe, expect, it } from "vitest";
import { backProject, parallelBeam, project } from "../../../src/ct/index.js";
import { solveBatch } from "../../../src/index.js";
import { bindMatrix } from "../../../src/operators/index.js";
import { expectClose, PRECISIONS, ROUNDING } from "../../support/expect.js";
import * as naive from "../../support/naive.js";
import {
  constraintsOf,
  evenScan,
  expectProducts,
  expectResiduals,
  randomBox,
  randomScan,
  withWorkspace,
} from "../../support/operators.js";
import { forSeeds, seeded } from "../../support/random.js";

const { range, rayMatrix } = naive;

describe.each(PRECISIONS)("rays in %s", (precision) => {
  const tolerance = ROUNDING[precision];

  describe.each([
    ["a parallel", false],
    ["a fan", true],
  ])("of %s beam", (_, isFan) => {
    it.each(["alone", "in lanes"])("give Joseph's products and their adjoints, %s", (how) =>
      forSeeds(60, (random) => {
        const scan = randomScan(random, isFan);
        return withWorkspace(scan.shape[1], precision, (workspace) => {
          if (how === "in lanes") bindMatrix(scan, workspace, workspace.engine.width);
          expectProducts(
            workspace,
            scan,
            rayMatrix(scan),
            random,
            ["plain", "absolute", "squared"],
            scan.pixel,
          );
        });
      }),
    );

    it.each([1, 5])("sweep, average and clip %i problems as their matrix does", (problems) =>
      forSeeds(40, async (random) => {
        const scan = randomScan(random, isFan);
        const [rows, [count, unknowns]] = [rayMatrix(scan), scan.shape];
        // A ray that grazes the image magnifies rounding, unless it is damped.
        if (rows.every((row) => naive.norm(row) < 0.1 * scan.pixel)) return;
        const step = { relaxation: random.real(0.2, 1.8), damping: 0.05 };
        const box = randomBox(random, unknowns);
        const clip = box && random.pick(["row", "sweep"]);
        const strings = random.pick([1, count, random.integer(1, count)]);
        const batch = range(problems).map(() => ({
          equals: random.vector(count, 0, scan.pixel),
          x0: random.vector(unknowns, 0.125, 0.25),
        }));
        for (const start of batch) start.x0 = naive.clip(start.x0, box);
        const constraints = constraintsOf(scan, { equals: 0 }, box);
        const results = await solveBatch(
          { constraints, method: "dsap", strings, ...step, clip, precision, iterations: 1 },
          batch,
        );
        for (const [i, { equals, x0 }] of batch.entries()) {
          const plan = { strings: naive.cut(range(count), strings) };
          expectClose(
            results[i].x,
            naive.dsap(naive.rowSets(rows, { equals }, step), plan, x0, { box, clip }),
            tolerance,
            1,
          );
          expectResiduals(results[i], rows, { equals }, tolerance);
        }
      }),
    );
  });

  it("count the pixels that each ray touches", () => {
    const scan = parallelBeam({ angles: [0, 17, 90, 123], detectors: 12, size: 7, center: 5.3 });
    return withWorkspace(49, precision, (workspace) =>
      expectProducts(workspace, scan, rayMatrix(scan), seeded(1), ["nonzero"]),
    );
  });

  it("stay accurate across a large image", async () => {
    const scan = parallelBeam({
      angles: [0.01, 31, 45, 112],
      detectors: 3,
      size: 401,
      detectorPixel: 97.3,
      pixel: 1,
    });
    const image = seeded(2).vector(401 * 401, 0, 1);
    expectClose(
      await project(scan, image, { precision }),
      naive.forward(rayMatrix(scan), image),
      tolerance / 10,
    );
  });

  it.each([-50, 1e6, 1e300])("miss the image harmlessly from centre %d", async (center) => {
    const scan = parallelBeam({ angles: [0, 30, 45, 90], detectors: 5, center });
    expect([...(await project(scan, new Array(25).fill(1), { precision }))]).toEqual(new Array(20).fill(0));
    expect([...(await backProject(scan, new Array(20).fill(1), { precision }))]).toEqual(
      new Array(25).fill(0),
    );
  });

  it("see the top left pixel first at 0° and last at 90°", async () => {
    const sinogram = await project(evenScan(3, 2), [1, 0, 0, 0, 0, 0, 0, 0, 0], { precision });
    expectClose(sinogram, [1, 0, 0, 0, 0, 1], tolerance);
  });
});
