// Rays through air should have the line integral 0. They do not if the exposure was unlike the flats', if the source
// drifts or flickers, or if the data have a constant background. Where air is in sight, it tells by how much.

import {
  clamp,
  extremes,
  indices,
  mean,
  median,
  quantile,
  roughQuantile,
  spread,
  sum,
} from "../../statistics.js";
import { noiseLevel } from "../object-support.js";

/** The strips at the detector's ends that are tried for air, as shares of its width. */
const STRIP_SHARES = [1 / 12, 1 / 24, 1 / 48];

/** Fringes and bad pixels may make this share of the samples brighter than air. */
const BRIGHTER_THAN_AIR = 0.04;

export interface Air {
  /** Its line integral in each view; NaN where the object hides it. */
  levels: Float64Array;
  /** The standard deviation of their noise. */
  noise: number;
}

/** Each view's median over `count` columns, from `first` on in this direction. */
function stripLevels(
  sinogram: Float64Array,
  width: number,
  first: number,
  count: number,
  direction: number,
): Float64Array {
  const from = direction > 0 ? first : first - count + 1;
  return new Float64Array(sinogram.length / width).map((_, view) => {
    const strip = sinogram.subarray(view * width + from, view * width + from + count);
    return strip.every(Number.isNaN) ? NaN : median(strip);
  });
}

const minus = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value - b[i]);
const known = (values: Float64Array): Float64Array => values.filter((value) => !Number.isNaN(value));

/** The noise of values that otherwise change slowly. */
const jitter = (values: Float64Array): number => spread(minus(values.subarray(1), values)) / Math.SQRT2;

/** The air at one end of the detector. It is level, where an object's projection rises towards the middle. */
function airAtEnd(sinogram: Float64Array, width: number, direction: number, top: number): Air | undefined {
  const views = sinogram.length / width;
  let end = direction > 0 ? 0 : width - 1;
  const isBlack = (j: number): boolean =>
    indices(views).every((view) => Number.isNaN(sinogram[view * width + j]));
  for (let skipped = 0; skipped < width / 4 && isBlack(end); skipped++) end += direction;
  let [best, mostClear]: [Air | undefined, number] = [undefined, 0];
  for (const share of STRIP_SHARES) {
    const count = Math.max(2, Math.round(share * width));
    const [outer, inner] = [0, count].map((inward) =>
      stripLevels(sinogram, width, end + direction * inward, count, direction),
    );
    const rises = minus(inner, outer);
    const [level, noise] = [median(outer), jitter(rises)];
    // The rise that, kept up to the detector's middle, would be a tenth of the level or of the object.
    const slight = ((0.2 * count) / width) * Math.min(Math.abs(level), top - level);
    const isLevel = (rise: number): boolean => Math.abs(rise) <= 4 * noise + slight;
    const clear = rises.filter(isLevel);
    if (clear.length < 0.4 * views || median(clear) > slight + (4 * noise) / Math.sqrt(clear.length))
      continue;
    // So much noise would hide the rise of an object.
    if (noise / Math.sqrt(clear.length) > ((0.4 * count) / width) * (top - level)) continue;
    // Noise is new in each view, while the grain of a material lasts for several.
    const rise = median(clear);
    const grain = spread(clear.map((value) => value - rise));
    if (grain > (1.25 + 3 / Math.sqrt(views)) * noise + 0.1 * slight) continue;
    const levels = outer.map((value, view) => (isLevel(rises[view]) ? value + rises[view] / 2 : NaN));
    // A narrower strip is noisier, but the object crosses it in fewer views.
    if (clear.length > mostClear) [best, mostClear] = [{ levels, noise: noise / 2 }, clear.length];
    if (mostClear === views) break;
  }
  return best;
}

/** The share of the samples that lie more than `margin` below their view's level, where that is known. */
function shareBelow(sinogram: Float64Array, levels: Float64Array, margin: number): number {
  const width = sinogram.length / levels.length;
  let count = 0;
  for (const [view, level] of levels.entries())
    for (let at = view * width; at < (view + 1) * width; at++) if (sinogram[at] < level - margin) count++;
  return count / (known(levels).length * width);
}

/** In fewer views or columns, the flat side of an object may pass for air. */
export const canJudgeAir = (sinogram: Float64Array, width: number): boolean =>
  width >= 24 && sinogram.length >= 12 * width;

/** The air in a sinogram of line integrals, if an end of the detector plainly shows it. */
export function findAir(sinogram: Float64Array, width: number): Air | undefined {
  if (!canJudgeAir(sinogram, width)) return undefined;
  const [bottom, top] = [roughQuantile(sinogram, 0.02), roughQuantile(sinogram, 0.99)];
  const margin = 0.05 * (top - bottom) + 4 * noiseLevel(sinogram, width);
  const [lower, higher] = [1, -1]
    .flatMap((direction) => airAtEnd(sinogram, width, direction, top) ?? [])
    // Nothing lets more through than air, in the whole scan or in one view.
    .filter(({ levels }) => quantile(levels, 0.02) - bottom < margin)
    .filter(({ levels }) => shareBelow(sinogram, levels, margin) < BRIGHTER_THAN_AIR)
    .sort((a, b) => median(a.levels) - median(b.levels));
  if (!higher) {
    // One end will do if the object is plainly on the other, or if nothing that absorbs could give this level.
    const [nearer, farther] = extremes(
      [0, width - 1].map((j) => median(stripLevels(sinogram, width, j, 1, 1))),
    );
    const isAlone = farther - nearer > 0.1 * (top - bottom) || nearer < 0.1 * (top - bottom);
    return isAlone ? lower : undefined;
  }
  const noise = Math.hypot(lower.noise, higher.noise);
  const gaps = minus(higher.levels, lower.levels);
  const gap = median(gaps);
  // The source changes both ends alike. A material that fills the detector does not.
  if (spread(gaps.map((value) => value - gap)) > 2 * noise + 0.003 * (top - bottom)) return undefined;
  if (gap > 0.03 * (top - bottom)) return lower;
  const levels = lower.levels.map((value, view) => {
    const both = [value + gap / 2, higher.levels[view] - gap / 2].filter((each) => !Number.isNaN(each));
    return mean(both);
  });
  return { levels, noise: noise / 2 };
}

/** The mean of several rows' air, each about its own level, so that a row that is hidden in some views adds no step. */
export function meanAir(airs: readonly Air[]): Air {
  const middles = airs.map(({ levels }) => median(levels));
  const level = median(middles);
  return {
    levels: airs[0].levels.map(
      (_, view) => level + mean(known(Float64Array.from(airs, ({ levels }, i) => levels[view] - middles[i]))),
    ),
    noise: Math.hypot(...airs.map(({ noise }) => noise)) / airs.length,
  };
}

export interface AirCorrection {
  /** To take off each view. */
  offsets: Float64Array;
  /** Their constant part, and the standard deviation of the rest. Each is 0 if it is too slight to correct. */
  level: number;
  drift: number;
}

/**
 * The air's level in each view without its noise: a constant, a slow drift, and flicker, each if it is real and more
 * than `slightest`. The constant is taken in any case if it `isAsked` for.
 */
export function correctionFor({ levels, noise }: Air, slightest: number, isAsked: boolean): AirCorrection {
  const seen = known(levels);
  const [views, middle] = [levels.length, median(seen)];
  const reach = Math.ceil(views / 16);
  const slow = levels.map((_, view) => {
    const half = clamp(Math.min(view, views - 1 - view), reach >> 1, reach);
    const near = known(levels.subarray(Math.max(0, view - half), view + half + 1));
    return near.length > 0 ? median(near) - middle : 0;
  });
  const fast = levels.map((value, view) => (Number.isNaN(value) ? 0 : value - middle - slow[view]));
  const size = (values: Float64Array): number => Math.sqrt(sum(values.map((value) => value * value)) / views);
  const isSteady = seen.length < 0.8 * views;
  const drifts = !isSteady && size(slow) > slightest + (3 * noise) / Math.sqrt(2 * reach + 1);
  const flickers = !isSteady && spread(fast) > slightest + 1.5 * noise;
  const changes = slow.map((value, view) => {
    const isJump = !isSteady && Math.abs(fast[view]) > 10 * slightest + 8 * noise;
    return (drifts || flickers ? value : 0) + (flickers || isJump ? fast[view] : 0);
  });
  const isOff = isAsked || Math.abs(middle) > slightest + (5 * noise) / Math.sqrt(seen.length);
  const level = isOff || drifts ? middle : 0;
  return {
    offsets: changes.map((change) => level + change),
    level: isOff ? middle : 0,
    drift: size(changes),
  };
}

/** Where no air is plain: the level around which the lowest line integrals gather, noise and all. */
export function lowestLevel(sinogram: Float64Array, noise: number): number {
  const bottom = roughQuantile(sinogram, 0.005);
  const stride = 2 * Math.floor(sinogram.length / 200_000) + 1;
  return median(sinogram.filter((value, at) => at % stride === 0 && value <= bottom + 5 * noise));
}
