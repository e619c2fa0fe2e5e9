import { describe, expect, it } from "vitest";
import { cosAndSin } from "../../../src/ct/geometry/coverage.js";
import { backProject, fanBeam, project } from "../../../src/ct/index.js";
import { scanProblem } from "../../../src/ct/problem.js";
import { linear, solve } from "../../../src/index.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../../support/expect.js";
import { adjoint, forward, kaczmarz, rayMatrix } from "../../support/naive.js";
import { headScan } from "../../support/problems.js";
import { forSeeds } from "../../support/random.js";

function randomFan(random) {
  const [size, detectors, pixel] = [random.integer(1, 13), random.integer(1, 15), random.real(0.2, 3)];
  const sourceOrigin = size * pixel * random.real(0.8, 6);
  return fanBeam({
    angles: [...random.vector(3, -400, 400), random.pick([0, 90, 180, 270])],
    detectors,
    size,
    pixel,
    detectorPixel: pixel * random.real(0.5, 3),
    center: random.real(0, detectors - 1),
    sourceOrigin,
    sourceDetector: sourceOrigin * random.real(1, 3),
  });
}

describe.each(PRECISIONS)("fan rays in %s", (precision) => {
  it("project, back-project and sweep as their naive twin does", () =>
    forSeeds(25, async (random) => {
      const scan = randomFan(random);
      const rows = rayMatrix(scan);
      const [x, y] = [random.vector(scan.shape[1]), random.vector(scan.shape[0])];
      const tolerance = 10 * ROUNDING[precision];
      expectClose(await project(scan, x, { precision }), forward(rows, x), tolerance, 1);
      expectClose(await backProject(scan, y, { precision }), adjoint(rows, y), tolerance, 1);
      const sweep = { method: "kaczmarz", order: "cyclic", damping: 0.1, iterations: 1, x0: x, precision };
      const result = await solve({ constraints: [linear(scan, { equals: y })], ...sweep });
      expectClose(result.x, kaczmarz(rows, { equals: y }, x, { damping: 0.1 }), tolerance, 1);
    }));
});

describe("fanBeam", () => {
  const scan = { angles: [0], detectors: 9, sourceOrigin: 20, sourceDetector: 40 };

  it("has the source below the image at 0°, and magnifies what is near it", async () => {
    const dot = (row, column) => Array.from({ length: 81 }, (_, j) => Number(j === 9 * row + column));
    const centroid = async (image) => {
      const view = await project(
        fanBeam({ ...scan, detectors: 41, size: 9, pixel: 1, detectorPixel: 0.5 }),
        image,
      );
      return (
        view.reduce((sum, value, j) => sum + value * (j - 20), 0) / view.reduce((sum, value) => sum + value)
      );
    };
    expect(await centroid(dot(8, 6))).toBeCloseTo((2 * 40) / 16 / 0.5, 1);
    expect(await centroid(dot(0, 6))).toBeCloseTo((2 * 40) / 24 / 0.5, 1);
  });

  it("takes an image pixel to be a detector pixel as seen at the axis", () => {
    expect(fanBeam({ ...scan, detectorPixel: 0.2 }).pixel).toBe(0.1);
    expect(fanBeam({ ...scan, pixel: 0.2 }).detectorPixel).toBe(0.4);
  });

  it("refuses a source inside the image, and a detector before the axis", async () => {
    await expectRefusal(() => fanBeam({ ...scan, pixel: 5 }), "invalid-option", "one unit");
    await expectRefusal(() => fanBeam({ ...scan, sourceDetector: 10 }), "invalid-option", "not the axis");
  });
});

it("the cosine and sine of a view are right to rounding, and exact at right angles", () => {
  for (let degrees = -725; degrees < 725; degrees += 0.37) {
    const radians = ((degrees % 360) * Math.PI) / 180;
    const [cos, sin] = cosAndSin(degrees);
    expect(Math.hypot(cos - Math.cos(radians), sin - Math.sin(radians))).toBeLessThan(2e-15);
  }
  expect([0, 90, 180, -90].map((degrees) => cosAndSin(degrees).join())).toEqual([
    "1,0",
    "0,1",
    "-1,0",
    "0,-1",
  ]);
});

it("masked samples do not make exact data look noisy", async () => {
  const { scan, sinogram } = await headScan(63, 50);
  const masked = Array.from(scan.angles, (_, view) => view * scan.detectors + 40);
  const holed = sinogram.map((value, i) => (masked.includes(i) ? 0.8 * value : value));
  const [whole, part] = [
    await scanProblem(scan, sinogram),
    await scanProblem(scan, { sinogram: holed, masked }),
  ];
  expect([whole.relaxation, part.relaxation]).toEqual([1.5, 1.5]);
});
