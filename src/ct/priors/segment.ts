// From an image to its materials.

import { checkList, checkValues, type Numbers, type Values, valueAt } from "../../core/checks.js";
import { elementCount } from "../../io/ndarray.js";
import { clamp, indices, quantile } from "../statistics.js";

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

const BINS = 96;

/** The histogram of the image's flat parts, up to `top`. Pixels on an edge hold no material's value. */
function flatHistogram(x: Float32Array, shape: readonly number[], top: number): Float64Array {
  const strides = shape.map((_, axis) => elementCount(shape.slice(axis + 1)));
  const histogram = new Float64Array(BINS);
  for (let j = 0; j < x.length; j++) {
    let change = 0;
    for (const stride of strides) change += Math.abs((x[j + stride] ?? x[j]) - (x[j - stride] ?? x[j]));
    histogram[clamp(Math.round((x[j] / top) * (BINS - 1)), 0, BINS - 1)] +=
      1 / (1 + (change / (0.1 * top)) ** 2);
  }
  return histogram;
}

/** The `count` values that, with 0, are nearest to the image in the least squares. Fewer if it has fewer. */
export function clusterValues(x: Float32Array, shape: readonly number[], count: number): number[] {
  const top = quantile(
    x.filter((value) => value > 0),
    0.999,
  );
  if (!(top > 0)) return [];
  const [weights, moments] = [[0], [0]];
  for (const [bin, weight] of flatHistogram(x, shape, top).entries()) {
    weights.push(weights[bin] + weight);
    moments.push(moments[bin] + weight * bin);
  }
  // By dynamic programming: for each end, the best classes of the bins below it, and the squares that they explain.
  let best = indices(BINS + 1).map((end) => ({ explained: end > 0 ? 0 : -Infinity, means: [] as number[] }));
  for (let k = 0; k < count; k++) {
    const fewer = best;
    best = fewer.map((_, end) => {
      let winner = { explained: -Infinity, means: [] as number[] };
      for (let start = 1; start < end; start++) {
        const moment = moments[end] - moments[start];
        const mean = moment / (weights[end] - weights[start]);
        const explained = fewer[start].explained + moment * mean;
        if (explained > winner.explained) winner = { explained, means: [...fewer[start].means, mean] };
      }
      return winner;
    });
  }
  return best[BINS].means.map((bin) => (bin * top) / (BINS - 1));
}
