import { describe, expect, it } from "vitest";
import { coneBeam, evenAngles } from "../../../src/ct/index.js";
import { remainder } from "../../../src/ct/least-squares.js";
import { range } from "../../support/naive.js";
import { body, errorOf, exactScan, FAN, FULL, HALF, opened, reconstructed } from "../diagnose/support.js";

const said = (pattern) => [expect.stringMatching(pattern)];
const expectNear = (value, wanted, tolerance) => expect(Math.abs(value - wanted)).toBeLessThan(tolerance);
const long = (shapes) => shapes.map((shape) => shape.with(3, 5 * shape[3]));
const SMALL_CONE = { shapes: body(16), width: 36, rows: 32, source: 100 };

describe("the axis", () => {
  it.each([360, 230, 180])("of a fan over %i° is found by default", async (arc) => {
    const angles = evenAngles(120, 0, arc);
    const { scan, x, warnings } = await reconstructed(exactScan({ angles, source: 100, center: 34.2 }), FAN);
    expectNear(scan.center, 34.2, 0.2);
    expect(errorOf(x)).toBeLessThan(0.08);
    expect(warnings).toEqual([]);
    expect((await opened(exactScan({ angles, source: 100 }), FAN)).center).toBe(31.5);
  });

  it("of a cone is found by default, with its roll", async () => {
    const made = exactScan({ ...SMALL_CONE, shapes: long(body(16)), angles: FULL, center: 18.9, roll: 4 });
    const { volume, warnings } = await opened(made, { ...FAN, cone: true });
    expectNear(volume.orbit.center, 18.9, 0.15);
    expectNear(volume.orbit.roll, 4, 0.5);
    expect(warnings).toEqual(said(/axis leans/));
  });

  it("may move by 4 pixels over a stack", async () => {
    const made = exactScan({ rows: 5, shear: 1 });
    const { x, warnings } = await reconstructed(made);
    for (const slice of range(5))
      expect(errorOf(x.slice(slice * 4096, (slice + 1) * 4096))).toBeLessThan(0.08);
    expect(warnings).toEqual(said(/axis leans by 45°/));
    expect((await opened(made, { center: 31.5 })).warnings).toEqual(said(/Add --roll 45/));
    expect((await opened(made, { center: 31.5, roll: 45 })).warnings).toEqual([]);
  });

  it("is put upright where the detector is turned, also in bins and in chosen slices", async () => {
    const [turned, upright] = [3, 0].map((roll) =>
      exactScan({ shapes: long(body()), angles: evenAngles(40), rows: 40, roll }),
    );
    for (const options of [{ slices: { start: 29 } }, { bin: 2, slices: { start: 27 } }]) {
      const scans = [await opened(turned, options), await opened(upright, options)];
      expectNear(scans[0].roll, 3, 0.3);
      const [ours, right] = [(await scans[0].read(1)).sinogram, (await scans[1].read(1)).sinogram];
      expect(Math.hypot(...ours.map((value, at) => value - right[at])) / Math.hypot(...right)).toBeLessThan(
        0.02,
      );
    }
  });

  it("may be horizontal, and is said to look so", async () => {
    const made = exactScan({ angles: evenAngles(30), shapes: body(14), width: 32, rows: 24 });
    const turn = (data) =>
      data.map((_, at) => data[at - (at % 768) + (at % 24) * 32 + Math.floor((at % 768) / 24)]);
    const beam = Float64Array.from(range(768), (at) => 1000 + at);
    const counts = made.data.map((value, at) => beam[at % 768] * Math.exp(-value));
    const lying = { ...made, shape: [30, 32, 24], data: turn(counts) };
    const scan = await opened(lying, {
      axis: "horizontal",
      flat: { shape: [32, 24], data: turn(beam) },
      rings: "off",
    });
    const [ours, right] = [await scan.read(9), await (await opened(made)).read(9)];
    expect(Math.hypot(...ours.sinogram.map((value, at) => value - right.sinogram[at]))).toBeLessThan(1e-6);
    expect(scan.warnings).toEqual([]);
    expect((await opened({ ...lying, data: turn(made.data) })).warnings.join()).toMatch(
      /add --axis horizontal/,
    );
    await expect(opened(exactScan({}), { axis: "horizontal" })).rejects.toThrow(/needs a stack of frames/);
  });
});

describe("calibrate", () => {
  const far = { sourceOrigin: 130, sourceDetector: 260, detectorPixel: 2, calibrate: true };

  it("finds a fan's direction, axis and distance", async () => {
    const made = exactScan({ angles: evenAngles(90, 0, -240), source: 100, center: 33.1 });
    const { calibration, geometry } = await opened(made, { ...far, angles: evenAngles(90, 0, 240) });
    expect(calibration.direction).toBe(-1);
    expectNear(calibration.center, 33.1, 0.1);
    expectNear(calibration.sourceOrigin, 100, 5);
    expectNear(geometry.pixel, 1, 1e-4);
  });

  it("finds a cone's roll too", async () => {
    const made = exactScan({ ...SMALL_CONE, angles: evenAngles(40, 0, 240), center: 18.3, roll: 2 });
    const { calibration } = await opened(made, { ...far, cone: true });
    expect(calibration.direction).toBe(1);
    expectNear(calibration.center, 18.3, 0.15);
    expectNear(calibration.roll, 2, 0.3);
    expectNear(calibration.sourceOrigin, 100, 10);
  }, 120_000);

  it("leaves a right geometry as it is", async () => {
    const { calibration } = await opened(exactScan({ angles: FULL, source: 100 }), {
      ...FAN,
      calibrate: true,
    });
    expect(calibration).toEqual({ center: 31.5, centerRow: 0, roll: 0, sourceOrigin: 100, direction: 1 });
  });
});

describe("align", () => {
  const shaken = (angles, across, up) =>
    Array.from(angles, (_, view) => [across * Math.sin(view * view), up * Math.cos(3 * view * view)]);

  it.each([
    ["a sinogram", { angles: HALF }, {}, 3, 0],
    ["a fan", { angles: FULL, source: 100 }, FAN, 2, 0],
    [
      "a tilt series",
      { angles: evenAngles(36, -70, 70, true), shapes: body(16), width: 48, rows: 40 },
      {},
      5,
      4,
    ],
    [
      "a cone",
      { ...SMALL_CONE, shapes: body(15), angles: evenAngles(36, 0, 360) },
      { ...FAN, cone: true },
      2,
      2,
    ],
  ])(
    "finds the shifts of %s to a quarter of a pixel",
    async (_, scan, options, across, up) => {
      const shifts = shaken(scan.angles, across, up);
      const found = await opened(exactScan({ ...scan, shifts }), { ...options, align: true });
      // No data tell a move of the whole object.
      const moves = [() => 1, Math.cos, Math.sin].map((wave) =>
        scan.angles.map((angle) => wave((angle * Math.PI) / 180)),
      );
      for (const axis of [0, 1]) {
        const errors = remainder(
          axis ? moves.slice(0, 1) : moves,
          found.shifts.map((own, view) => own[axis] - shifts[view][axis]),
        );
        expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.25);
      }
    },
    120_000,
  );

  it("finds the shifts of neighbouring views against each other where the object leaves the detector", async () => {
    const shifts = shaken(HALF, 1.5, 0);
    const found = await opened(exactScan({ shapes: body(50), shifts }), { align: true });
    const errors = found.shifts.map(([right], view) => right - shifts[view][0]);
    for (const view of range(89)) expectNear(errors[view + 1], errors[view], 0.25);
  });

  describe("of a helix", () => {
    const [angles, width, rows] = [evenAngles(72, 0, 1080), 32, 12];
    const heights = range(72).map((view) => 30 * (view / 71 - 0.5));
    const vectors = coneBeam({ angles, detectors: width, detectorRows: rows, ...FAN }).vectors.map(
      (value, at) => value + ([2, 5].includes(at % 12) ? heights[Math.floor(at / 12)] : 0),
    );
    /** The root mean square of the errors of the column shifts, and of the row shifts. */
    async function errorsOf(shapes, shifts) {
      const frames = heights.flatMap((z, view) => {
        const lowered = shapes.map((shape) => shape.with(6, shape[6] - z));
        const one = { angles: [angles[view]], shifts: [shifts[view]] };
        return [...exactScan({ ...one, shapes: lowered, width, rows, source: 100 }).data];
      });
      const made = { shape: [72, rows, width], data: Float64Array.from(frames) };
      const found = await opened(made, { vectors, volume: [24, 32, 32], align: true });
      return [0, 1].map(
        (axis) =>
          Math.hypot(...found.shifts.map((own, view) => own[axis] - shifts[view][axis])) / Math.sqrt(72),
      );
    }

    it("leaves the views of a rod that is longer than the volume in their places", async () => {
      const [[value, a, b, , ...rest], ...parts] = body(15);
      const errors = await errorsOf([[value, a, b, 1e3, ...rest], ...parts], shaken(angles, 0, 0));
      expect(Math.max(...errors)).toBeLessThan(0.25);
    }, 120_000);

    it("finds shifts of a pixel", async () => {
      const shapes = body(15).map((shape) => shape.with(3, 1.6 * shape[3]).with(6, 2 * shape[6]));
      expect(Math.max(...(await errorsOf(shapes, shaken(angles, 1, 1))))).toBeLessThan(0.25);
    }, 120_000);
  });

  it("undoes them", async () => {
    const { relativeResidual, warnings } = await reconstructed(exactScan({ shifts: shaken(HALF, 3, 0) }), {
      align: true,
    });
    expect(relativeResidual).toBeLessThan(0.015);
    expect(warnings).toEqual([]);
  });
});
