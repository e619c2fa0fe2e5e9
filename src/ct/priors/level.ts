// A scan on a coarser grid, with a coarser detector and fewer views.

import type { Values } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { elementCount } from "../../io/ndarray.js";
import { coverageOf } from "../geometry/coverage.js";
import { withChanges } from "../geometry/slice.js";
import { isVolumeGeometry, vectorBeam } from "../geometry/volume.js";
import { indices } from "../statistics.js";
import {
  anglesOf,
  detectorShape,
  type Geometry,
  gridShape,
  isCircular,
  missingWedge,
  type Projections,
  raySpacing,
} from "./projections.js";
import { resample } from "./resample.js";

export interface Level {
  /** The side of its pixels, in those of the scan. */
  factor: number;
  /** How many of the detector's pixels each sample averages. */
  averaged: number;
  geometry: Geometry;
  /** NaN where there is no measurement. */
  data: Float32Array;
}

/** A level keeps at least so many views, and so many to the half turn for each pixel across. */
const [LEAST_VIEWS, LEAST_VOLUME_VIEWS, VIEWS_PER_PIXEL] = [32, 16, 0.6];
/** Most of the work is done on a grid with at most about so many pixels across, in an image and in a volume. */
const [WORKING_SIDE, WORKING_VOLUME_SIDE] = [181, 68];

/** The side of a square or cube with as many cells. */
export const sideOf = (geometry: Geometry): number =>
  Math.round(geometry.shape[1] ** (1 / gridShape(geometry).length));

/** Evenly spread, with the first and the last, which tell most where there is a wedge. */
function chooseViews(geometry: Geometry, factor: number): number[] {
  const angles = anglesOf(geometry);
  const order = isCircular(geometry) ? coverageOf(angles, 360).order : indices(angles.length);
  const enough = isCircular(geometry)
    ? (VIEWS_PER_PIXEL * (1 - missingWedge(geometry) / 180) * Math.max(...gridShape(geometry).slice(-2))) /
      factor
    : angles.length / factor;
  const count = Math.max(isVolumeGeometry(geometry) ? LEAST_VOLUME_VIEWS : LEAST_VIEWS, Math.round(enough));
  if (count >= order.length) return order;
  return indices(count).map((i) => order[Math.round((i * (order.length - 1)) / (count - 1))]);
}

const binOf = (geometry: Geometry, factor: number): number =>
  Math.max(1, Math.min(...detectorShape(geometry), Math.round(factor / raySpacing(geometry))));

function coarseGeometry(geometry: Geometry, factor: number, views: readonly number[]): Geometry {
  const bin = binOf(geometry, factor);
  const shape = gridShape(geometry).map((side) => Math.ceil(side / factor));
  const [detectors, pixel] = [Math.floor(geometry.detectors / bin), geometry.pixel * factor];
  if (!isVolumeGeometry(geometry)) {
    return withChanges(geometry, {
      angles: views.map((view) => geometry.angles[view]),
      center: (geometry.center - (geometry.detectors - 1) / 2) / bin + (detectors - 1) / 2,
      detectorPixel: geometry.detectorPixel * bin,
      size: shape[0],
      detectors,
      pixel,
    });
  }
  const { vectors, parallel, volumeCenter, detectorRows } = geometry;
  return vectorBeam({
    vectors: views.map((view) =>
      vectors.slice(12 * view, 12 * view + 12).map((own, i) => (i < 6 ? own : own * bin)),
    ),
    detectorRows: Math.floor(detectorRows / bin),
    volume: shape,
    detectors,
    pixel,
    parallel,
    volumeCenter,
  });
}

/** A coarse grid is a little larger, and may then reach a source that is very near. */
export function canCoarsen(geometry: Geometry, factor: number): boolean {
  try {
    return Boolean(coarseGeometry(geometry, factor, chooseViews(geometry, factor)));
  } catch (error) {
    if (error instanceof FejerError) return false;
    throw error;
  }
}

/** The factor of the grid on which the object's shape is worked out: a power of 2. */
export function workingFactor(geometry: Geometry): number {
  const most = isVolumeGeometry(geometry) ? WORKING_VOLUME_SIDE : WORKING_SIDE;
  let factor = 1;
  while (sideOf(geometry) / factor > most && canCoarsen(geometry, 2 * factor)) factor *= 2;
  return factor;
}

export function levelOf({ geometry: fine, read }: Projections, factor: number): Level {
  const [views, bin] = [chooseViews(fine, factor), binOf(fine, factor)];
  const geometry = coarseGeometry(fine, factor, views);
  const [from, to] = [detectorShape(fine), detectorShape(geometry)];
  const [buffer, data] = [new Float32Array(elementCount(from)), new Float32Array(geometry.shape[0])];
  for (const [i, view] of views.entries()) {
    read(view, buffer);
    data.set(resample(buffer, from, to, bin), i * elementCount(to));
  }
  return { factor, averaged: bin ** from.length, geometry, data };
}

/** Values for each pixel of one grid, on another of the same scan. */
export const regrid = (values: Values, from: Geometry, to: Geometry): Values =>
  typeof values === "number"
    ? values
    : resample(values, gridShape(from), gridShape(to), to.pixel / from.pixel);
