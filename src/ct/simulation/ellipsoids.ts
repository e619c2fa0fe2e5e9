import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";

// 3-D phantoms made of ellipsoids, as voxels and as exact line integrals.

import { checkKeys, dot, expectOption } from "../../core/checks.js";
import { randomStream } from "../../core/random.js";
import { checkOptionValues } from "../../solver/resolve.js";
import { cosAndSin } from "../geometry/coverage.js";
import type { VolumeGeometry } from "../geometry/types.js";
import { rayAt, type Triple, viewAt, viewCount } from "../geometry/views.js";
import { checkVolumeGeometry, isVolumeShape, newFloats } from "../geometry/volume.js";
import { clamp } from "../statistics.js";
import type { PhantomName } from "./phantom.js";

/**
 * The value, the three half-axes, the centre (x, y, z) and the turn about z in degrees, where the volume spans −1 … 1.
 *
 * @example
 * const ball: Ellipsoid = [1, 0.5, 0.5, 0.5, 0, 0, 0.2, 0];
 */
export type Ellipsoid = readonly number[];

/** The head of Kak and Slaney, with the contrast of the modified Shepp-Logan phantom. */
const HEAD: Ellipsoid[] = [
  [1, 0.69, 0.92, 0.81, 0, 0, 0, 0],
  [-0.8, 0.6624, 0.874, 0.78, 0, -0.0184, 0, 0],
  [-0.2, 0.11, 0.31, 0.22, 0.22, 0, 0, -18],
  [-0.2, 0.16, 0.41, 0.28, -0.22, 0, 0, 18],
  [0.1, 0.21, 0.25, 0.41, 0, 0.35, -0.15, 0],
  [0.1, 0.046, 0.046, 0.05, 0, 0.1, 0.25, 0],
  [0.1, 0.046, 0.046, 0.05, 0, -0.1, 0.25, 0],
  [0.1, 0.046, 0.023, 0.05, -0.08, -0.605, 0, 0],
  [0.1, 0.023, 0.023, 0.02, 0, -0.606, 0, 0],
  [0.1, 0.023, 0.046, 0.02, 0.06, -0.605, 0, 0],
];

/** Up to `count` random ellipsoids that do not overlap, inside the ball of radius 0.85. */
function scatter(seed: number, count: number, value: (draw: () => number) => number): Ellipsoid[] {
  const random = randomStream(seed);
  const draw = (): number => uniformFloat64(random);
  const placed: Ellipsoid[] = [];
  for (let trial = 0; trial < 50 * count && placed.length < count; trial++) {
    const [radius, x, y, z] = [0.06 + 0.2 * draw() ** 2, 2 * draw() - 1, 2 * draw() - 1, 2 * draw() - 1];
    const isClear = placed.every(([, r, , , u, v, w]) => Math.hypot(x - u, y - v, z - w) > radius + r + 0.02);
    if (isClear && Math.hypot(x, y, z) + radius < 0.85)
      placed.push([
        value(draw),
        radius,
        radius * (0.5 + 0.5 * draw()),
        radius * (0.5 + 0.5 * draw()),
        x,
        y,
        z,
        180 * draw(),
      ]);
  }
  return placed;
}

const ball = (value: number): Ellipsoid => [value, 0.9, 0.9, 0.9, 0, 0, 0, 0];

const solids: Record<PhantomName, (seed: number) => Ellipsoid[]> = {
  "shepp-logan": () => HEAD,
  disk: () => [ball(1)],
  foam: (seed) => [ball(1), ...scatter(seed, 60, () => -1)],
  ellipses: (seed) => [ball(0.4), ...scatter(seed, 30, (draw) => draw() - 0.4)],
};

type Solid = PhantomName | readonly Ellipsoid[];

/** Each ellipsoid's value, and the map from a voxel's indices (i, j, k, 1) to its unit ball: three rows of four. */
function mapsOf(
  solid: Solid,
  [slices, rows, columns]: Triple,
  options: { seed?: number },
): [number, number[]][] {
  checkKeys(options, ["seed"], "a phantom");
  checkOptionValues(options);
  const isListed =
    Array.isArray(solid) &&
    solid.every((own) => own?.length === 8 && own.every(Number.isFinite) && own[1] * own[2] * own[3] > 0);
  expectOption(
    isListed || Object.hasOwn(solids, solid as string),
    "the phantom",
    `one of ${Object.keys(solids).join(", ")}, or a list of ellipsoids`,
    solid,
  );
  return (typeof solid === "string" ? solids[solid](options.seed ?? 0) : solid).map(
    ([value, a, b, c, x, y, z, turn]) => {
      const [cos, sin] = cosAndSin(turn);
      const [across, up] = [
        [2 / columns, 0, 0, 1 / columns - 1 - x],
        [0, -2 / rows, 0, 1 - 1 / rows - y],
      ];
      const first = across.map((own, i) => (cos * own + sin * up[i]) / a);
      const second = across.map((own, i) => (cos * up[i] - sin * own) / b);
      return [value, [...first, ...second, 0, 0, 2 / slices / c, (1 / slices - 1 - z) / c]];
    },
  );
}

/**
 * A test volume [slice, row, column], with partial values in the voxels at an edge. The names are those of `phantom`.
 *
 * @example
 * const head = volumePhantom("shepp-logan", geometry.volume);
 */
export function volumePhantom(
  solid: Solid,
  shape: readonly number[],
  options: { seed?: number } = {},
): Float32Array {
  expectOption(isVolumeShape(shape), "the shape", "[slices, rows, columns]", shape);
  const [slices, rows, columns] = shape;
  const volume = newFloats(slices * rows * columns, "the phantom");
  for (const [value, m] of mapsOf(solid, shape, options)) {
    for (let line = 0; line < slices * rows; line++) {
      const [j, w] = [line % rows, m[10] * Math.floor(line / rows) + m[11]];
      for (let i = 0; i < columns && Math.abs(w) < 1 + m[10]; i++) {
        const [u, v] = [m[0] * i + m[1] * j + m[3], m[4] * i + m[5] * j + m[7]];
        const radius = Math.sqrt(u * u + v * v + w * w);
        // The radius over its gradient's length is about the distance to the surface, in voxels.
        const slope =
          Math.sqrt((u * m[0] + v * m[4]) ** 2 + (u * m[1] + v * m[5]) ** 2 + (w * m[10]) ** 2) / radius;
        volume[line * columns + i] += value * (radius > 0 ? clamp(0.5 + (1 - radius) / slope, 0, 1) : 1);
      }
    }
  }
  return volume;
}

/**
 * The exact line integrals [view, row, column] of a phantom that fills the geometry's volume.
 *
 * @example
 * const projections = projectPhantom(geometry, "shepp-logan");
 */
export function projectPhantom(
  geometry: VolumeGeometry,
  solid: Solid,
  options: { seed?: number } = {},
): Float32Array {
  checkVolumeGeometry(geometry, "projectPhantom");
  const { detectors, detectorRows, pixel } = geometry;
  const maps = mapsOf(solid, geometry.volume, options);
  const projections = newFloats(geometry.shape[0], "the scan");
  for (let view = 0, at = 0; view < viewCount(geometry); view++) {
    const { rays } = viewAt(geometry, view);
    for (let row = 0; row < detectorRows; row++, at += detectors) {
      const [[origin, direction], [next, turned]] = [0, 1].map((column) => rayAt(rays, column, row));
      const [shift, turn] = [
        next.map((own, axis) => own - origin[axis]),
        turned.map((own, axis) => own - direction[axis]),
      ];
      for (const [value, m] of maps) {
        const mapped = (point: Triple, last: number): number[] =>
          [0, 4, 8].map((i) => dot([...point, last], m.slice(i)));
        addChords(
          projections.subarray(at, at + detectors),
          value,
          mapped(origin, 1),
          mapped(shift, 0),
          mapped(direction, 0),
          mapped(turn, 0),
        );
      }
      for (let c = 0; c < detectors; c++)
        projections[at + c] *=
          pixel *
          Math.sqrt(
            (direction[0] + c * turn[0]) ** 2 +
              (direction[1] + c * turn[1]) ** 2 +
              (direction[2] + c * turn[2]) ** 2,
          );
    }
  }
  return projections;
}

/** row[c] += value · the span of t for which (o + c·shift) + t·(d + c·turn) lies in the unit ball. */
function addChords(
  row: Float32Array,
  value: number,
  o: Triple,
  shift: Triple,
  d: Triple,
  turn: Triple,
): void {
  const [oo, od, dd] = [
    [o, shift, o, shift],
    [o, shift, d, turn],
    [d, turn, d, turn],
  ].map(([a, da, b, db]) => [dot(a, b), dot(a, db) + dot(da, b), dot(da, db)]);
  for (let c = 0; c < row.length; c++) {
    const [a, b] = [dd[0] + c * (dd[1] + c * dd[2]), od[0] + c * (od[1] + c * od[2])];
    const discriminant = b * b - a * (oo[0] + c * (oo[1] + c * oo[2]) - 1);
    if (discriminant > 0) row[c] += (2 * value * Math.sqrt(discriminant)) / a;
  }
}
