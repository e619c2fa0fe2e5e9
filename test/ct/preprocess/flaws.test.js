// Ordinary flaws, on a scan of exact ellipses. The clean scan has a relative error of about 0.025.

import { describe, expect, it } from "vitest";
import { errorOf, randomOf, record } from "../../../bench/flaws/scans.js";
import { coneBeam, evenAngles, openScan, projectPhantom, reconstruct } from "../../../src/ct/index.js";
import { expectClose } from "../../support/expect.js";
import { distance, range } from "../../support/naive.js";
import { npyFile } from "../support.js";

const WIDTH = 96;
const ellipses = (list, radius = 1) =>
  list.map(([value, a, b, x, y, degrees]) => ({
    value,
    sides: [a * radius, b * radius, 1e4],
    middle: [x * radius, y * radius],
    degrees,
  }));
const BODY = [
  [1, 0.8, 0.62, 0.03, -0.02, 20],
  [-0.5, 0.2, 0.12, 0.3, 0.15, 50],
  [0.8, 0.1, 0.1, -0.35, -0.15, 0],
  [0.5, 0.06, 0.2, -0.05, 0.25, -20],
  [-0.7, 0.08, 0.08, 0.1, -0.33, 0],
];
const SOUND = {
  shapes: ellipses(BODY, 44),
  width: WIDTH,
  rows: 1,
  angles: range(120).map((view) => 1.5 * view),
  center: 47.5,
  tilt: 0,
  shifts: [],
  darkest: 1.5,
  photons: 2e4,
  storage: "flats",
};
const TURN = range(120).map((view) => 3 * view);
const BEAMS = {
  parallel: {},
  fan: { source: 150, angles: TURN },
  cone: { source: 150, angles: TURN, beam: "cone", rows: 8 },
};

async function opened(changes = {}, more = {}) {
  const described = { ...SOUND, ...changes };
  const { shape, data, options, scale } = record(described, randomOf(1));
  const scan = await openScan(await npyFile(shape, data), { ...options, center: described.center, ...more });
  return {
    scan,
    said: scan.warnings.join(" "),
    error: async (chosen) =>
      errorOf(described, (await reconstruct(scan, { threads: 1, ...chosen })).x, scale),
  };
}

const frameOf = (changes) => WIDTH * (changes.rows ?? 1);
const rms = (a, b) => distance(a, b) / Math.sqrt(a.length);

describe.each(Object.entries(BEAMS))("a %s beam", (_, beam) => {
  const exact = { ...beam, photons: Infinity };
  /** How far the first row is from that of the scan without the flaw, and what was said. */
  async function against(flaw, options) {
    const [sound, flawed] = [await opened(exact), await opened({ ...exact, ...flaw }, options)];
    const [right, slice] = [await sound.scan.read(0), await flawed.scan.read(0)];
    return { gap: rms(slice.sinogram, right.sinogram), said: flawed.said, masked: [...slice.masked] };
  }

  it("draws no warning and masks nothing when clean", async () => {
    const { scan } = await opened(beam);
    expect([scan.warnings, scan.sample.masked.length, scan.sample.weights]).toEqual([[], 0, undefined]);
  });

  it.each([0.7, 1.1, 3])("is scaled when the exposure is %d times the flats'", async (factor) => {
    const { gap, said } = await against({ gain: () => factor });
    expect(gap).toBeLessThan(1e-6);
    expect(said).toMatch(`exposure is ${factor} times`);
  });

  it("follows a source that fades and flickers", async () => {
    const { gap, said } = await against({ gain: (view) => 1 - view / 600 + 0.03 * Math.sin(view * view) });
    expect(gap).toBeLessThan(1e-6);
    expect(said).toMatch("drifts");
  });

  it("follows a beam whose profile moves between the flats before and after", async () => {
    const gain = (view, pixel) => 1 + ((0.2 * (view + 0.5)) / 120) * Math.sin((pixel % WIDTH) / 5);
    expect((await against({ gain, flatsAfter: true })).gap).toBeLessThan(1e-6);
  });

  it("has its zingers masked, also in pairs and at the detector's end", async () => {
    const places = [
      [0, 50],
      [7, 0],
      [30, 20],
      [30, 21],
      [77, 60],
      [119, 90],
    ];
    const spoil = (counts) => places.map(([view, j]) => (counts[view * frameOf(beam) + j] += 3e4));
    const { gap, masked } = await against({ spoil });
    expect(masked).toEqual(places.map(([view, j]) => view * WIDTH + j));
    expect(gap).toBeLessThan(1e-3);
  });

  it("has its spoilt views masked: a flat among them, and a run with the shutter closed", async () => {
    const frame = frameOf(beam);
    const spoil = (counts) => counts.fill(1e4, 0, frame).fill(3, 60 * frame, 63 * frame);
    const { said, masked } = await against({ spoil });
    expect(said).toMatch(/^spoilt views.*: 0, 60, 61, 62\.$/);
    expect(masked.length).toBe(4 * WIDTH);
  });

  it("loses a wide stripe", async () => {
    const { gap, said } = await against({
      gain: (_, pixel) => (Math.abs((pixel % WIDTH) - 64) < 5 ? 0.9 : 1),
    });
    expect(gap).toBeLessThan(0.1 * 0.105 * Math.sqrt(9 / WIDTH));
    expect(said).toMatch("stripes");
  });
});

describe("the image", () => {
  it("is right with 12 zingers", async () => {
    const spoil = (counts) => range(12).map((i) => (counts[(i * 7919) % counts.length] += 2e4));
    const { error, said } = await opened({ photons: 5e3, spoil });
    expect(said).toMatch(/zingers.*: 12\./);
    expect(await error()).toBeLessThan(0.05);
  });

  it("is right at 1.5 times the flats' exposure", async () =>
    expect(await (await opened({ gain: () => 1.5 })).error()).toBeLessThan(0.04));

  it.each([0, 0.5])("of a pipe %d pixels off the axis keeps its walls", async (x) => {
    const shapes = ellipses([
      [1, 30, 30, x, 0, 0],
      [-1, 20, 20, x, 0, 0],
    ]);
    const { error, said } = await opened({ shapes });
    expect(said).toBe("");
    expect(await error()).toBeLessThan(0.05);
  });
});

describe("a thin tube and a wire on the axis", () => {
  const shapes = ellipses([
    [1, 30, 30, 0, 0, 0],
    [-1, 28.5, 28.5, 0, 0, 0],
    [9, 1, 1, 0, 0, 0],
  ]);

  it("stay, while the faint stripes around them go", async () => {
    const random = randomOf(2);
    const offsets = range(WIDTH).map(() => 0.01 * random.normal());
    const right = (await opened({ shapes }, { rings: "off" })).scan.sample.sinogram;
    const { sample } = (await opened({ shapes, gain: (_, j) => Math.exp(offsets[j]) }, { rings: "on" })).scan;
    expect(sample.deadColumns).toEqual([]);
    expect(rms(sample.sinogram, right)).toBeLessThan(0.015);
  });
});

it("stripes that show only behind dense parts are weakened", async () => {
  const random = randomOf(3);
  const shapes = ellipses([
    [0.1, 100, 100, 0, 0, 0],
    [1, 40, 40, 50, 0, 0],
  ]);
  const rod = { shapes, width: 256, center: 127.5, angles: range(360), darkest: 2.5 };
  const floors = range(256).map(() => 30 * random.normal());
  const spoil = (counts) =>
    counts.set(counts.map((count, at) => count + floors[at % 256] * (1 - count / 2e4)));
  const valuesOf = async (...args) => (await opened(...args)).scan.sample.sinogram;
  const [right, left] = [
    await valuesOf(rod, { rings: "off" }),
    await valuesOf({ ...rod, spoil }, { rings: "off" }),
  ];
  expect(rms(await valuesOf({ ...rod, spoil }), right)).toBeLessThan(0.8 * rms(left, right));
});

describe("saturation", () => {
  const clipped = (ceiling) => ({
    photons: 8e4,
    spoil: (counts, flats) =>
      [counts, flats].map((field) => field.set(field.map((value) => Math.min(value, ceiling)))),
  });

  it.each([65535, 60000])("at %d is named", async (ceiling) =>
    expect((await opened(clipped(ceiling))).said).toMatch(`saturated at ${ceiling}`),
  );

  it("is not seen in counts that were simulated without noise", async () => {
    const spoil = (counts) => counts.set(counts.map(Math.round));
    expect((await opened({ photons: Infinity, spoil })).said).toBe("");
  });
});

describe("rays near the dark level", () => {
  const dark = { photons: 5e3, darkest: 8, darkLevel: 100 };

  it("weigh little, which lowers the error by a fifth", async () => {
    const [weighed, plain] = [await opened(dark), await opened(dark, { checks: false })];
    const { sinogram, weights } = weighed.scan.sample;
    expect(weighed.said).toMatch("near the dark level");
    expect(weights.every((weight, at) => weight > 0 && (sinogram[at] > 4 || weight === 1))).toBe(true);
    expect(await weighed.error()).toBeLessThan(0.8 * (await plain.error()));
  });

  it("weigh little in a cone too", async () => {
    const cone = { ...dark, ...BEAMS.cone, shapes: ellipses(BODY, 22), width: 48, center: 23.5, rows: 12 };
    const [weighed, plain] = [await opened(cone), await opened(cone, { checks: false })];
    expect(await weighed.error()).toBeLessThan(0.98 * (await plain.error()));
  });

  it("have their own weights in each slice of a stack", async () => {
    const stack = { ...dark, rows: 2, angles: range(40).map((view) => 4.5 * view) };
    const solved = async (slices) =>
      (await reconstruct((await opened(stack, { slices })).scan, { iterations: 3 })).x;
    expectClose((await solved()).subarray(WIDTH * WIDTH), await solved({ start: 1 }), 1e-5);
  });
});

describe("a background in line integrals", () => {
  const lifted = (level, changes) => ({
    storage: "integrals",
    photons: Infinity,
    gain: () => Math.exp(-level),
    ...changes,
  });
  const wide = { shapes: ellipses(BODY, 100) };
  const valuesOf = async (...args) => (await opened(...args)).scan.sample.sinogram;

  it.each([0.3, -0.3])(
    "of %d is taken off where air is in sight, unless --background is given",
    async (level) => {
      const right = await valuesOf(lifted(0));
      expect((await opened(lifted(level))).said).toMatch(`air has the value ${level}`);
      expectClose(await valuesOf(lifted(level)), right);
      expectClose(
        await valuesOf(lifted(level), { background: 0.1 }),
        right.map((value) => value + level - 0.1),
      );
    },
  );

  it("is not seen in an object that is wider than the detector", async () =>
    expect((await opened(lifted(0, wide))).said).toBe(""));

  it.each([3, 6])(
    "is not seen in a foam %d times as wide, whose sides are level in many views",
    async (times) => {
      const orbit = {
        angles: evenAngles(60, 0, 220),
        detectorPixel: 1.5,
        sourceOrigin: 600,
        sourceDetector: 900,
      };
      const cone = coneBeam({ ...orbit, detectors: 48, detectorRows: 32, volume: Array(3).fill(48 * times) });
      const file = await npyFile([60, 32, 48], projectPhantom(cone, "foam"));
      expect((await openScan(file, { ...orbit, cone: true })).warnings).toEqual([]);
    },
  );

  it("is there taken from the lowest values with --background auto", async () => {
    const { said, scan } = await opened(lifted(-5, wide), { background: "auto" });
    expect(said).toMatch("no air is plainly in sight");
    expect(Math.abs(Math.min(...scan.sample.sinogram))).toBeLessThan(0.05);
  });
});

describe("with no air in sight", () => {
  const wide = { shapes: ellipses(BODY, 100) };

  it("counts without flats draw a warning", async () =>
    expect((await opened({ ...wide, storage: "counts" })).said).toMatch("no open beam is in sight"));

  it("counts with flats draw one only if they are brighter than those", async () => {
    expect((await opened(wide)).said).toBe("");
    expect((await opened({ ...wide, gain: () => 4 })).said).toMatch(
      /exposure is at least .* no air is in sight/,
    );
  });
});

describe("the settings", () => {
  it.each([[0], [13], [1, 22]])(
    "come from a slice that holds the object, if it is only in slice %d",
    async (...held) => {
      const few = { ...SOUND, storage: "integrals", angles: range(40).map((view) => 4.5 * view) };
      const { data, options } = record(few, randomOf(1));
      const random = randomOf(2);
      const stack = range(40 * 24 * WIDTH).map((at) => {
        const [view, row] = [Math.floor(at / (24 * WIDTH)), Math.floor(at / WIDTH) % 24];
        return held.includes(row) ? data[view * WIDTH + (at % WIDTH)] : 0.01 * random.normal();
      });
      const scan = await openScan(await npyFile([40, 24, WIDTH], stack), options);
      expect([scan.sample.sinogram, scan.warnings]).toEqual([data, []]);
    },
  );
});
