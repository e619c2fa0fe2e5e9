import { describe, expect, it } from "vitest";
import { evenAngles, parallelBeam, poissonNoise, reconstruct } from "../../../src/ct/index.js";
import { renderReport } from "../../../src/report/index.js";
import { body, exactScan, FAN, FULL, HALF, opened, reconstructed } from "./support.js";

const said = (pattern) => [expect.stringMatching(pattern)];
const inMemory = (sinogram, options, center) =>
  reconstruct(
    { geometry: parallelBeam({ angles: HALF, detectors: 64, center }), sinogram },
    { threads: 1, ...options },
  );
const clean = exactScan({});
const wide = exactScan({ shapes: body(66) });
const backwards = FULL.map((angle) => -angle);

describe("an image that does not explain its data", () => {
  it.each([
    [
      "a fan's direction",
      /turn the other way/,
      () => reconstructed(exactScan({ angles: backwards, source: 100 }), { ...FAN, angles: FULL }),
    ],
    [
      "a cone's direction",
      /turn the other way/,
      () =>
        reconstructed(exactScan({ angles: evenAngles(48, 0, -360), source: 100, rows: 9 }), {
          ...FAN,
          cone: true,
          angles: evenAngles(48, 0, 360),
        }),
    ],
    [
      "360° given as 180°",
      /span about 360°/,
      () => reconstructed(exactScan({ angles: FULL }), { angles: evenAngles(120) }),
    ],
    ["180° given as 360°", /span about 180°/, () => reconstructed(clean, { angles: evenAngles(90, 0, 360) })],
    [
      "a span, after FBP",
      /span about 180°/,
      () => reconstructed(clean, { angles: evenAngles(90, 0, 360) }, { method: "fbp" }),
    ],
    ["the axis", /--center 31.5/, () => inMemory(clean.data, {}, 34)],
    ["a missing logarithm", /add --log/, () => inMemory(clean.data.map((value) => 900 * Math.exp(-value)))],
    ["a missing sign", /negate them/, () => inMemory(clean.data.map((value) => -value))],
    ["a background", /--background/, () => inMemory(clean.data.map((value) => value - 0.3))],
    ["a bound", /--max/, () => inMemory(clean.data, { max: 0.02 })],
    ["sart without padding", /--pad/, () => reconstructed(wide, {}, { method: "sart" })],
    ["sirt without padding", /--pad/, () => reconstructed(wide, {}, { method: "sirt" })],
    [
      "shaken views",
      /--align/,
      () => inMemory(exactScan({ shifts: Array.from(HALF, (_, view) => [Math.sin(view * view), 0]) }).data),
    ],
  ])("is traced to %s", async (_, pattern, run) => {
    expect((await run()).warnings.filter((warning) => /does not explain/.test(warning))).toEqual(
      said(pattern),
    );
  });

  it("is not judged with checks off", async () => {
    const { warnings, diagnosis } = await inMemory(clean.data, { checks: false }, 34);
    expect([warnings, diagnosis]).toEqual([[], undefined]);
  });
});

it("names the views that fit much worse than the rest", async () => {
  const shifts = Array.from(HALF, (_, view) => [view === 17 || view === 60 ? 4 : 0, 0]);
  const { warnings, diagnosis } = await inMemory(exactScan({ shifts }).data);
  expect(diagnosis.badViews).toEqual([17, 60]);
  expect(warnings).toEqual(said(/views 17 \(34°\), 60 \(120°\) fit much worse/));
});

it("names the size that a half-acquisition needs", async () => {
  const made = exactScan({ shapes: body(58), angles: FULL, center: 8.3 });
  expect((await reconstructed(made)).warnings).toEqual(said(/add --size 110/));
  expect((await reconstructed(made, { size: 110 })).warnings).toEqual([]);
});

it.each([{}, { iterations: 1 }, { method: "fbp" }, { method: "sirt", iterations: 3 }, { support: "circle" }])(
  "says nothing of a clean scan with %o",
  async (options) => {
    for (const data of [clean.data, poissonNoise(clean.data, { photons: 2000 })])
      expect((await inMemory(data, options)).warnings).toEqual([]);
  },
);

it("gives the report a residual, the masked samples and the axis's curve", async () => {
  const noisy = poissonNoise(clean.data, { photons: 1e4, attenuation: 1 });
  const scan = await opened({ ...clean, data: noisy.with(700, NaN) });
  const { diagnosis, shape, ...result } = await reconstruct(scan, { threads: 1 });
  const noise = Math.hypot(...noisy.map((value, at) => value - clean.data[at])) / Math.hypot(...noisy);
  expect(Math.abs(diagnosis.noise / noise - 1)).toBeLessThan(0.2);
  expect(diagnosis.residual.data[700]).toBeNaN();
  const [lowest] = scan.centerCurve.points.toSorted((a, b) => a[1] - b[1]);
  expect(lowest[0]).toBeCloseTo(31.5, 0);
  const page = await renderReport({ result, shape, scan: { diagnosis, centerCurve: scan.centerCurve } });
  for (const part of ["data − projections", "1 masked samples", "mismatch against axis"])
    expect(page).toContain(part);
});
