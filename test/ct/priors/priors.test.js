import { describe, expect, it } from "vitest";
import { labelsOf, objects, scanOf } from "../../../bench/objects.js";
import * as ct from "../../../src/ct/index.js";
import { resample } from "../../../src/ct/priors/resample.js";
import { expectClose, expectRefusal } from "../../support/expect.js";
import { range } from "../../support/naive.js";
import { stacked } from "../support.js";

const { evenAngles, fanBeam, parallelBeam, project, psnr, segment } = ct;
const reconstruct = (scan, options) => ct.reconstruct(scan, { threads: 1, ...options });
const wrong = (labels, truth) => labels.reduce((count, label, j) => count + (label !== truth[j]), 0);

const SIZE = 96;
const DISC = { column: 50.2, row: 44.6, radius: 38.3 };
const HOLES = [
  [35, 30, 8],
  [62, 36, 6],
  [45, 58, 9],
  [68, 60, 5],
];

/** A disc of value 0.03 with holes, on a grid `fine` times finer than SIZE. */
const plate = (fine, holes = HOLES) =>
  Float64Array.from(range((fine * SIZE) ** 2), (j) => {
    const [column, row] = [j % (fine * SIZE), Math.floor(j / (fine * SIZE))].map(
      (at) => (at + 0.5) / fine - 0.5,
    );
    const isIn = ([u, v, radius]) => Math.hypot(column - u, row - v) < radius;
    return isIn([DISC.column, DISC.row, DISC.radius]) && !holes.some(isIn) ? 0.03 : 0;
  });
const truth = segment(plate(1), [0.03]);

async function plateScan(angles, { holes, measure = (p) => p } = {}) {
  const common = { angles, detectors: 110, detectorPixel: 1.5, sourceOrigin: 300, sourceDetector: 450 };
  const exact = await project(fanBeam({ ...common, size: 3 * SIZE, pixel: 1 / 3 }), plate(3, holes), {
    threads: 1,
  });
  return { geometry: fanBeam({ ...common, size: SIZE }), sinogram: exact.map(measure) };
}

/** The inverse of p + 0.15 p². */
const harden = (p) => (Math.sqrt(1 + 0.6 * p) - 1) / 0.3;
const narrow = evenAngles(40, 25, 65);

it("resamples by averaging and by interpolation, past NaN", () => {
  expectClose(resample([1, 3, NaN, 7, 2, 4], [6], [3], 2), [2, 7, 3]);
  expectClose(resample([0, 4, 8, 12], [2, 2], [4, 4], 0.5).slice(0, 8), [0, 1, 3, 4, 2, 3, 5, 6]);
});

it("labels by the nearest value", () =>
  expect([...segment([-1, 0.1, 0.3, 0.69, 0.8, 5], [1, 0.4])]).toEqual([0, 0, 1, 1, 2, 2]));

describe("one material in a disc, from 40°", () => {
  it("finds the air, the disc, the hardening, the value and the holes", async () => {
    const scan = await plateScan(narrow, { measure: (p) => harden(p) + 0.05 });
    const { x, priors, warnings } = await reconstruct(scan, {
      materials: 1,
      support: "disc",
      beamHardening: "auto",
    });
    expect(warnings).toEqual([]);
    expect(priors.estimated.toSorted()).toEqual(["air", "beamHardening", "disc", "materials"]);
    expect(priors.air).toBeCloseTo(0.05, 6);
    for (const key of Object.keys(DISC))
      expect(Math.abs(priors.disc[key] - DISC[key]), key).toBeLessThan(0.4);
    const lengthAt = (p) =>
      priors.beamHardening.reduce((total, c, m) => total + c * p ** (m + 1), 0) / priors.materials[0];
    expectClose(
      [20, 45, 65].map((length) => lengthAt(harden(0.03 * length))),
      [20, 45, 65],
      0.03,
    );
    expect(wrong(segment(x, priors.materials), truth)).toBeLessThan(0.02 * SIZE ** 2);
  });

  it("passes over masked rays", async () => {
    const scan = await plateScan(narrow, {
      measure: (p, ray) => (ray % 110 === 50 || ray % 97 === 0 ? NaN : p),
    });
    const { x } = await reconstruct(scan, { materials: [0.03], support: "disc" });
    expect(wrong(segment(x, [0.03]), truth)).toBeLessThan(0.02 * SIZE ** 2);
  });

  it("gives each slice of a stack its own start", async () => {
    const scans = [await plateScan(narrow), await plateScan(narrow, { holes: [[50, 45, 14]] })];
    const sinogram = stacked(
      [40, 110],
      scans.map((each) => each.sinogram),
    );
    const { x, priors } = await reconstruct(
      { geometry: scans[0].geometry, sinogram },
      { materials: 1, support: "disc" },
    );
    const both = [...truth, ...segment(plate(1, [[50, 45, 14]]), [0.03])];
    expect(wrong(segment(x, priors.materials), both)).toBeLessThan(0.04 * SIZE ** 2);
  });

  it("resumes, and compares with a twin", async () => {
    const [scan, saved] = [await plateScan(narrow), new Map()];
    const options = { materials: [0.03], support: "disc", iterations: 9 };
    const checkpoints = {
      load: (slice) => saved.get(slice),
      save: (slice, bytes) => saved.set(slice, bytes),
    };
    await reconstruct(scan, { ...options, checkpoints, iterations: 4 });
    const whole = await reconstruct(scan, { ...options, compare: true });
    expectClose((await reconstruct(scan, { ...options, checkpoints })).x, whole.x, 1e-5);
    expect(whole.gain).toBeGreaterThan(0);
    expect(whole.gainCeiling).toBeNull();
  });
});

describe("a missing wedge alone", () => {
  it("starts from coarse grids, gains by it, and points to the flags", async () => {
    const scan = await plateScan(evenAngles(60, 0, 90));
    const [plain, coarse] = [await reconstruct(scan, { x0: 0 }), await reconstruct(scan)];
    expect(coarse.priors).toEqual({ estimated: [], missingWedge: 90, start: "coarse" });
    expect(coarse.warnings.join()).toMatch(/wedge of 90°.*--materials/);
    expect(psnr(coarse.x, plate(1))).toBeGreaterThan(psnr(plain.x, plate(1)) + 0.2);
  });

  it("resumes a run that was saved from 0", async () => {
    const [scan, saved] = [await plateScan(narrow), new Map()];
    const checkpoints = {
      load: (slice) => saved.get(slice),
      save: (slice, bytes) => saved.set(slice, bytes),
    };
    await reconstruct(scan, { perturbation: "gradient", iterations: 2, checkpoints });
    const whole = await reconstruct(scan, { perturbation: "gradient", iterations: 4 });
    expectClose((await reconstruct(scan, { iterations: 4, checkpoints })).x, whole.x, 1e-5);
  });
});

describe("beam hardening in a full scan", () => {
  const full = evenAngles(120, 0, 360);
  const cupping = ({ x }) => x[44 * SIZE + 50] / x[44 * SIZE + 18];

  it.each(["auto", [1, 0.15]])("%j takes the cupping out", async (beamHardening) => {
    const scan = await plateScan(full, { holes: HOLES.slice(3), measure: harden });
    const options = { method: "fbp", filter: "hann" };
    expect(cupping(await reconstruct(scan, options))).toBeLessThan(0.92);
    expect(Math.abs(cupping(await reconstruct(scan, { ...options, beamHardening })) - 1)).toBeLessThan(0.02);
  });

  it("leaves a scan of several materials that has none alone", async () => {
    const scan = await scanOf(ct, objects.bracket, SIZE, evenAngles(90));
    const { priors } = await reconstruct(scan, { method: "fbp", beamHardening: "auto" });
    const deepest = Math.max(...scan.sinogram);
    expect(priors.beamHardening.reduce((total, c, m) => total + c * deepest ** m, 0)).toBeCloseTo(1, 1);
  });
});

describe("several materials", () => {
  it.each([
    ["bracket", 128, evenAngles(10), 2],
    ["pebble", 40, evenAngles(30, 20, 80), objects.pebble.values],
  ])("%s: far fewer pixels are wrong", async (name, size, angles, materials) => {
    const { values } = objects[name];
    const [scan, labels] = [
      await scanOf(ct, objects[name], size, angles, 1e5),
      labelsOf(objects[name], size),
    ];
    const { x, priors, warnings } = await reconstruct(scan, { materials, support: "hull" });
    expect(warnings).toEqual([]);
    expectClose(priors.materials, values, 0.1);
    const before = wrong(segment((await reconstruct(scan, { x0: 0 })).x, values), labels);
    expect(wrong(segment(x, priors.materials), labels)).toBeLessThan(0.6 * before);
  });

  it("places the edges of a small scan within its pixels", async () => {
    const { values } = objects.bracket;
    const scan = await scanOf(ct, objects.bracket, 128, evenAngles(10), 1e5);
    const { x } = await reconstruct(scan, { materials: values, support: "hull" });
    // On the scan's own grid alone, 183 are wrong.
    expect(wrong(segment(x, values), labelsOf(objects.bracket, 128))).toBeLessThan(140);
  });

  /** A body of the third value, with three inclusions. */
  const closeValues = (values) => ({
    values,
    labelAt(x, y) {
      const inclusions = [
        [1, 0.35, 0.1, 0.25],
        [2, -0.35, 0.15, 0.22],
        [4, 0, -0.35, 0.2],
      ];
      const within = inclusions.find(([, u, v, radius]) => Math.hypot(x - u, y - v) < radius);
      return Math.hypot(x / 0.8, y / 0.7) > 1 ? 0 : (within?.[0] ?? 3);
    },
  });

  it("finds four close values in a full scan", async () => {
    const object = closeValues([0.7, 0.8, 0.9, 1]);
    const scan = await scanOf(ct, object, SIZE, evenAngles(121, 0, 360), 1e4);
    const { priors, warnings } = await reconstruct(scan, { materials: 4, iterations: 1 });
    expect(warnings).toEqual([]);
    expectClose(priors.materials, object.values, 0.015);
  });

  it.each([
    ["values that the noise hides", closeValues([0.94, 0.96, 0.98, 1]), 121, 4],
    ["the same from few views", closeValues([0.94, 0.96, 0.98, 1]), 16, 4],
    ["one material too many", objects.bracket, 121, 3],
  ])("warns of %s", async (_, object, views, materials) => {
    const scan = await scanOf(ct, object, SIZE, evenAngles(views), 1e5);
    const { warnings } = await reconstruct(scan, { materials, iterations: 1 });
    expect(warnings.join()).toMatch(`does not show ${materials} distinct materials`);
  });

  it("leaves the bulk of a full scan about as smooth as the defaults do", async () => {
    const scan = await scanOf(ct, objects.bracket, SIZE, evenAngles(120), 1e4);
    const labels = labelsOf(objects.bracket, SIZE);
    const isBulk = (_, j) => [0, 2, -2, 2 * SIZE, -2 * SIZE].every((near) => labels[j + near] === 1);
    const scatter = ({ x }) =>
      Math.hypot(...x.filter(isBulk).map((value) => value - objects.bracket.values[0]));
    const known = await reconstruct(scan, { materials: objects.bracket.values });
    expect(scatter(known)).toBeLessThan(1.2 * scatter(await reconstruct(scan)));
  });

  it("says that values from a narrow wedge are unsure", async () => {
    const scan = await scanOf(ct, objects.bracket, 48, evenAngles(30, 0, 35), 1e5);
    expect((await reconstruct(scan, { materials: 2 })).warnings.join()).toMatch(/far off.*--materials V1/);
  });

  it("names a wrong axis that makes the data contradict the materials", async () => {
    const { geometry, sinogram } = await scanOf(ct, objects.bracket, SIZE, evenAngles(60), 1e5);
    const shifted = parallelBeam({
      angles: geometry.angles,
      detectors: geometry.detectors,
      size: SIZE,
      center: 58,
    });
    const { warnings } = await reconstruct(
      { geometry: shifted, sinogram },
      { materials: objects.bracket.values },
    );
    expect(warnings.join()).toMatch(/data contradict --materials.*--center/);
  });

  it("the hull cuts nothing off", async () => {
    const scan = await scanOf(ct, objects.gear, SIZE, evenAngles(20), 1e4);
    const { x, priors } = await reconstruct(scan, { support: "hull", x0: 1, iterations: 1, min: 0.01 });
    expect(labelsOf(objects.gear, SIZE).every((label, j) => label === 0 || x[j] > 0)).toBe(true);
    expect(priors.supportShare).toBeLessThan(0.62);
  });

  it("warns of too few materials, and of a disc that is none", async () => {
    const scan = await scanOf(ct, objects.bracket, SIZE, evenAngles(60));
    const { warnings } = await reconstruct(scan, { materials: 1, support: "disc" });
    expect(warnings.join()).toMatch(/from those of a disc.*data contradict --materials/);
  });
});

describe("refusals", () => {
  const geometry = parallelBeam({ angles: evenAngles(12), detectors: 16 });
  const flat = (value) => ({ geometry, sinogram: Array(12 * 16).fill(value) });

  it.each([
    [{ materials: 0 }, "materials"],
    [{ materials: 1.5 }, "materials"],
    [{ materials: [1, 1] }, "materials"],
    [{ materials: [-1] }, "materials"],
    [{ materials: 1, method: "fbp" }, "--materials"],
    [{ materials: 1, tune: true }, "--tune"],
    [{ support: "hull", method: "fbp" }, "--support"],
    [{ beamHardening: [] }, "beamHardening"],
    [{ beamHardening: [1, -1] }, "must rise"],
  ])("%j", (options, part) => expectRefusal(() => reconstruct(flat(2), options), "invalid-option", part));

  it.each([
    [0, { materials: 1 }, "too little"],
    [0, { support: "hull" }, "empty"],
    [2, { support: "disc" }, "edges"],
  ])("a scan that is %d throughout, with %j", (value, options, part) =>
    expectRefusal(() => reconstruct(flat(value), options), "invalid-value", part),
  );
});
