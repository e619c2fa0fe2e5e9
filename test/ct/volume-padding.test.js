// Objects that leave the volume or the detector, and the volume that a path gets by default.
import { expect, it } from "vitest";
import { coneBeam, evenAngles, projectPhantom, reconstruct, vectorBeam } from "../../src/ct/index.js";
import { range } from "../support/naive.js";
import { exactScan, FAN, reconstructed } from "./diagnose/support.js";

const angles = evenAngles(48, 0, 360);
const rod = (radius) => [[0.02, radius, 0.9 * radius, 900, 1, 0, 0, 0]];

it("leaves no bright or dark bands at the ends of a long object", async () => {
  const made = exactScan({ shapes: rod(16), angles, width: 40, rows: 40, source: 100 });
  const { x } = await reconstructed(made, { ...FAN, cone: true });
  for (const slice of range(40))
    for (const column of [10, 20, 30])
      expect(Math.abs(x[(slice * 40 + 20) * 40 + column] / 0.02 - 1)).toBeLessThan(0.05);
});

it("pads an offset detector's scan alike, whether it is given as a cone or by vectors", async () => {
  const made = exactScan({ shapes: rod(17), angles, width: 28, rows: 16, center: 5, source: 100 });
  const { vectors } = coneBeam({ ...FAN, angles, detectors: 28, detectorRows: 16, center: 5 });
  const cone = await reconstructed(made, { ...FAN, cone: true, center: 5 });
  const path = await reconstructed(made, { angles: undefined, vectors });
  for (const [axis, margin] of cone.margins.entries()) {
    expect(margin).toBeGreaterThan(2);
    expect(Math.abs(path.margins[axis] - margin)).toBeLessThan(2);
  }
  expect(Math.hypot(...cone.x.map((value, at) => value - path.x[at]))).toBeLessThan(
    0.03 * Math.hypot(...cone.x),
  );
});

it("keeps the thickness of a plate that leaves the detector in oblique views", async () => {
  const vectors = range(11).map((view) => [10 * (view - 5), 0, 120, 0, 0, -12, 1.1, 0, 0, 0, 1.1, 0]);
  const geometry = vectorBeam({ vectors, detectors: 32, volume: [8, 32, 32] });
  const { margins } = await reconstruct(
    { geometry, sinogram: projectPhantom(geometry, "disk") },
    { threads: 1 },
  );
  expect(margins[0]).toBe(0);
});

it("gives a helix the slices that it travels along", () => {
  const circle = {
    vectors: coneBeam({ ...FAN, angles, detectors: 20 }).vectors,
    detectors: 20,
    detectorRows: 8,
  };
  const vectors = circle.vectors.map(
    (value, i) => value + (i % 12 === 2 || i % 12 === 5 ? Math.floor(i / 12) : 0),
  );
  expect(vectorBeam(circle)).toMatchObject({ volume: [8, 20, 20], volumeCenter: [0, 0, 0] });
  expect(vectorBeam({ ...circle, vectors })).toMatchObject({
    volume: [55, 20, 20],
    volumeCenter: [0, 0, 23.5],
  });
});
