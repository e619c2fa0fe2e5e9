// What a scan's vectors say of its motion: where the rotation axis is seen, and how far the views travel along it.

import { coverageOf, RADIANS } from "../geometry/coverage.js";
import type { VolumeGeometry } from "../geometry/types.js";
import { azimuthsOf, rayAt, seenAt, viewAt, viewCount } from "../geometry/views.js";
import { changeVolumeScan, clearsSource } from "../geometry/volume.js";
import { leastSquares } from "../least-squares.js";
import { fromBinned } from "../readers/geometry.js";
import { extremes, indices, median } from "../statistics.js";
import type { Axis } from "./axis.js";

/** An axis that moves by more pixels from view to view keeps no part of the object on one column. */
const STEADY = 1;
/** Views that turn by fewer degrees show no axis. */
const LEAST_TURN = 10;
/** The slope of a ray that leaves the volume through its top or bottom. */
const STEEP = 0.5;

function rangeOf(values: readonly number[]): number {
  const [low, high] = extremes(values);
  return high - low;
}

/** For each view, the [column, row] at which it sees a point. */
function sightingsOf(path: VolumeGeometry, volumeCenter: VolumeGeometry["volumeCenter"]): number[][] {
  const voxel: VolumeGeometry = { ...path, volume: [1, 1, 1], volumeCenter };
  return indices(viewCount(path)).map((view) => seenAt(viewAt(voxel, view).matrix, [0, 0, 0]));
}

/** The [x, y] of the line along z that the detector turns about: it keeps its place along the detector's rows. */
function pivotOf(path: VolumeGeometry): number[] {
  const [x, y, ux, uy] = [3, 4, 6, 7].map((at) =>
    Float64Array.from(indices(viewCount(path)), (view) => path.vectors[12 * view + at]),
  );
  const places = x.map((_, view) => x[view] * ux[view] + y[view] * uy[view]);
  return Array.from(leastSquares([x.map(() => 1), ux, uy], places)).slice(1);
}

/** Where all views see the rotation axis, before binning. Undefined if it moves on the detector, or there is none. */
export function axisOfPath(path: VolumeGeometry, bin: number): Omit<Axis, "doubt"> | undefined {
  if (coverageOf(azimuthsOf(path), 360).arc < LEAST_TURN) return undefined;
  const [x, y] = pivotOf(path);
  const [feet, heads] = [0, path.pixel].map((z) => sightingsOf(path, [x, y, z]));
  const slopes = feet.map(([column, row], view) => (heads[view][0] - column) / (heads[view][1] - row));
  const columnsAt = (row: number): number[] =>
    feet.map(([column, own], view) => column + slopes[view] * (row - own));
  const isSteady = [0, path.detectorRows - 1]
    .map(columnsAt)
    .every((columns) => columns.every(Number.isFinite) && bin * rangeOf(columns) <= STEADY);
  const slope = median(slopes);
  if (!isSteady || Math.abs(slope) > 1) return undefined;
  const center = fromBinned(median(columnsAt(0)), bin);
  return { center, row: fromBinned(0, bin), roll: Math.atan(slope) / RADIANS };
}

/** The same scan with enough slices to hold all that its rays pass. Steep rays, as in laminography, add none. */
export function withAllSlices(path: VolumeGeometry): VolumeGeometry {
  const { detectors, detectorRows, pixel } = path;
  const [[slices, rows, columns], [x, y, z]] = [path.volume, path.volumeCenter];
  const reach = Math.max(rows, columns) / 2;
  const heights = indices(viewCount(path)).flatMap((view) =>
    [-0.5, detectorRows - 0.5].flatMap((row) => {
      const [[i, j, k], [di, dj, dk]] = rayAt(viewAt(path, view).rays, (detectors - 1) / 2, row);
      const run = Math.hypot(di, dj);
      const toMiddle = ((columns / 2 - i) * di + (rows / 2 - j) * dj) / run;
      const slope = Math.abs(dk) < STEEP * run ? dk / run : NaN;
      return [-reach, reach].map((beyond) => k + slope * (toMiddle + beyond));
    }),
  );
  if (heights.some(Number.isNaN)) return path;
  const [low, high] = extremes(heights);
  const [first, last] = [Math.min(0, Math.floor(low)), Math.max(slices - 1, Math.ceil(high))];
  const volume = [last - first + 1, rows, columns];
  const volumeCenter = [x, y, z + (pixel * (first + last - slices + 1)) / 2] as const;
  return clearsSource({ ...path, volumeCenter }, volume)
    ? changeVolumeScan(path, { volume, volumeCenter })
    : path;
}

/** For each view, the row at which it sees the volume's middle, in heights of the detector. A helix travels by many. */
export const travelOf = (path: VolumeGeometry): number[] =>
  sightingsOf(path, path.volumeCenter).map(([, row]) => row / path.detectorRows);
