// Slices and volumes alike, as a geometry and its views.

import type { ViewReader } from "../analytic/fdk.js";
import { cosAndSin, coverageOf } from "../geometry/coverage.js";
import { magnification } from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { azimuthsOf, rayAt, viewAt, viewCount } from "../geometry/views.js";
import { isVolumeGeometry, middlePlane } from "../geometry/volume.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { indices, sum } from "../statistics.js";

export type Geometry = ScanGeometry | VolumeGeometry;

export interface Projections {
  geometry: Geometry;
  read: ViewReader;
}

export function sliceProjections(
  geometry: ScanGeometry,
  { sinogram, masked }: Pick<ScanSlice, "sinogram" | "masked">,
): Projections {
  const values = new Float32Array(sinogram);
  for (const at of masked) values[at] = NaN;
  return {
    geometry,
    read: (view, into) => into.set(values.subarray(view * into.length, (view + 1) * into.length)),
  };
}

export const gridShape = (geometry: Geometry): readonly number[] =>
  isVolumeGeometry(geometry) ? geometry.volume : [geometry.size, geometry.size];

export const detectorShape = (geometry: Geometry): readonly number[] =>
  isVolumeGeometry(geometry) ? [geometry.detectorRows, geometry.detectors] : [geometry.detectors];

export const anglesOf = (geometry: Geometry): Float64Array =>
  isVolumeGeometry(geometry) ? azimuthsOf(geometry) : geometry.angles;

/** Whether the views go round one axis, in one plane. */
export const isCircular = (geometry: Geometry): boolean =>
  !isVolumeGeometry(geometry) || geometry.orbit !== undefined;

export const planeOf = (geometry: Geometry): ScanGeometry =>
  isVolumeGeometry(geometry) ? middlePlane(geometry) : geometry;

/** The distance between neighbouring rays at the axis, in pixels. */
export function raySpacing(geometry: Geometry): number {
  const plane = planeOf(geometry);
  return plane.detectorPixel / magnification(plane) / plane.pixel;
}

/** Degrees of the half turn that no view covers. */
export function missingWedge(geometry: Geometry): number {
  const { arc, step, isClosed, order } = coverageOf(anglesOf(geometry), 180);
  return isClosed || order.length < 3 || !isCircular(geometry) ? 0 : Math.max(0, 180 - arc - step);
}

/** The direction of each view's middle ray, along the grid's axes. */
function rayDirections(geometry: Geometry): number[][] {
  if (!isVolumeGeometry(geometry)) return Array.from(geometry.angles, cosAndSin);
  return indices(viewCount(geometry)).map((view) => {
    const [, ray] = rayAt(
      viewAt(geometry, view).rays,
      (geometry.detectors - 1) / 2,
      (geometry.detectorRows - 1) / 2,
    );
    return ray.map((part) => part / Math.hypot(...ray)).reverse();
  });
}

/**
 * The axis that the rays run along most, which is the one that the scan resolves least. `share` is the mean of their
 * squared cosines with it: ½ for a half turn, and 1 for a single view.
 */
export function mainDirection(geometry: Geometry): { axis: number[]; share: number } {
  const rays = rayDirections(geometry);
  let [axis, share] = [rays[rays.length >> 1], 1];
  for (let round = 0; round < 30; round++) {
    const cosines = rays.map((ray) => sum(ray.map((part, i) => part * axis[i])));
    const next = axis.map((_, i) => sum(rays.map((ray, view) => ray[i] * cosines[view])) / rays.length);
    share = Math.sqrt(sum(next.map((part) => part * part)));
    axis = next.map((part) => part / share);
  }
  return { axis, share };
}
