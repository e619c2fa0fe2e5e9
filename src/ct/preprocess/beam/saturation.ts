// A detector that gets more light than it can count reports its highest value, whatever the ray met.

import { extremes } from "../../statistics.js";
import { noiseLevel } from "../object-support.js";

/** Fewer samples than this share are hot pixels or zingers. */
const LEAST_SHARE = 0.01;

/** Converters of 8 to 20 bits end at a power of 2, less one step, which may be 16 if 12 bits are stored as 16. */
function isConverterLimit(value: number): boolean {
  const power = 2 ** Math.ceil(Math.log2(value + 1));
  return power >= 2 ** 8 && power <= 2 ** 20 && power - value <= Math.max(1, power / 2 ** 12);
}

/** The detector's highest value and the share of these counts [view, column] that have it, if many do. */
export function findSaturation(
  counts: Float64Array,
  width: number,
): { ceiling: number; share: number } | undefined {
  const [lowest, ceiling] = extremes(counts);
  if (!Number.isInteger(ceiling) || ceiling < 100 || lowest === ceiling) return undefined;
  let count = 0;
  for (let at = 0; at < counts.length; at++) if (counts[at] === ceiling) count++;
  if (count < Math.max(8, LEAST_SHARE * counts.length)) return undefined;
  const found = { ceiling, share: count / counts.length };
  if (isConverterLimit(ceiling)) return found;
  // In a simulation without noise, all the air has one value too. There, the same column of the next views is smooth.
  const views = counts.length / width;
  const byColumn = counts.map((_, at) => {
    const value = counts[(at % views) * width + Math.floor(at / views)];
    return value < ceiling ? value : NaN;
  });
  const isCounted = counts.every((value) => Number.isInteger(value) || Number.isNaN(value));
  return isCounted && noiseLevel(byColumn, views) > 0.5 * Math.sqrt(ceiling) ? found : undefined;
}
