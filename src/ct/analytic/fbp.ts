import {
  checkKeys,
  checkLength,
  checkList,
  checkValues,
  expectOption,
  type Numbers,
} from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { Vector } from "../../runtime/vector.js";
import { Workspace } from "../../runtime/workspace.js";
import { checkOptionValues, threadsFor } from "../../solver/resolve.js";
import { cosAndSin } from "../geometry/coverage.js";
import { checkGeometry, isFan, magnification, sourceDistance } from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { isVolumeGeometry } from "../geometry/volume.js";
import { feldkampVolume } from "./fdk.js";
import { type FilterName, filters, marginFor, RampFilter } from "./ramp-filter.js";
import { rayWeights } from "./redundancy.js";

/**
 * The options of `filteredBackProjection`.
 *
 * @example
 * const options: FbpOptions = { filter: "hann" };
 */
export interface FbpOptions {
  /** Default "ramp". The later ones in the list trade sharpness for less noise. */
  filter?: FilterName;
  threads?: number;
}

/** Weighs and filters the views, into rows of `margin` samples more at each end. */
function filterViews(
  workspace: Workspace,
  geometry: ScanGeometry,
  sinogram: Numbers,
  filter: FilterName,
  margin: number,
): Vector {
  const { angles, detectors, center, detectorPixel, sourceDetector = Infinity } = geometry;
  const spacing = detectorPixel / magnification(geometry);
  const pixelWeights = workspace.vector(detectors);
  for (let j = 0; j < detectors; j++)
    pixelWeights.array[j] = 1 / (spacing * Math.hypot(1, ((j - center) * detectorPixel) / sourceDetector));
  const viewWeights = workspace.vector(sinogram.length);
  const weightOf = rayWeights(geometry);
  for (let view = 0; view < angles.length; view++)
    for (let j = 0; j < detectors; j++) viewWeights.array[view * detectors + j] = weightOf(view, j);
  const samples = workspace.vector(sinogram.length).load(sinogram, "the sinogram");
  const ramp = new RampFilter(workspace, detectors, filter, margin);
  const filtered = workspace.vector(angles.length * ramp.width);
  ramp.apply(samples, filtered, angles.length, { pixelWeights, viewWeights });
  if (!Number.isFinite(filtered.norm()))
    throw new FejerError("invalid-value", "the filtered sinogram is too large for f32. Scale the data.");
  return filtered;
}

/** Where the samples of a view lie: the axis at `origin`, and `scale` of them to a pixel. */
interface Filtered {
  views: Vector;
  width: number;
  origin: number;
  scale: number;
}

/** Any scan. */
function backProjectPixels(
  image: Vector,
  geometry: ScanGeometry,
  { views, width, origin, scale }: Filtered,
): void {
  const { angles, size, pixel } = geometry;
  const table = new Vector(image.engine, 2 * angles.length);
  for (const [view, angle] of angles.entries()) table.array.set(cosAndSin(angle), 2 * view);
  image.engine.reserveScratch(12 * (size + 3));
  const layout = [image, size, views, table, angles.length, width] as const;
  const rays = [origin, scale, pixel / sourceDistance(geometry)] as const;
  image.engine.split("backProjectFiltered", 0, size, 8, angles.length * size * size, ...layout, ...rays);
}

/** As in assembly/ct/analytic/parallel-back-projection.ts: a tile's lines, and the numbers in the scratch. */
const [TILE_LINES, TILE_SCRATCH] = [64, 69 * 528];

/** A parallel scan with a scale of at most 1. Each view goes along the rows or the columns, whichever it crosses. */
function backProjectLines(image: Vector, { angles, size }: ScanGeometry, filtered: Filtered): void {
  const { engine } = image;
  const { views, width, origin, scale } = filtered;
  const pitch = image.length / size;
  const [byRows, byColumns]: number[][] = [[], []];
  for (const [view, angle] of angles.entries()) {
    const [cos, sin] = cosAndSin(angle);
    const [right, down] = [scale * cos, -scale * sin];
    const corner = origin - ((right + down) * (size - 1)) / 2;
    if (Math.abs(right) >= Math.abs(down)) byRows.push(view, corner, right, down);
    else byColumns.push(view, corner, down, right);
  }
  engine.reserveScratch(TILE_SCRATCH * engine.bytes);
  for (const [list, lineStride, pixelStride] of [
    [byRows, pitch, 1],
    [byColumns, 1, pitch],
  ] as const) {
    const [table, count] = [engine.newArray(Float64Array, list.length), list.length / 4];
    table.set(list);
    const layout = [image, size, lineStride, pixelStride, views, width, table, count] as const;
    engine.split("backProjectParallel", 0, size, TILE_LINES, count * size * size, ...layout);
  }
}

/** One pass gains from threads only on a far larger scan than many sweeps do. */
export const fbpThreads = ({ angles, size }: ScanGeometry, most?: number): number =>
  threadsFor((angles.length * size * size) / 50, most).threads;

/**
 * The image of a parallel-beam or fan-beam scan by filtered back-projection, in attenuation per unit length. Given a
 * `coneBeam`, it is the volume by the method of Feldkamp, Davis and Kress (FDK).
 *
 * @example
 * const image = await filteredBackProjection(geometry, sinogram, { filter: "hann" });
 */
export async function filteredBackProjection(
  geometry: ScanGeometry | VolumeGeometry,
  sinogram: Numbers,
  options: FbpOptions = {},
): Promise<Float32Array> {
  if (!isVolumeGeometry(geometry)) checkGeometry(geometry, "filteredBackProjection");
  checkKeys(options, ["filter", "threads"], "filteredBackProjection");
  checkOptionValues(options);
  const { filter = "ramp" } = options;
  expectOption(Object.hasOwn(filters, filter), "filter", `one of ${Object.keys(filters).join(", ")}`, filter);
  checkList(sinogram, "the sinogram");
  checkLength(sinogram, geometry.shape[0], "the sinogram", "rays");
  checkValues(sinogram, "the sinogram");
  if (isVolumeGeometry(geometry)) return feldkampVolume(geometry, sinogram, filter, options.threads);

  const { detectors, size, center, pixel, detectorPixel } = geometry;
  const margin = marginFor(detectors, center);
  const pitch = 4 * Math.ceil(size / 4);
  const threads = fbpThreads(geometry, options.threads);
  const workspace = await Workspace.open({ unknowns: size * pitch, precision: "f32", threads });
  try {
    const views = filterViews(workspace, geometry, sinogram, filter, margin);
    const image = workspace.vector();
    const scale = (pixel / detectorPixel) * magnification(geometry);
    const backProject = isFan(geometry) || scale > 1 ? backProjectPixels : backProjectLines;
    backProject(image, geometry, { views, width: detectors + 2 * margin, origin: center + margin, scale });
    const result = new Float32Array(size * size);
    for (let row = 0; row < size; row++)
      result.set(image.array.subarray(row * pitch, row * pitch + size), row * size);
    return result;
  } finally {
    workspace.dispose();
  }
}
