// One view of a 3-D scan, in the volume's indices (i, j, k) = (column, row, slice), and in detector pixels.

import { dot } from "../../core/checks.js";
import { clamp, indices } from "../statistics.js";
import { RADIANS } from "./coverage.js";
import type { VolumeGeometry } from "./types.js";

export type Triple = readonly number[];

export interface View {
  /** The ray of pixel (c, r) is (o + c·o_c + r·o_r) + t·(d + c·d_c + r·d_r). For each axis: o, o_c, o_r, d, d_c, d_r. */
  rays: Float64Array;
  /** Three rows of four: (U, V, W) from (i, j, k, 1). The point is seen at column U / W and row V / W. */
  matrix: Float64Array;
  /** The volume, in voxels, that the two steps span with the ray's direction. */
  determinant: number;
}

export const viewCount = ({ vectors }: VolumeGeometry): number => vectors.length / 12;

/** Whether every source lies at a distance of 1 from the origin, as the directions of parallel rays would. */
export const hasUnitSources = ({ vectors, parallel }: VolumeGeometry): boolean =>
  !parallel &&
  indices(vectors.length / 12).every(
    (view) => Math.abs(Math.hypot(...vectors.subarray(12 * view, 12 * view + 3)) - 1) < 1e-3,
  );

const cross = ([a, b, c]: Triple, [x, y, z]: Triple): number[] => [
  b * z - c * y,
  c * x - a * z,
  a * y - b * x,
];

/** `firstSlice` becomes slice 0. */
export function viewAt(geometry: VolumeGeometry, view: number, firstSlice = 0): View {
  const { vectors, pixel, volume, volumeCenter, detectors, detectorRows, parallel } = geometry;
  const step = (at: number): number[] =>
    [1, -1, 1].map((sign, axis) => (sign * vectors[12 * view + at + axis]) / pixel);
  const point = (at: number): number[] =>
    step(at).map(
      (value, axis) =>
        value +
        ((axis === 1 ? 1 : -1) * volumeCenter[axis]) / pixel +
        (volume[2 - axis] - 1) / 2 -
        (axis === 2 ? firstSlice : 0),
    );
  const [u, v, none] = [step(6), step(9), [0, 0, 0]];
  const corner = point(3).map(
    (value, axis) => value - ((detectors - 1) * u[axis] + (detectorRows - 1) * v[axis]) / 2,
  );
  const origin = parallel ? corner : point(0);
  const d = parallel
    ? step(0).map((value, _, all) => value / Math.hypot(...all))
    : corner.map((value, axis) => value - origin[axis]);
  const parts = parallel ? [origin, u, v, d, none, none] : [origin, none, none, d, u, v];
  const determinant = dot(cross(u, v), d);
  const isFlat = !(Math.abs(determinant) > 1e-9 * Math.hypot(...u) * Math.hypot(...v) * Math.hypot(...d));
  const inverse = [cross(v, d), cross(d, u), cross(u, v)].map((row) =>
    row.map((value) => (isFlat ? NaN : value / determinant)),
  );
  const rows = inverse.map((row) => [...row, -dot(row, origin)]);
  return {
    rays: Float64Array.from([0, 1, 2].flatMap((axis) => parts.map((part) => part[axis]))),
    matrix: Float64Array.from([...rows[0], ...rows[1], ...(parallel ? [0, 0, 0, 1] : rows[2])]),
    determinant: Math.abs(determinant),
  };
}

/** The column and row at which a point is seen, and its depth W: 1 on the detector, and for parallel rays. */
export function seenAt(matrix: Float64Array, [i, j, k]: Triple): number[] {
  const [u, v, w] = [0, 4, 8].map(
    (at) => matrix[at] * i + matrix[at + 1] * j + matrix[at + 2] * k + matrix[at + 3],
  );
  return [u / w, v / w, w];
}

/** The change of the column (0) or the row (1) for one voxel along i, j and k, at a point. */
export function gradientAt(matrix: Float64Array, point: Triple, coordinate: 0 | 1): number[] {
  const seen = seenAt(matrix, point);
  return [0, 1, 2].map(
    (axis) => (matrix[4 * coordinate + axis] - seen[coordinate] * matrix[8 + axis]) / seen[2],
  );
}

/** The origin and the direction of a pixel's ray. */
export const rayAt = (rays: Float64Array, column: number, row: number): number[][] =>
  [0, 3].map((part) =>
    [0, 6, 12].map((at) => rays[at + part] + column * rays[at + part + 1] + row * rays[at + part + 2]),
  );

/** The corners of a box of [slices, rows, columns], so far past the middles of its outer voxels. */
export const cornersOf = (volume: Triple, margin = 0.5): Triple[] =>
  Array.from({ length: 8 }, (_, corner) =>
    [0, 1, 2].map((axis) => ((corner >> axis) & 1 ? volume[2 - axis] - 1 + margin : -margin)),
  );

/** The detector rows [first, end) that see any of such a box. */
export function rowsSeeing(matrix: Float64Array, volume: Triple, detectorRows: number): [number, number] {
  const rows = cornersOf(volume, 1).map((corner) => seenAt(matrix, corner)[1]);
  const first = clamp(Math.floor(Math.min(...rows)), 0, detectorRows);
  return [first, clamp(Math.ceil(Math.max(...rows)) + 1, first, detectorRows)];
}

/** Each view's direction about z, in degrees, as a circle's angle would be. */
export function azimuthsOf(geometry: VolumeGeometry): Float64Array {
  return (
    geometry.orbit?.angles ??
    Float64Array.from({ length: viewCount(geometry) }, (_, view) => {
      const [, [i, j]] = rayAt(
        viewAt(geometry, view).rays,
        (geometry.detectors - 1) / 2,
        (geometry.detectorRows - 1) / 2,
      );
      return Math.atan2(-i, -j) / RADIANS;
    })
  );
}

/** How many views see a typical voxel on the axis. In a helix that is only some of them. */
export function viewsPerVoxel(geometry: VolumeGeometry): number {
  const {
    volume: [slices, rows, columns],
    detectorRows,
  } = geometry;
  const seen = indices(viewCount(geometry)).filter((view) => {
    const [, row] = seenAt(viewAt(geometry, view).matrix, [columns / 2, rows / 2, slices / 2]);
    return row >= -1 && row <= detectorRows;
  });
  return seen.length || viewCount(geometry);
}
