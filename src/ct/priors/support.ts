// Where the object can be, from its shadows.

import { FejerError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { elementCount } from "../../io/ndarray.js";
import { cosAndSin } from "../geometry/coverage.js";
import { fanAngle, rayOffset, withChanges } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { changeVolumeScan, isVolumeGeometry, newFloats } from "../geometry/volume.js";
import { backProject } from "../projectors/project.js";
import { clamp, indices, mean, quantile, sample } from "../statistics.js";
import {
  anglesOf,
  detectorShape,
  type Geometry,
  gridShape,
  type Projections,
  planeOf,
  raySpacing,
} from "./projections.js";
import { fitRobustly } from "./robust-fits.js";
import type { Disc } from "./types.js";

/** The line integral of air, and how far above it a ray has surely met the object. */
export interface Contrast {
  air: number;
  threshold: number;
}

/** A shadow begins with so many samples in a row above the threshold. */
const RUN = 4;
const [DISC_VIEWS, HULL_VIEWS] = [360, 180];

/**
 * The place at which a shadow begins, counted from the start of `profile`. The square of a disc's shadow rises
 * linearly from its edge, so that line is followed back to 0.
 */
function shadowEdge(profile: Float32Array, threshold: number): number | undefined {
  const first = profile.findIndex((_, j) => profile.subarray(j, j + RUN).every((value) => value > threshold));
  if (first < 1 || first + RUN >= profile.length) return undefined;
  const squares = indices(RUN).map((k) => profile[first + 1 + k] ** 2);
  const middle = (RUN - 1) / 2;
  const slope =
    mean(squares.map((y, k) => y * (k - middle))) / mean(indices(RUN).map((k) => (k - middle) ** 2));
  return first + clamp(slope > 0 ? 1 + middle - mean(squares) / slope : -0.5, -1.5, 1);
}

/** The rays that touch the object on either side: x·nx + y·ny − side·radius = offset, in pixels from the axis. */
function tangents(
  { geometry, read }: Projections,
  plane: ScanGeometry,
  { air, threshold }: Contrast,
): number[][] {
  const { detectors, angles } = plane;
  const values = new Float32Array(elementCount(detectorShape(geometry)));
  return sample(indices(angles.length), DISC_VIEWS).flatMap((view) => {
    read(view, values);
    const profile = new Float32Array(detectors).fill(-Infinity);
    for (let at = 0; at < values.length; at++)
      if (values[at] - air > profile[at % detectors]) profile[at % detectors] = values[at] - air;
    return [1, -1].flatMap((side) => {
      const edge = shadowEdge(side > 0 ? profile : profile.toReversed(), threshold);
      if (edge === undefined) return [];
      const detector = side > 0 ? edge : detectors - 1 - edge;
      return [[...cosAndSin(angles[view] - fanAngle(plane, detector)), -side, rayOffset(plane, detector)]];
    });
  });
}

/** The disc whose shadows fit the object's. If they fit badly, it is widened until it holds them, with a warning. */
export function fitDisc(projections: Projections, contrast: Contrast): { disc: Disc; doubt?: string } {
  const { geometry } = projections;
  const lines = tangents(projections, planeOf(geometry), contrast);
  const column = (k: number): number[] => lines.map((line) => line[k]);
  const [x, y, radius] = fitRobustly([0, 1, 2].map(column), column(3), 0.8).coefficients;
  if (lines.length < 3 || !(radius > 0)) {
    const reason = "--support disc needs the edges of the object's shadow, but the views show too few.";
    throw new FejerError("invalid-value", `${reason} Is the object wider than the detector?`);
  }
  const beyond = lines.map(([nx, ny, sign, offset]) => sign * (offset - nx * x - ny * y) - radius);
  const gap = quantile(beyond.map(Math.abs), 0.9);
  const isRound = gap <= Math.max(raySpacing(geometry), 0.5) + 0.005 * radius;
  const [rows, columns] = gridShape(geometry).slice(-2);
  const [middleX, middleY] = isVolumeGeometry(geometry) ? geometry.volumeCenter : [0, 0];
  const disc = {
    column: x - middleX / geometry.pixel + (columns - 1) / 2,
    row: middleY / geometry.pixel - y + (rows - 1) / 2,
    radius: isRound ? radius : radius + quantile(beyond, 0.99) + 1,
  };
  const doubt = `the shadows are ${formatNumber(gap)} pixels from those of a disc, so the support is a wider disc that holds them. Check --center, or use --support hull.`;
  return { disc, ...(!isRound && { doubt }) };
}

/** The share of each pixel that the disc covers. */
export function discCover({ column, row, radius }: Disc, geometry: Geometry): Float32Array {
  const [rows, columns] = gridShape(geometry).slice(-2);
  const cover = newFloats(geometry.shape[1], "the support");
  for (let at = 0; at < rows * columns; at++) {
    const distance = Math.sqrt(((at % columns) - column) ** 2 + (Math.floor(at / columns) - row) ** 2);
    cover[at] = clamp(radius + 0.5 - distance, 0, 1);
  }
  for (let at = rows * columns; at < cover.length; at += rows * columns)
    cover.copyWithin(at, 0, rows * columns);
  return cover;
}

/** Sets to 0 whatever is within `reach` of a 0, along lines whose entries lie `stride` apart. */
function erode(mask: Float32Array, length: number, stride: number, reach: number): void {
  const before = mask.slice();
  for (let at = 0; at < mask.length; at++) {
    if (before[at] > 0) continue;
    const place = Math.floor(at / stride) % length;
    for (let k = Math.max(-reach, -place); k <= Math.min(reach, length - 1 - place); k++)
      mask[at + k * stride] = 0;
  }
}

/** The visual hull: 0 at each pixel that some view shows to be air, and 1 elsewhere. */
export async function hullCover(
  { geometry, read }: Projections,
  { air, threshold }: Contrast,
  threads?: number,
): Promise<Float32Array> {
  const angles = anglesOf(geometry);
  const views = [...new Set([0, ...sample(indices(angles.length), HULL_VIEWS), angles.length - 1])];
  const [rows, columns] = [1, ...detectorShape(geometry)].slice(-2);
  // A ray touches the pixels beside it, and the faint rim of a shadow stays below the threshold.
  const reach = 1 + Math.ceil(1 / raySpacing(geometry));
  const isAir = newFloats(views.length * rows * columns, "the shadows");
  for (const [i, view] of views.entries()) {
    const own = isAir.subarray(i * rows * columns, (i + 1) * rows * columns);
    read(view, own);
    for (let at = 0; at < own.length; at++) own[at] = Number(own[at] - air <= threshold);
    erode(own, columns, 1, reach);
    erode(own, rows, columns, reach);
  }
  const part = isVolumeGeometry(geometry)
    ? changeVolumeScan(geometry, { views })
    : withChanges(geometry, { angles: views.map((view) => angles[view]) });
  const seen = (await backProject(part, isAir, { precision: "f32", threads })) as Float32Array;
  const least = 0.01 * geometry.pixel * Math.min(1, 1 / raySpacing(geometry)) ** 2;
  return seen.map((length) => Number(length < least));
}
