// From an image to its materials.

import { checkList, checkValues, type Numbers, type Values, valueAt } from "../../core/checks.js";
import { stridesOf } from "../../io/ndarray.js";
import { clamp, quantile } from "../statistics.js";

/**
 * Labels each pixel by the nearest value: 0 for air, and from 1 up for the materials in rising order.
 *
 * @example
 * const { x, priors } = await reconstruct(scan, { materials: 2 });
 * const labels = segment(x, priors.materials);
 */
export function segment(image: Numbers, materials: Numbers): Uint8Array {
  checkList(image, "the image");
  checkList(materials, "materials");
  checkValues(materials, "materials");
  const values = Array.from(materials).sort((a, b) => a - b);
  const labels = new Uint8Array(image.length);
  for (const [k, value] of values.entries()) {
    const threshold = (value + (values[k - 1] ?? 0)) / 2;
    for (let j = 0; j < labels.length; j++) if (image[j] > threshold) labels[j]++;
  }
  return labels;
}

/** Within this share of the way from one value to the next, a pixel counts as pure. */
const PURE = 0.3;

/** For each material, its share of each pixel. Only pixels about halfway between two values are mixed. */
export function sharesOf(
  x: Float32Array,
  { materials, cover = 1 }: { materials: readonly number[]; cover?: Values },
): Float32Array[] {
  const atLeast = materials.map((value, k) => {
    const below = materials[k - 1] ?? 0;
    return x.map((own, j) => {
      const open = valueAt(cover, j);
      const way = (own / open - below) / (value - below);
      return open * clamp((way - PURE) / (1 - 2 * PURE), 0, 1) || 0;
    });
  });
  return atLeast.map((own, k) => own.map((share, j) => share - (atLeast[k + 1]?.[j] ?? 0)));
}

/** Of a material's pixels, at least this share lies inside it. Fewer make a skin along the edges of others. */
const LEAST_INSIDE = 0.05;

/** Whether every material fills some region of the image. */
export function areSolid(x: Float32Array, shape: readonly number[], materials: readonly number[]): boolean {
  const [labels, strides] = [segment(x, materials), stridesOf(shape)];
  const [all, inside] = [0, 0].map(() => new Uint32Array(materials.length + 1));
  for (let j = 0; j < labels.length; j++) {
    const own = labels[j];
    all[own]++;
    if (strides.every((stride) => labels[j - stride] === own && labels[j + stride] === own)) inside[own]++;
  }
  return materials.every((_, k) => inside[k + 1] > LEAST_INSIDE * all[k + 1]);
}

/** A run of a histogram's bins: their weight, and their mean and standard deviation in bins. */
interface Cluster {
  weight: number;
  mean: number;
  deviation: number;
}

/** The `count` clusters that, with one about 0, are nearest to the histogram in the least squares. None if it has fewer. */
function clustersOf(histogram: Float64Array, count: number): Cluster[] {
  const [weights, moments, squares] = [[0], [0], [0]];
  for (const [bin, weight] of histogram.entries()) {
    weights.push(weights[bin] + weight);
    moments.push(moments[bin] + weight * bin);
    squares.push(squares[bin] + weight * bin * bin);
  }
  // By dynamic programming: for each end, where the best clusters of the bins below it start, and the squares that they explain.
  let best = weights.map((_, end) => ({ explained: end > 0 ? 0 : -Infinity, starts: [] as number[] }));
  for (let k = 0; k < count; k++) {
    const fewer = best;
    best = fewer.map((_, end) => {
      let [most, winner] = [-Infinity, 0];
      for (let start = 1; start < end; start++) {
        const moment = moments[end] - moments[start];
        const explained = fewer[start].explained + moment * (moment / (weights[end] - weights[start]));
        if (explained > most) [most, winner] = [explained, start];
      }
      return { explained: most, starts: winner > 0 ? [...fewer[winner].starts, winner] : [] };
    });
  }
  return best[histogram.length].starts.map((start, k, starts) => {
    const within = (sums: number[]): number => sums[starts[k + 1] ?? histogram.length] - sums[start];
    const [weight, mean] = [within(weights), within(moments) / within(weights)];
    return { weight, mean, deviation: Math.sqrt(Math.max(0, within(squares) / weight - mean * mean)) };
  });
}

const topOf = (x: Float32Array): number =>
  quantile(
    x.filter((value) => value > 0),
    0.999,
  );

function histogramOf(
  x: Float32Array,
  top: number,
  bins: number,
  weightOf: (j: number) => number,
): Float64Array {
  const histogram = new Float64Array(bins);
  for (let j = 0; j < x.length; j++)
    histogram[clamp(Math.round((x[j] / top) * (bins - 1)), 0, bins - 1)] += weightOf(j);
  return histogram;
}

const [BINS, FINE_BINS] = [96, 512];

/** A first guess at `count` values, from any image. Pixels on an edge hold no material's value, and weigh little. */
export function clusterValues(x: Float32Array, shape: readonly number[], count: number): number[] {
  const [top, strides] = [topOf(x), stridesOf(shape)];
  if (!(top > 0)) return [];
  const histogram = histogramOf(x, top, BINS, (j) => {
    let change = 0;
    for (const stride of strides) change += Math.abs((x[j + stride] ?? x[j]) - (x[j - stride] ?? x[j]));
    return 1 / (1 + (change / (0.1 * top)) ** 2);
  });
  return clustersOf(histogram, count).map(({ mean }) => (mean * top) / (BINS - 1));
}

/** How far a level pixel may be from its neighbours, as shares of the highest value. Noise decides which suits. */
const STEPS = [0.005, 0.01, 0.02, 0.04, 0.08];
/** Two peaks are so many standard deviations apart. The halves of one even slope are 3.5. */
const APART = 4.5;
const LEAST_PIXELS = 8;
/** Below this share of the highest value is air, with the streaks that the object leaves in it. */
const HAZE = 0.025;

/** The values of the image's level regions, if they gather in `count` peaks that stand clear of each other and of 0. */
export function plateauValues(
  x: Float32Array,
  shape: readonly number[],
  count: number,
): number[] | undefined {
  const [top, strides] = [topOf(x), stridesOf(shape)];
  if (!(top > 0)) return undefined;
  const steps = x.map((own, j) => {
    let step = 0;
    for (const stride of strides)
      step = Math.max(step, Math.abs((x[j + stride] ?? own) - own), Math.abs((x[j - stride] ?? own) - own));
    return step / top;
  });
  let [clearest, values]: [number, number[] | undefined] = [APART, undefined];
  for (const most of STEPS) {
    const peaks = clustersOf(
      histogramOf(x, top, FINE_BINS, (j) => Number(steps[j] <= most && x[j] > HAZE * top)),
      count,
    );
    if (peaks.length < count || peaks.some(({ weight }) => weight < LEAST_PIXELS)) continue;
    const gaps = peaks.map(({ mean, deviation }, k) => {
      const below = peaks[k - 1] ?? { mean: 0, deviation: 0 };
      return (mean - below.mean) / Math.max(deviation, below.deviation, 1);
    });
    if (Math.min(...gaps) <= clearest) continue;
    [clearest, values] = [Math.min(...gaps), peaks.map(({ mean }) => (mean * top) / (FINE_BINS - 1))];
  }
  return values;
}
