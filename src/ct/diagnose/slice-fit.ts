// The one slice on which a run is judged.

import { isList } from "../../core/checks.js";
import type { RealArray } from "../../runtime/engine.js";
import { box } from "../../sets/box.js";
import { linear } from "../../sets/linear.js";
import { solve } from "../../solver/solve.js";
import { resampler } from "../calibrate/resample.js";
import { RADIANS } from "../geometry/coverage.js";
import { isFan, magnification, sourceDistance, withChanges } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { FBP, type ReconstructOptions } from "../pipeline/types.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { paddingFor, typicalDepth } from "../preprocess/object-support.js";
import { limitsOf } from "../problem.js";
import { project } from "../projectors/project.js";
import type { Scan } from "../readers/open.js";
import { clamp, extremes, mean } from "../statistics.js";
import { isInterior } from "./causes.js";
import type { SolvedSlice } from "./types.js";

export interface SliceFit {
  slice: ScanSlice;
  /** With the padding. */
  geometry: ScanGeometry;
  pad: number;
  /** Which slice or detector row it is, and its data less the image's projections: 0 where masked. Absent without an image. */
  index?: number;
  residual?: Float64Array;
}

/** The plane of a cone's source is a fan. Undefined if it misses the detector or the object. */
async function middleRow(scan: Scan): Promise<[number, ScanSlice] | undefined> {
  const { orbit, detectorRows = 0 } = scan.volume ?? {};
  const row = Math.round(orbit?.centerRow ?? -1);
  if (row < 0 || row >= detectorRows) return undefined;
  const { angles, detectors: width, center } = scan.geometry;
  // On a rolled detector, that plane runs across the rows.
  const level = { center, row, slope: Math.tan((orbit?.roll ?? 0) * RADIANS), isTurned: true };
  const read = level.slope
    ? resampler(scan.read, { views: angles.length, rows: detectorRows, width }, level)
    : scan.read;
  const slice = await read(row);
  return typicalDepth(slice.sinogram) > 0.2 * typicalDepth(scan.sample.sinogram) ? [row, slice] : undefined;
}

/** A slice's rays are lines, which pass between pixels that are finer than they are apart. */
function noFinerThanRays(geometry: ScanGeometry): ScanGeometry {
  const pixel = geometry.detectorPixel / magnification(geometry);
  const size = Math.floor((geometry.size * geometry.pixel) / pixel);
  return pixel > geometry.pixel && size > 0 ? withChanges(geometry, { pixel, size }) : geometry;
}

async function solveAlone(
  geometry: ScanGeometry,
  slice: ScanSlice,
  { min = 0, threads }: ReconstructOptions,
): Promise<RealArray> {
  // From zeros, the first view would put all of a wide object into its own strip, and fit badly for many sweeps.
  const x0 = isInterior(slice.sinogram, geometry.detectors)
    ? mean(slice.sinogram) / (geometry.size * geometry.pixel)
    : undefined;
  const { x } = await solve({
    x0,
    constraints: [linear(geometry, limitsOf(slice)), box({ min: isList(min) ? extremes(min)[0] : min })],
    iterations: 6,
    relaxation: 1,
    relaxationDecay: 1,
    damping: 0.2,
    precision: "f32",
    threads,
  });
  return x;
}

/**
 * Of a stack, the slice that fits worst. Of a cone, the middle plane, which is solved for again by itself. Else, and
 * after filtered back-projection, which fits nothing, the scan's sample without a residual.
 */
export async function fitOfSlice(
  scan: Scan,
  solved: SolvedSlice | undefined,
  solvedPad: number,
  options: ReconstructOptions,
): Promise<SliceFit> {
  const { size, pixel } = scan.geometry;
  const isDirect = options.method === FBP;
  const room = Math.floor((1.41 * sourceDistance(scan.geometry)) / pixel - size) >> 1;
  const wanted = isDirect ? paddingFor(scan.geometry, scan.sample.sinogram) : solvedPad;
  const pad = scan.volume && isFan(scan.geometry) ? clamp(wanted, 0, Math.max(0, room)) : wanted;
  const geometry = withChanges(scan.geometry, { size: size + 2 * pad });
  const [index, slice = scan.sample] = solved
    ? [solved.slice, await scan.read(solved.slice)]
    : ((await middleRow(scan)) ?? []);
  if (index === undefined || isDirect) return { slice, geometry, pad };
  const fitted = solved ? geometry : noFinerThanRays(geometry);
  const x = solved?.x ?? (await solveAlone(fitted, slice, options));
  const predicted = await project(fitted, x, { precision: "f32", threads: options.threads });
  const residual = slice.sinogram.map((value, at) => value - predicted[at]);
  for (const at of slice.masked) residual[at] = 0;
  return { slice, geometry, pad, index, residual };
}
