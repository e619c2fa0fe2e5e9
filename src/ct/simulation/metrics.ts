import {
  checkKeys,
  checkLength,
  checkList,
  checkValues,
  expectOption,
  isCount,
  type Numbers,
} from "../../core/checks.js";
import { extremes } from "../statistics.js";

/** Checks two images, and returns the range of the reference's values. */
function peakOf(image: Numbers, reference: Numbers): number {
  for (const [name, values] of Object.entries({ "the image": image, "the reference": reference })) {
    checkList(values, name);
    checkValues(values, name);
  }
  checkLength(image, reference.length, "the image", "in the reference");
  const [low, high] = extremes(reference);
  return high - low;
}

/**
 * Peak signal-to-noise ratio in dB. The peak is the range of the reference's values.
 *
 * @example
 * const decibels = psnr(result.x, sheppLogan(256));
 */
export function psnr(image: Numbers, reference: Numbers): number {
  const peak = peakOf(image, reference);
  let squares = 0;
  for (let j = 0; j < image.length; j++) squares += (image[j] - reference[j]) ** 2;
  return squares === 0 ? Infinity : 10 * Math.log10((peak ** 2 * image.length) / squares);
}

const WINDOW = 11;
const BELL = Array.from({ length: WINDOW }, (_, i) =>
  Math.exp(-((i - (WINDOW - 1) / 2) ** 2) / (2 * 1.5 ** 2)),
);

/** Smooths along the rows wherever the window fits, and transposes. Twice gives the windows' weighted means. */
function smoothAndTurn(values: Float64Array, width: number): Float64Array {
  const [height, kept] = [values.length / width, width - WINDOW + 1];
  const total = BELL.reduce((sum, weight) => sum + weight);
  const turned = new Float64Array(kept * height);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < kept; column++) {
      let sum = 0;
      for (let i = 0; i < WINDOW; i++) sum += BELL[i] * values[row * width + column + i];
      turned[column * height + row] = sum / total;
    }
  }
  return turned;
}

/**
 * Mean structural similarity (Wang, Bovik, Sheikh and Simoncelli, 2004): an 11 × 11 Gaussian window of σ = 1.5,
 * K₁ = 0.01, K₂ = 0.03, and the range of the reference's values. Without `shape` the images are square.
 *
 * @example
 * const similarity = ssim(image, reference, { shape: [200, 300] });
 */
export function ssim(
  image: Numbers,
  reference: Numbers,
  options: { shape?: readonly number[] } = {},
): number {
  checkKeys(options, ["shape"], "ssim");
  const peak = peakOf(image, reference) || 1;
  const { shape = [Math.sqrt(image.length), Math.sqrt(image.length)] } = options;
  const fits = shape?.length === 2 && shape.every((side) => isCount(side, WINDOW));
  const wanted = `[height, width] of the ${image.length} pixels, each ${WINDOW} or more`;
  expectOption(fits && shape[0] * shape[1] === image.length, "shape", wanted, String(shape));
  const local = (term: (x: number, y: number) => number): Float64Array => {
    const terms = Float64Array.from(image, (x, j) => term(x, reference[j]));
    return smoothAndTurn(smoothAndTurn(terms, shape[1]), shape[0]);
  };
  const [meanX, meanY] = [local((x) => x), local((_, y) => y)];
  const [squares, products] = [local((x, y) => x * x + y * y), local((x, y) => x * y)];
  const [c1, c2] = [(0.01 * peak) ** 2, (0.03 * peak) ** 2];
  let sum = 0;
  for (const [j, x] of meanX.entries()) {
    const [cross, level] = [x * meanY[j], x * x + meanY[j] ** 2];
    sum += ((2 * cross + c1) * (2 * (products[j] - cross) + c2)) / ((level + c1) * (squares[j] - level + c2));
  }
  return sum / meanX.length;
}
