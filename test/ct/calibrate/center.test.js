import { describe, expect, it } from "vitest";
import { evenAngles, fanBeam, poissonNoise } from "../../../src/ct/index.js";
import { forSeeds } from "../../support/random.js";
import { exactScan, FAN, opened } from "../diagnose/support.js";
import { madeScan, scanOf } from "../support.js";

describe("the automatic centre", () => {
  it.each([
    ["half a turn", {}, 0.15],
    ["half a turn with both ends", { endpoint: true }, 0.15],
    ["half a turn backwards", { arc: -180 }, 0.15],
    ["12 views", { views: 12 }, 0.3],
    ["a turn", { arc: 360 }, 0.15],
    ["a turn of an odd number of views", { arc: 360, views: 91 }, 0.15],
    ["a turn of 15 views", { arc: 360, views: 15 }, 0.3],
    ["200°", { arc: 200 }, 0.15],
    ["120°", { arc: 120 }, 0.8],
    ["half a turn of a wide object", { size: 128, views: 180 }, 0.5],
    ["a turn of a wide object", { size: 128, arc: 360 }, 0.2],
  ])("is found in %s, with and without noise", (_, scan, tolerance) =>
    forSeeds(6, async (random) => {
      const center = 47.5 + random.real(-9, 9);
      const { shape, sinogram } = await madeScan({ ...scan, center, seed: random.integer(0, 99) });
      const angles = { start: 0, stop: scan.arc ?? 180, endpoint: scan.endpoint };
      for (const data of [sinogram, poissonNoise(sinogram, { photons: 3e4 }).map((value) => value + 0.3)]) {
        const found = await scanOf(shape, data, { angles });
        expect(Math.abs(found.center - center)).toBeLessThan(tolerance);
        expect(found.warnings).toEqual([]);
      }
    }),
  );

  it("is found near an end of the detector, in a whole turn", async () => {
    const { shape, sinogram } = await madeScan({ arc: 360, views: 120, size: 128, center: 11.3 });
    expect((await scanOf(shape, sinogram, { angles: { start: 0, stop: 360 } })).center).toBeCloseTo(11.3, 0);
  });

  it.each([
    ["a fan of 40 views", 40, 100],
    ["a fan of 24 views", 24, 100],
    ["a parallel beam of 35 views", 35, Infinity],
  ])("is found near an end of the detector in %s", async (_, views, source) => {
    const made = exactScan({ angles: evenAngles(views, 0, 360), width: 40, center: 7.3, source });
    const { center, warnings } = await opened(made, source < Infinity ? FAN : {});
    expect(Math.abs(center - 7.3)).toBeLessThan(0.3);
    expect(warnings).toEqual([]);
  });

  it("is found in a fan, asked for or not", async () => {
    const fan = { sourceOrigin: 120, sourceDetector: 200, detectorPixel: 1.5, pixel: 1 };
    const { shape, sinogram } = await madeScan({ ...fan, arc: 360, views: 180, center: 51.2 }, fanBeam);
    const options = { ...fan, size: 64, angles: { start: 0, stop: 360 } };
    expect(
      Math.abs((await scanOf(shape, sinogram, { ...options, center: "auto" })).center - 51.2),
    ).toBeLessThan(0.15);
    expect(Math.abs((await scanOf(shape, sinogram, options)).center - 51.2)).toBeLessThan(0.15);
  });

  it("is exactly the middle where the data agree with that", () =>
    forSeeds(12, async (random) => {
      const [views, arc] = [random.pick([8, 30, 90]), random.pick([90, 180, 360])];
      const { shape, sinogram } = await madeScan({ views, arc, seed: random.integer(0, 99) });
      expect((await scanOf(shape, sinogram, { angles: { start: 0, stop: arc } })).center).toBe(47.5);
    }));

  it("is an index before binning", async () => {
    const { shape, sinogram } = await madeScan({ center: 42.2 });
    const { center, geometry } = await scanOf(shape, sinogram, { bin: 3 });
    expect(Math.abs(center - 42.2)).toBeLessThan(0.2);
    expect(geometry).toMatchObject({ detectors: 32, size: 32, pixel: 3, center: (center - 1) / 3 });
  });

  it("says so when the data do not tell", async () => {
    const scan = await scanOf([20, 32], new Float64Array(640));
    expect(scan.center).toBe(15.5);
    expect(scan.warnings.join()).toMatch("Give --center");
  });
});
