// Exact line integrals of ellipsoids, so that no projector of ours makes the data that it is judged on.
import { evenAngles, openScan, reconstruct } from "../../../src/ct/index.js";
import { range } from "../../support/naive.js";
import { npyFile } from "../support.js";

const RADIANS = Math.PI / 180;
export const [HALF, FULL] = [evenAngles(90), evenAngles(120, 0, 360)];
export const FAN = { sourceOrigin: 100, sourceDetector: 200, detectorPixel: 2 };

/** Each is [value, three half-axes, centre, degrees about z]. */
export const body = (radius = 28) =>
  [
    [1, 0.8, 0.62, 0.7, 0.03, -0.02, 0, 20],
    [-0.5, 0.2, 0.12, 0.2, 0.3, 0.15, 0.1, 50],
    [0.8, 0.1, 0.1, 0.3, -0.35, -0.15, -0.15, 0],
    [0.5, 0.06, 0.2, 0.15, -0.05, 0.25, 0.05, -20],
    [1.5, 0.1, 0.1, 0.1, 0.1, -0.33, 0.35, 0],
  ].map(([value, ...rest]) => [value / radius, ...rest.map((each, i) => (i < 6 ? each * radius : each))]);

/** A point or a direction in the frame in which the shape is the unit ball. */
function toUnitBall([, a, b, c, , , , degrees], x, y, z) {
  const [cos, sin] = [Math.cos(degrees * RADIANS), Math.sin(degrees * RADIANS)];
  return [(x * cos + y * sin) / a, (y * cos - x * sin) / b, z / c];
}

/** Lengths are pixels at the axis. `shear` moves the axis from row to row, where `roll` turns the detector. */
export function exactScan({
  shapes = body(),
  angles = HALF,
  width = 64,
  rows = 1,
  center = (width - 1) / 2,
  ...rest
}) {
  const { source = Infinity, roll = 0, shear, shifts } = rest;
  const [cosRoll, sinRoll] = [Math.cos(roll * RADIANS), Math.sin(roll * RADIANS)];
  const data = new Float64Array(angles.length * rows * width);
  for (const shape of shapes) {
    for (const [view, angle] of angles.entries()) {
      const [cos, sin] = [Math.cos(angle * RADIANS), Math.sin(angle * RADIANS)];
      const vectors = [shape.slice(4, 7), [cos, sin, 0], [-sin, cos, 0], [0, 0, 1]];
      const [middle, across, along, up] = vectors.map((vector) => toUnitBall(shape, ...vector));
      const [right, higher] = shifts?.[view] ?? [0, 0];
      for (let ray = 0; ray < 2 * rows * width; ray++) {
        const v = Math.floor(ray / (2 * width)) - (rows - 1) / 2 - higher;
        const u = ((ray % (2 * width)) - 0.5) / 2 - center - right - (shear ?? 0) * v;
        const s = cosRoll * u - sinRoll * v;
        const z = shear ? 0 : sinRoll * u + cosRoll * v;
        let [pp, pd, dd] = [0, 0, 0];
        for (let k = 0; k < 3; k++) {
          const offset = s * across[k] + z * up[k];
          const p = offset - middle[k];
          const d = along[k] + offset / source;
          pp += p * p;
          pd += p * d;
          dd += d * d;
        }
        const gap = (pd * pd - dd * (pp - 1)) * (1 + (s * s + z * z) / source ** 2);
        if (gap > 0) data[view * rows * width + (ray >> 1)] += (shape[0] * Math.sqrt(gap)) / dd;
      }
    }
  }
  return { angles, shape: rows > 1 ? [angles.length, rows, width] : [angles.length, width], data };
}

export const opened = async ({ shape, data, angles }, options) =>
  openScan(await npyFile(shape, data), { angles, ...options });

export const reconstructed = async (made, options, run) =>
  reconstruct(await opened(made, options), { threads: 1, ...run });

/** The relative 2-norm error of a square image of the plane z = 0. */
export function errorOf(image, shapes = body()) {
  const size = Math.sqrt(image.length);
  let [gap, norm] = [0, 0];
  for (const [pixel, value] of image.entries()) {
    let truth = 0;
    for (const sub of range(9)) {
      const x = (pixel % size) - (size - 1) / 2 + ((sub % 3) - 1) / 3;
      const y = (size - 1) / 2 - Math.floor(pixel / size) + (Math.floor(sub / 3) - 1) / 3;
      for (const shape of shapes)
        if (Math.hypot(...toUnitBall(shape, x - shape[4], y - shape[5], -shape[6])) <= 1)
          truth += shape[0] / 9;
    }
    gap += (value - truth) ** 2;
    norm += truth ** 2;
  }
  return Math.sqrt(gap / norm);
}
