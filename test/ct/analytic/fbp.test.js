import { describe, expect, it } from "vitest";
import { rayWeights } from "../../../src/ct/analytic/redundancy.js";
import {
  evenAngles,
  fanBeam,
  filteredBackProjection,
  parallelBeam,
  project,
  psnr,
} from "../../../src/ct/index.js";
import { Workspace } from "../../../src/runtime/workspace.js";
import { expectClose, expectRefusal } from "../../support/expect.js";
import { clamp, range } from "../../support/naive.js";
import { forSeeds } from "../../support/random.js";

function naiveBackProjection({ size, views, angles, origin, scale, nearness }) {
  const middle = (size - 1) / 2;
  return range(size * size).map((j) => {
    const [x, y] = [(j % size) - middle, middle - Math.floor(j / size)];
    return views.reduce((sum, samples, view) => {
      const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
      const w = 1 / (1 + nearness * (y * cos - x * sin));
      const place = clamp(origin + w * scale * (x * cos + y * sin), 0.5, samples.length - 1);
      const left = Math.floor(place);
      return sum + w * w * (samples[left] + (place - left) * (samples[Math.ceil(place)] - samples[left]));
    }, 0);
  });
}

/** Two smooth bumps, off the axis, so that a mirrored or turned image differs. */
const bumps = (size) =>
  range(size * size).map((j) => {
    const [x, y] = [(j % size) / size, Math.floor(j / size) / size];
    return (
      Math.exp(-90 * ((x - 0.6) ** 2 + (y - 0.4) ** 2)) +
      0.5 * Math.exp(-200 * ((x - 0.35) ** 2 + (y - 0.6) ** 2))
    );
  });

describe("filtered back-projection", () => {
  it("has a kernel that matches its naive twin", () =>
    forSeeds(25, async (random) => {
      const [size, count, width] = [random.integer(1, 14), random.integer(1, 5), random.integer(2, 25)];
      const [views, angles] = [random.matrix(count, width), random.vector(count, -7, 7)];
      const [origin, scale] = [random.real(0, width), random.real(0.3, 2)];
      const nearness = random.pick([0, random.real(0, 0.5 / size)]);
      const pitch = 4 * Math.ceil(size / 4);
      const workspace = await Workspace.open({ unknowns: size * pitch, precision: "f32", threads: 1 });
      const stored = (values) => {
        const vector = workspace.vector(values.length);
        vector.array.set(values);
        return vector;
      };
      const table = stored(angles.flatMap((angle) => [Math.cos(angle), Math.sin(angle)]));
      const image = workspace.vector();
      workspace.engine.reserveScratch(12 * pitch);
      const layout = [image, size, stored(views.flat()), table, count, width];
      workspace.engine.split("backProjectFiltered", 0, size, 8, 1, ...layout, origin, scale, nearness);
      const result = range(size * size).map((j) => image.array[Math.floor(j / size) * pitch + (j % size)]);
      workspace.dispose();
      expectClose(result, naiveBackProjection({ size, views, angles, origin, scale, nearness }), 1e-4, 1);
    }));

  it("gives a parallel scan the image that the general kernel gives a very distant fan", () =>
    forSeeds(8, async (random) => {
      const [size, pixel] = [random.pick([1, 7, 65, 130, 530]), random.pick([1, random.real(0.1, 1)])];
      const detectors = Math.ceil(1.5 * size * pixel) + 4;
      const center = (detectors - 1) / 2 + random.real(-0.3, 0.3);
      const angles = evenAngles(8, 0, 360).map((angle) => angle + random.pick([0, random.real(0, 20)]));
      const shape = { size, detectors, center, pixel, detectorPixel: 1, angles };
      // One view at a time, since the two kinds of scan weigh their views differently.
      const view = random.integer(0, 7);
      const sinogram = random
        .vector(8 * detectors)
        .map((v, i) => (Math.floor(i / detectors) === view ? v : 0));
      const scans = [parallelBeam(shape), fanBeam({ ...shape, sourceOrigin: 1e11, sourceDetector: 1e11 })];
      const [parallel, fan] = await Promise.all(
        scans.map(async (scan) => {
          const weight = rayWeights(scan)(view, 0);
          return (await filteredBackProjection(scan, sinogram)).map((value) => value / weight);
        }),
      );
      expectClose(parallel, fan, 1e-3);
    }));

  const size = 63;
  const common = { size, detectors: 96 };
  const fan = { ...common, pixel: 0.5, sourceOrigin: 60, sourceDetector: 100 };
  it.each(
    Object.entries({
      "half a turn": parallelBeam({ ...common, angles: evenAngles(90) }),
      "a turn with both ends": parallelBeam({
        ...common,
        angles: evenAngles(121, 0, 360, true),
        center: 45.3,
      }),
      "three quarters, backwards": parallelBeam({ ...common, angles: evenAngles(135, 100, -170) }),
      "uneven angles": parallelBeam({ ...common, angles: range(144).map((view) => view * 111.246) }),
      "lengths in millimetres": parallelBeam({
        ...common,
        angles: evenAngles(90),
        pixel: 0.2,
        detectorPixel: 0.15,
      }),
      "an axis near the edge": parallelBeam({
        size,
        detectors: 50,
        center: 8,
        angles: evenAngles(180, 0, 360),
      }),
      "a fan": fanBeam({ ...fan, angles: evenAngles(180, 0, 360) }),
      "a short fan scan": fanBeam({ ...fan, angles: evenAngles(120, 30, 270) }),
    }),
  )("recovers the image and its scale from %s", async (_, scan) => {
    const image = bumps(size);
    expect(psnr(await filteredBackProjection(scan, await project(scan, image)), image)).toBeGreaterThan(45);
  });

  it("refuses a sinogram of another size, and an unknown filter", async () => {
    const scan = parallelBeam({ angles: [0, 90], detectors: 2 });
    await expectRefusal(filteredBackProjection(scan, [1, 2, 3]), "size-mismatch", "4 rays");
    await expectRefusal(
      filteredBackProjection(scan, [1, 2, 3, 4], { filter: "box" }),
      "invalid-option",
      "hann",
    );
  });
});
