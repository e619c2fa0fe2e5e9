// Arrays on finer and coarser grids.

import type { Numbers } from "../../core/checks.js";
import { elementCount } from "../../io/ndarray.js";
import { clamp } from "../statistics.js";

function resampleAxis(
  values: Numbers,
  length: number,
  inner: number,
  count: number,
  factor: number,
): Float32Array {
  const outer = values.length / (length * inner);
  const result = new Float32Array(outer * count * inner);
  const reach = Math.max(1, factor) / 2;
  for (let to = 0; to < count; to++) {
    const middle = clamp((to + 0.5 - count / 2) * factor + length / 2, 0.5, length - 0.5);
    const [low, high] = [Math.max(0, middle - reach), Math.min(length, middle + reach)];
    const first = Math.floor(low);
    const weights = new Float64Array(Math.ceil(high) - first).map(
      (_, k) => Math.min(high, first + k + 1) - Math.max(low, first + k),
    );
    for (let line = 0; line < outer; line++) {
      for (let j = 0; j < inner; j++) {
        let sum = 0;
        let total = 0;
        for (let k = 0; k < weights.length; k++) {
          const value = values[(line * length + first + k) * inner + j];
          if (Number.isNaN(value)) continue;
          sum += weights[k] * value;
          total += weights[k];
        }
        result[(line * count + to) * inner + j] = sum / total;
      }
    }
  }
  return result;
}

/**
 * The same picture on a grid with the same middle, whose cells are `factor` times as large: by averaging if they are
 * larger, and by linear interpolation if they are smaller. NaN is passed over.
 */
export function resample(
  values: Numbers,
  shape: readonly number[],
  wanted: readonly number[],
  factor: number,
): Float32Array {
  let result = values;
  for (const [axis, length] of shape.entries())
    if (factor !== 1 || length !== wanted[axis])
      result = resampleAxis(result, length, elementCount(shape.slice(axis + 1)), wanted[axis], factor);
  return result instanceof Float32Array ? result : new Float32Array(result);
}
