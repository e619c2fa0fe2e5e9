import { describe, expect, it } from "vitest";
import { evenAngles, parallelBeam, phantom, poissonNoise, project } from "../../../src/ct/index.js";
import { paddingFor } from "../../../src/ct/preprocess/object-support.js";
import { expectClose, expectRefusal } from "../../support/expect.js";
import { distance, range } from "../../support/naive.js";
import { forSeeds, seeded } from "../../support/random.js";
import { inLog, madeScan, scanOf, stacked, toCounts, transposed } from "../support.js";

const { shape, sinogram, geometry } = await madeScan();
const [views, width] = shape;
const sliceOf = async (data, options) => (await scanOf(shape, data, options)).read(0);
const column = (j) => range(views).map((view) => view * width + j);

describe("intensities", () => {
  it("are corrected by the mean flat and dark", async () => {
    const random = seeded(1);
    const [gain, floor] = [random.vector(width, 800, 1200), random.vector(width, 50, 90)];
    const counts = toCounts(sinogram, 1).map((value, at) => floor[at % width] + gain[at % width] * value);
    const flats = [0.9, 1.1].flatMap((share) => gain.map((value, j) => floor[j] + share * value));
    const fields = { flat: { shape: [2, width], data: flats }, dark: { shape: [width], data: floor } };
    expectClose((await sliceOf(counts, { ...fields, rings: "off" })).sinogram, inLog(sinogram));
    await expectRefusal(
      sliceOf(counts, { flat: { shape: [2, 5], data: range(10) } }),
      "size-mismatch",
      "flat",
      "1 × 96",
    );
  });

  it.each([1, 5000])("with an open beam of %d need only log", async (open) => {
    expectClose((await sliceOf(toCounts(sinogram, open), { log: true })).sinogram, inLog(sinogram), 1e-3);
  });

  it("follow a flickering source through an open-beam region", async () => {
    const counts = toCounts(sinogram).map(
      (value, at) => value * (1 + 0.2 * Math.sin(Math.floor(at / width))),
    );
    expectClose((await sliceOf(counts, { openBeam: { stop: 6 }, rings: "off" })).sinogram, inLog(sinogram));
  });
});

describe("masking", () => {
  it("takes out NaN, infinities and samples without light", async () => {
    const counts = toCounts(sinogram);
    [counts[1000], counts[2000], counts[3000], counts[4000]] = [NaN, Infinity, 0, -3];
    const slice = await sliceOf(counts, { log: true });
    expect([...slice.masked]).toEqual([1000, 2000, 3000, 4000]);
    expectClose(slice.sinogram, inLog(sinogram), 0.01);
  });

  it("refuses a scan with nothing left", () =>
    expectRefusal(sliceOf(sinogram.map(() => NaN)), "invalid-value", "no usable sample"));

  it("takes out a view that is all NaN", async () => {
    const slice = await sliceOf(sinogram.slice().fill(NaN, 0, width));
    expect([...slice.masked]).toEqual(range(width));
    expectClose(slice.sinogram, sinogram, 0.01);
  });

  it("finds stuck columns, alone and side by side, in counts and in line integrals", async () => {
    const noisy = poissonNoise(sinogram, { photons: 1e4 });
    for (const [data, options, stuck] of [
      [toCounts(noisy), { log: true }, 9000],
      [noisy.slice(), {}, 0],
    ]) {
      for (const at of [35, 58, 59].flatMap(column)) data[at] = stuck;
      expect((await sliceOf(data, options)).deadColumns).toEqual([35, 58, 59]);
      expect((await sliceOf(data, { ...options, rings: "off" })).deadColumns).toEqual([]);
    }
  });

  it("finds an erratic column in line integrals", async () => {
    const random = seeded(3);
    expect(
      (await sliceOf(sinogram.map((value, at) => (at % width === 40 ? random.real(0, 50) : value))))
        .deadColumns,
    ).toEqual([40]);
  });

  it("spares a small block that lingers on a few columns", async () => {
    const block = range(32 * 32).map((j) =>
      Number(j % 32 > 17 && j % 32 < 26 && j > 6.4 * 32 && j < 12.8 * 32),
    );
    const scan = parallelBeam({ angles: evenAngles(60, 0, 60), detectors: 32 });
    const opened = await scanOf([60, 32], await project(scan, block), { angles: scan.angles });
    expect([opened.center, opened.sample.masked.length]).toEqual([15.5, 0]);
  });

  it("leaves sound line integrals exactly as they are, even of a wire on the axis", async () => {
    const wire = phantom("disk", 63).map((value, j) => (j === 31 * 64 ? 30 : value));
    const scan = parallelBeam({ angles: evenAngles(views), detectors: width, size: 63, center: 48 });
    for (const data of [sinogram, await project(scan, wire), poissonNoise(sinogram, { photons: 200 })])
      expect(await sliceOf(data)).toEqual({ sinogram: data, masked: new Uint32Array(0), deadColumns: [] });
  });
});

describe("ring suppression", () => {
  it("takes out over half the power of stripes", async () => {
    const large = await madeScan({ size: 200, detectors: 220, views: 120 });
    const random = seeded(2);
    const offsets = range(220).map(() => (random.chance(0.15) ? random.real(-2, 2) : 0));
    const striped = large.sinogram.map((value, at) => value + offsets[at % 220]);
    const slice = await (await scanOf(large.shape, striped, { rings: "on" })).read(0);
    expect(distance(slice.sinogram, large.sinogram)).toBeLessThan(
      Math.SQRT1_2 * distance(striped, large.sinogram),
    );
  });

  it("finds no stripes in the clean scan of a head, whose halves are mirror images", async () => {
    const head = await project(geometry, phantom("shepp-logan", 64));
    expectClose((await sliceOf(head, { rings: "on" })).sinogram, head, 1e-6);
  });

  it("spares the edge of a centred disk", async () => {
    const disk = await project(geometry, phantom("disk", 64));
    expectClose((await sliceOf(disk, { rings: "on" })).sinogram, disk, 0.003);
  });
});

describe("a stack", () => {
  const slices = range(7, 1).map((scale) => sinogram.map((value) => scale * value));
  const data = stacked(shape, slices);

  it("gives the views and slices that are picked", async () => {
    const scan = await scanOf([views, 7, width], data, {
      slices: { start: 1, step: 2 },
      views: { start: 3, stop: 5 },
    });
    expect([scan.slices, ...scan.geometry.angles]).toEqual([3, 6, 8]);
    expect((await scan.read(2)).sinogram).toEqual(slices[5].slice(3 * width, 5 * width));
    await expectRefusal(scan.read(3), "invalid-option", "below 3");
    await expectRefusal(
      scanOf([views, 7, width], data, { slices: { start: 7 } }),
      "index-out-of-range",
      "7 slices",
    );
  });

  it("is binned along the detector and across slices", async () => {
    const scan = await scanOf([views, 7, width], data, { bin: 2 });
    const pairs = range(sinogram.length / 2).map((i) => (sinogram[2 * i] + sinogram[2 * i + 1]) / 2);
    expect(scan.slices).toBe(4);
    expectClose(
      (await scan.read(1)).sinogram,
      pairs.map((value) => 3.5 * value),
    );
    expectClose(
      (await scan.read(3)).sinogram,
      pairs.map((value) => 7 * value),
    );
  });

  it("may be stored slice by slice", async () => {
    const scan = await scanOf(
      [7, views, width],
      slices.flatMap((each) => [...each]),
      { transpose: true },
    );
    expect((await scan.read(4)).sinogram).toEqual(slices[4]);
  });
});

describe("padding", () => {
  it("is none where the image holds the object, even in its corners", async () => {
    expect(paddingFor(geometry, poissonNoise(sinogram, { photons: 300 }))).toBe(0);
    expect(paddingFor(geometry, await project(geometry, new Float64Array(64 * 64).fill(1)))).toBe(0);
  });

  it.each([96, 40])("makes room for an object of radius 29 seen by %d detectors", async (detectors) => {
    const wide = await madeScan({ detectors });
    const pad = paddingFor(parallelBeam({ angles: evenAngles(views), detectors, size: 32 }), wide.sinogram);
    expect(16 + pad).toBeGreaterThanOrEqual(29);
    expect(16 + pad).toBeLessThan(52);
  });
});

describe("the usual mistakes", () => {
  const radians = geometry.angles.map((angle) => (angle * Math.PI) / 180);
  const turned = [[width, views], transposed(shape, sinogram)];

  it("radians given as degrees", async () => {
    await expectRefusal(sliceOf(sinogram, { angles: radians }), "invalid-value", "Add --radians");
    expectClose(
      (await scanOf(shape, sinogram, { angles: radians, radians: true })).geometry.angles,
      geometry.angles,
    );
    expect((await scanOf(shape, sinogram, { angles: radians, checks: false })).geometry.angles).toEqual(
      radians,
    );
  });

  it("degrees given as radians", async () => {
    expect((await scanOf(shape, sinogram, { radians: true })).warnings.join()).toMatch("leave --radians out");
  });

  it("a transposed sinogram, by its angles or by its look", async () => {
    await expectRefusal(scanOf(...turned, { angles: geometry.angles }), "size-mismatch", "transposed");
    await expectRefusal(scanOf(...turned), "invalid-value", "transposed");
    await expectRefusal(scanOf(turned[0], toCounts(turned[1]), { log: true }), "invalid-value", "transposed");
    expect((await (await scanOf(...turned, { transpose: true })).read(0)).sinogram).toEqual(sinogram);
  });

  it("intensities without log, and log on line integrals", async () => {
    for (const open of [1, 5000])
      await expectRefusal(sliceOf(toCounts(sinogram, open)), "invalid-value", "Add --log");
    await expectRefusal(sliceOf(sinogram, { log: true }), "invalid-value", "Leave --log out");
  });

  it("a missing sign", async () => {
    expect(
      (
        await scanOf(
          shape,
          sinogram.map((value) => -value),
        )
      ).warnings.join(),
    ).toMatch("sign");
  });

  it("a wrong number of angles", () =>
    expectRefusal(sliceOf(sinogram, { angles: evenAngles(91) }), "size-mismatch", "91 angles", "90 views"));

  it("a whole turn given as half of one", async () => {
    const turn = await madeScan({ arc: 360 });
    expect((await scanOf(shape, turn.sinogram)).warnings.join()).toMatch("180° or 360°");
  });

  it("are not seen in sound scans", () =>
    forSeeds(60, async (random) => {
      const size = random.pick([8, 16, 33, 64]);
      const scan = parallelBeam({
        angles: evenAngles(random.pick([4, 9, 40]), 0, random.pick([60, 180, 360])),
        detectors: Math.round(size * random.pick([0.8, 1, 1.5, 3])),
        size,
      });
      const name = random.pick(["shepp-logan", "disk", "foam", "ellipses", "noise"]);
      const exact = await project(
        scan,
        name === "noise" ? random.vector(size * size, 0, 1) : phantom(name, size),
      );
      const data = random.chance() ? exact : poissonNoise(exact, { photons: 1000 });
      const opened = await scanOf([scan.angles.length, scan.detectors], data, { angles: scan.angles });
      expect(opened.warnings.join()).not.toMatch(/intensities|angles say/);
      expect((await opened.read(0)).masked.length).toBe(0);
    }));
});
