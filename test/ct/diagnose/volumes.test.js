// The checks on whole 3-D scans, and on what a detector sees of the object.
import { describe, expect, it } from "vitest";
import { coneBeam, evenAngles, poissonNoise } from "../../../src/ct/index.js";
import { body, exactScan, FAN, opened, reconstructed } from "./support.js";

const said = (pattern) => [expect.stringMatching(pattern)];
const ball = (value, radius, x, y, z, length = radius) => [value, radius, radius, length, x, y, z, 0];
/** Nearly round in the middle plane, which so tells little of the geometry. */
const DETAILS = [ball(0.03, 4, 7, 3, 6), ball(-0.02, 4, -6, -5, -5), ball(0.04, 3, -4, 8, -8)];
const [BALL, ROD, WIDE] = [
  ball(0.02, 17, 1, -2, 0),
  ball(0.02, 17, 1, -2, 0, 900),
  ball(0.02, 42, 3, -2, 0, 900),
].map((own) => [own, ...DETAILS]);
const [TURN, SHORT] = [evenAngles(60, 0, 360), evenAngles(48, 0, 210)];
const CONE = { ...FAN, cone: true };

function scanOf(options) {
  const made = exactScan({ shapes: BALL, angles: TURN, width: 44, rows: 40, source: 100, ...options });
  return { ...made, data: poissonNoise(made.data, { photons: 3e4, attenuation: 1, seed: 1 }) };
}
const warningsOf = async (...given) => (await reconstructed(...given)).warnings;
const vectorsOf = (changes) =>
  coneBeam({ ...FAN, angles: TURN, detectors: 44, detectorRows: 40, ...changes }).vectors;
const byVectors = (vectors, more) => ({ angles: undefined, vectors, ...more });
const clean = scanOf({});

describe("a wrong geometry that the middle plane hides", () => {
  it("is traced to the direction, with an offset detector", async () => {
    const made = scanOf({ width: 30, center: 6.3 });
    expect(await warningsOf(made, { ...CONE, size: 44 })).toEqual([]);
    const angles = TURN.map((angle) => -angle);
    expect(await warningsOf(made, { ...CONE, size: 44, angles })).toEqual(said(/turn the other way/));
  });

  it.each([4, -4])("is traced to a roll of %d° in a short scan that is said to have none", async (roll) => {
    const made = scanOf({ shapes: ROD, angles: SHORT, roll });
    const { warnings, diagnosis } = await reconstructed(made, { ...CONE, roll: 0 });
    expect([warnings, diagnosis.cause]).toEqual([said(/rolled by about 4°: add --calibrate/), "roll"]);
  });
});

it.each([
  ["turn the wrong way", { angles: TURN.toReversed() }, /turn the other way than the vectors say/],
  ["have the detector too far left", { center: 23.5 }, /move it by about (1\.[89]|2|2\.[12]) times/],
  ["have the detector too far right", { center: 19.5 }, /move it by about -(1\.[89]|2|2\.[12]) times/],
])("names the mistake of vectors that %s", async (_, changes, pattern) =>
  expect(await warningsOf(clean, byVectors(vectorsOf(changes)))).toEqual(said(pattern)),
);

const offset = { angles: SHORT, width: 30, center: 7 };
it.each([
  ["a parallel beam", { rows: 1, source: Infinity }, { center: 7, size: 44 }],
  ["a fan", { rows: 1, center: 22 }, { ...FAN, center: 22, size: 44 }],
  ["a cone", {}, { ...CONE, center: 7, size: 44 }],
  ["vectors", {}, byVectors(vectorsOf({ angles: SHORT, detectors: 30, center: 7 }), { size: 44 })],
])("says that a short scan with an offset detector lacks data, for %s", async (_, made, options) =>
  expect(await warningsOf(scanOf({ ...offset, ...made }), options)).toEqual(
    said(/beyond 7 pixels .* whole turn/),
  ),
);

it("tells the direction from the span in a short scan of a wide object", async () => {
  const made = scanOf({ shapes: body(60), angles: evenAngles(90, 0, 220), width: 64, rows: 1 });
  const angles = made.angles.map((angle) => -angle);
  expect(await warningsOf(made, FAN)).toEqual([]);
  expect(await warningsOf(made, { ...FAN, angles })).toEqual(said(/turn the other way/));
});

it("names --pixel where fine voxels cut the object", async () => {
  const vectors = vectorsOf().map((value) => 2 * value);
  expect(await warningsOf(clean, byVectors(vectors))).toEqual(said(/give --pixel 2, or --size 87/));
  expect(await warningsOf(clean, byVectors(vectors, { pixel: 2 }))).toEqual([]);
});

it.each([
  ["a wide object", () => scanOf({ shapes: WIDE, width: 48, rows: 8, center: 25 }), CONE],
  ["fine voxels", () => clean, { ...CONE, pixel: 0.5, volume: [8, 88, 88] }],
  [
    "a short scan whose object is in sight",
    () => scanOf({ angles: SHORT, width: 56, rows: 1, center: 21 }),
    FAN,
  ],
])("says nothing of %s", async (_, made, options) => expect(await warningsOf(made(), options)).toEqual([]));

it.each([
  [20, 21],
  [17, 23],
  [30, 31],
  [0, 40],
])("gives FDK's slices %d:%d of a long object a small residual", async (start, stop) => {
  const slices = { start, stop };
  const { relativeResidual } = await reconstructed(
    scanOf({ shapes: ROD }),
    { ...CONE, slices },
    { method: "fdk" },
  );
  expect(relativeResidual).toBeGreaterThan(0.005);
  expect(relativeResidual).toBeLessThan(0.05);
});

it("names --transpose where the vectors count the second axis", () =>
  expect(opened({ ...clean, shape: [40, 60, 44] }, byVectors(vectorsOf()))).rejects.toThrow("--transpose"));

it("names --parallel where the sources are unit vectors", () => {
  const vectors = vectorsOf().map((value, i) => (i % 12 < 3 ? -value / 100 : value));
  return expect(opened(clean, byVectors(vectors))).rejects.toThrow("add --parallel");
});
