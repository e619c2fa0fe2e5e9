// A cone's centre row and roll are found from the agreement of its views.
import { expect, it } from "vitest";
import { evenAngles, poissonNoise } from "../../../src/ct/index.js";
import { body, exactScan, FAN, opened } from "../diagnose/support.js";

const [TURN, SHORT] = [evenAngles(48, 0, 360), evenAngles(48, 0, 215)];
const CONE = { ...FAN, cone: true };

/** The source is level with the row 23.5 + `up`, and the object stays in the detector's middle. */
function scanOf({ up = 0, drift = 0, change = (value) => value, ...options }) {
  const shapes = body(24).map((shape) => shape.with(6, shape[6] - up));
  const shifts = Array.from(TURN, (_, view) => [0, up + (drift * view) / TURN.length]);
  const made = exactScan({ shapes, shifts, angles: TURN, width: 48, rows: 48, source: 100, ...options });
  return { ...made, data: poissonNoise(made.data, { photons: 1e5, attenuation: 1, seed: 1 }).map(change) };
}

it.each([
  ["a whole turn", { up: 6 }],
  ["a short scan", { up: -9, angles: SHORT }],
])("finds the centre row in %s", async (_, made) => {
  const { volume, warnings } = await opened(scanOf(made), CONE);
  expect(Math.abs(volume.orbit.centerRow - 23.5 - made.up)).toBeLessThan(0.7);
  expect(warnings).toEqual([expect.stringMatching(/height of row .* corrected/)]);
});

it("keeps a centre row that is given, and names the right one", async () => {
  const { volume, warnings } = await opened(scanOf({ up: 6 }), { ...CONE, centerRow: 20 });
  expect(volume.orbit.centerRow).toBe(20);
  expect(warnings).toEqual([expect.stringMatching(/give --center-row 29\.\d/)]);
});

it.each([2, -2])("finds a roll of %d° in a short scan of an object that tapers", async (roll) => {
  const scan = await opened(scanOf({ roll, angles: SHORT }), CONE);
  expect(Math.abs(scan.volume.orbit.roll - roll)).toBeLessThan(0.25);
  expect(scan.warnings).toEqual([expect.stringMatching(/leans by .* corrected/)]);
});

it.each([
  ["a clean scan", {}, {}],
  ["beam hardening", { angles: SHORT, change: (value) => value - 0.15 * value ** 2 }, {}],
  ["a stage that sinks", { drift: 2 }, {}],
  ["angles that run the wrong way", {}, { angles: TURN.map((angle) => -angle) }],
  ["a wrong axis", { angles: SHORT }, { center: 26 }],
])("takes %s for neither", async (_, made, options) => {
  const { volume } = await opened(scanOf(made), { ...CONE, ...options });
  expect(volume.orbit).toMatchObject({ centerRow: 23.5, roll: 0 });
});
