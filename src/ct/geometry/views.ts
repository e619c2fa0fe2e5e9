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

const cross = (a: Triple, b: Triple): number[] => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** `firstSlice` becomes slice 0. It runs for every view of every sweep, so it keeps to plain loops. */
export function viewAt(geometry: VolumeGeometry, view: number, firstSlice = 0): View {
  const { vectors, pixel, volume, volumeCenter, detectors, detectorRows, parallel } = geometry;
  const first = 12 * view;
  const length = Math.hypot(vectors[first], vectors[first + 1], vectors[first + 2]);
  const [origin, u, v, d]: number[][] = [[], [], [], []];
  const rays = new Float64Array(18);
  for (let axis = 0; axis < 3; axis++) {
    // The volume's rows run against y.
    const sign = axis === 1 ? -1 : 1;
    const at = first + axis;
    const middle = (volume[2 - axis] - 1) / 2 - (axis === 2 ? firstSlice : 0);
    const source = (sign * (vectors[at] - volumeCenter[axis])) / pixel + middle;
    const detector = (sign * (vectors[at + 3] - volumeCenter[axis])) / pixel + middle;
    u[axis] = (sign * vectors[at + 6]) / pixel;
    v[axis] = (sign * vectors[at + 9]) / pixel;
    const corner = detector - ((detectors - 1) * u[axis] + (detectorRows - 1) * v[axis]) / 2;
    origin[axis] = parallel ? corner : source;
    d[axis] = parallel ? (sign * vectors[at]) / length : corner - source;
    rays[6 * axis] = origin[axis];
    rays[6 * axis + 3] = d[axis];
    rays.set([u[axis], v[axis]], 6 * axis + (parallel ? 1 : 4));
  }
  const normals = [cross(v, d), cross(d, u), cross(u, v)];
  const determinant = dot(normals[2], d);
  const isFlat = !(Math.abs(determinant) > 1e-9 * Math.sqrt(dot(u, u) * dot(v, v) * dot(d, d)));
  const matrix = new Float64Array(12);
  for (let row = 0; row < (parallel ? 2 : 3); row++) {
    for (let axis = 0; axis < 3; axis++) {
      matrix[4 * row + axis] = isFlat ? NaN : normals[row][axis] / determinant;
      matrix[4 * row + 3] -= matrix[4 * row + axis] * origin[axis];
    }
  }
  if (parallel) matrix[11] = 1;
  return { rays, matrix, determinant: Math.abs(determinant) };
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
