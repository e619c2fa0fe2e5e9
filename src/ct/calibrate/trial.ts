// A quick reconstruction of a small copy of a scan. What it cannot fit shows how wrong the geometry is.

import type { Numbers, Values } from "../../core/checks.js";
import type { RealArray } from "../../runtime/engine.js";
import { box } from "../../sets/box.js";
import { linear } from "../../sets/linear.js";
import { solve } from "../../solver/solve.js";
import { magnification, sourceDistance, withChanges } from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { isVolumeGeometry } from "../geometry/volume.js";
import { paddingFor } from "../preprocess/object-support.js";
import { project } from "../projectors/project.js";
import { clamp, indices } from "../statistics.js";
import type { ViewStack } from "./view-stack.js";

export interface Trial {
  /** A slice's geometry holds for each of the stack's rows. */
  geometry: ScanGeometry | VolumeGeometry;
  stack: ViewStack;
  /** Default: x ≥ 0. */
  bounds?: { min?: Values; max?: Values };
}

const ITERATIONS = 8;

/** The same beam on a detector that is binned, with pixels of the bins' size that cover a disc of `radius` bins. */
export function binnedSlice(geometry: ScanGeometry, bin: number, radius: number): ScanGeometry {
  const detectorPixel = geometry.detectorPixel * bin;
  const pixel = detectorPixel / magnification(geometry);
  const detectors = Math.floor(geometry.detectors / bin);
  const most = Math.min(3 * detectors, Math.floor((1.4 * sourceDistance(geometry)) / pixel));
  return withChanges(geometry, {
    detectors,
    detectorPixel,
    pixel,
    center: (geometry.center - (bin - 1) / 2) / bin,
    size: clamp(Math.ceil(2 * radius), 1, most),
  });
}

/** The radius, in detector pixels at the axis, of a disc that holds the whole object of a sinogram. */
export function objectRadius(geometry: ScanGeometry, sinogram: Float64Array): number {
  const pixel = geometry.detectorPixel / magnification(geometry);
  const size = Math.min(geometry.detectors, Math.floor((1.4 * sourceDistance(geometry)) / pixel));
  return size / 2 + paddingFor(withChanges(geometry, { pixel, size }), sinogram);
}

const engineFor = ({ geometry }: Trial) =>
  ({ precision: "f32", threads: isVolumeGeometry(geometry) ? undefined : 1 }) as const;

/** The image that fits best: of a 3-D scan, or of one row's sinogram. */
export async function imageOf(
  trial: Trial,
  data = trial.stack.data,
  iterations = ITERATIONS,
): Promise<RealArray> {
  const { geometry, bounds = { min: 0 } } = trial;
  const side = (open: number): Float32Array => data.map((value) => (Number.isNaN(value) ? open : value));
  const limits = data.some(Number.isNaN)
    ? { lower: side(-Infinity), upper: side(Infinity) }
    : { equals: data };
  const { x } = await solve({
    constraints: [linear(geometry, limits), box(bounds)],
    iterations,
    // Steps that shrink end near the least-squares image, whatever the order of the views.
    relaxation: 1.2,
    relaxationDecay: 1,
    damping: 0.1,
    tolerance: 0,
    ...engineFor(trial),
  });
  return x;
}

const predictOne = async (trial: Trial, data: Float32Array, iterations: number): Promise<RealArray> =>
  project(trial.geometry, await imageOf(trial, data, iterations), engineFor(trial));

/** The projections, laid out as the stack's, of the image that fits it best. */
export async function predict(trial: Trial, iterations = ITERATIONS): Promise<Float32Array> {
  const { views, rows, width, data } = trial.stack;
  if (rows === 1 || isVolumeGeometry(trial.geometry))
    return (await predictOne(trial, data, iterations)) as Float32Array;
  const [predicted, sinogram] = [new Float32Array(data.length), new Float32Array(views * width)];
  for (let row = 0; row < rows; row++) {
    const start = (view: number): number => (view * rows + row) * width;
    for (let view = 0; view < views; view++)
      sinogram.set(data.subarray(start(view), start(view) + width), view * width);
    const own = await predictOne(trial, sinogram, iterations);
    for (let view = 0; view < views; view++)
      predicted.set(own.subarray(view * width, (view + 1) * width), start(view));
  }
  return predicted;
}

/** Measured less predicted, and 0 where nothing was measured. */
export async function residualOf(trial: Trial, iterations?: number): Promise<Float32Array> {
  return (await predict(trial, iterations)).map((value, at) => trial.stack.data[at] - value || 0);
}

/** The root of the mean square. NaN is passed over. */
export function rms(values: Numbers): number {
  let [squares, count] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    squares += values[at] ** 2;
    count++;
  }
  return Math.sqrt(squares / count) || 0;
}

export const misfitOf = async (trial: Trial): Promise<number> => rms(await residualOf(trial));

/**
 * The place from `least` to `most` where a cost is lowest: the best of `count` even steps, refined by halving them
 * `rounds` times.
 */
export async function lowestPoint(
  costAt: (place: number) => Promise<number>,
  [least, most]: readonly number[],
  count: number,
  rounds: number,
): Promise<{ place: number; cost: number }> {
  let [best, step] = [{ place: least, cost: Infinity }, (most - least) / count];
  async function visit(places: number[]): Promise<void> {
    for (const place of places) {
      const cost = await costAt(place);
      if (cost < best.cost) best = { place, cost };
    }
  }
  await visit(indices(count + 1).map((i) => least + i * step));
  for (let round = 0; round < rounds; round++) {
    step /= 2;
    await visit([best.place - step, best.place + step].filter((place) => place > least && place < most));
  }
  return best;
}
