// A detector pixel with an offset of its own draws a stripe in the sinogram, and a ring in the image.
//
// The views are averaged in groups of neighbouring angles, and each group's profile is split into bands of detail,
// from one pixel wide to a sixteenth of the detector. A stripe is the same in all groups, while most of the object
// moves. What does not move, such as a centred pipe, shows on both sides of the axis, and a stripe on one side only.

import type { Engine } from "../../../runtime/engine.js";
import { clamp, median } from "../../statistics.js";
import { ColumnTable } from "../kernels.js";
import { cubicWeights } from "../roll.js";
import { findBlocks } from "./blocks.js";

const GROUPS = 12;
/** A stripe that stands alone must have this many times the power with which the groups differ there. */
const ABOVE_MOTION = 5;
/** Differences below this share of the object's depth are taken for rounding. */
const RESOLUTION = 2e-4;
/** Detail that is interpolated between columns may be off by this share. */
const ALIASING = 0.25;

export interface StripeSearch {
  /** The sinogram's rows by rising angle. */
  order: readonly number[];
  /** Whether the views cover so wide an arc that all of the object off the axis moves. */
  isTurning: boolean;
  /** The column of the axis. */
  center: number;
  /** The line integral of a typical ray through the object. */
  depth: number;
}

export interface Stripes {
  /** By column. */
  offsets: Float64Array;
  /** Whether they are more than noise or the object could explain. */
  areCertain: boolean;
}

/** One band of detail, by column. */
interface Band {
  /** Its scale, in columns. */
  step: number;
  /** What the groups have in common, and the variance of that estimate. */
  common: Float64Array;
  doubt: Float64Array;
  /** The variance among the groups, without the quarter that differ most. */
  motion: Float64Array;
}

function groupMeans(sinogram: Float64Array, width: number, order: readonly number[]): Float64Array[] {
  const count = Math.min(GROUPS, order.length);
  return Array.from({ length: count }, (_, group) => {
    const [from, to] = [group, group + 1].map((edge) => Math.floor((edge * order.length) / count));
    const profile = new Float64Array(width);
    for (let rank = from; rank < to; rank++) {
      for (let j = 0, first = order[rank] * width; j < width; j++) profile[j] += sinogram[first + j];
    }
    for (let j = 0; j < width; j++) profile[j] /= to - from;
    return profile;
  });
}

/** Smooths the profile by (¼, ½, ¼) with taps `step` apart, and leaves what that took off in `detail`. */
function splitOff(profile: Float64Array, step: number, detail: Float64Array): void {
  const last = profile.length - 1;
  for (let j = 0; j <= last; j++) {
    // Past its ends, the profile goes on with its slope.
    const before = j >= step ? profile[j - step] : 2 * profile[0] - profile[step - j];
    const after = j + step <= last ? profile[j + step] : 2 * profile[last] - profile[2 * last - j - step];
    detail[j] = profile[j] / 2 - (before + after) / 4;
  }
  for (let j = 0; j <= last; j++) profile[j] -= detail[j];
}

/** The mean square of `values` − `about` within `reach` of each entry. */
function localPower(values: Float64Array, about: Float64Array, reach: number, into: Float64Array): void {
  const width = values.length;
  let total = 0;
  for (let j = -reach; j < width; j++) {
    const entering = j + reach;
    const leaving = j - reach - 1;
    if (entering < width) total += (values[entering] - about[entering]) ** 2;
    if (leaving >= 0) total -= (values[leaving] - about[leaving]) ** 2;
    if (j >= 0) into[j] = Math.max(0, total) / (Math.min(entering, width - 1) - Math.max(leaving, -1));
  }
}

/** Takes the bands off the profiles, up to the scale `widest`. A group weighs little where the object passes through it. */
function splitIntoBands(engine: Engine, profiles: Float64Array[], widest: number, floor: number): Band[] {
  const [count, width] = [profiles.length, profiles[0].length];
  const [details, powers, sorted] = [0, 0, 0].map(() => new ColumnTable(engine, count, width));
  const [lower, upper, high] = [(count - 1) >> 1, count >> 1, Math.floor(0.74 * count)].map(
    (rank) => sorted.rows[rank],
  );
  const [means, variances] = new ColumnTable(engine, 2, width).rows;
  const bands: Band[] = [];
  for (let step = 1; step <= widest; step *= 2) {
    const motion = new Float64Array(width);
    for (let group = 0; group < count; group++) splitOff(profiles[group], step, details.rows[group]);
    details.sortInto(sorted);
    for (let j = 0; j < width; j++) means[j] = (lower[j] + upper[j]) / 2;
    for (let group = 0; group < count; group++)
      localPower(details.rows[group], means, 2 * step, powers.rows[group]);
    powers.sortInto(sorted);
    for (let j = 0; j < width; j++) motion[j] = Math.max(floor, high[j]);
    const weighing = [details.all, powers.all, upper, count, sorted.pitch, floor] as const;
    engine.call("weighColumns", 0, width, ...weighing, means, variances);
    bands.push({ step, common: means.slice(), doubt: variances.slice(), motion });
  }
  return bands;
}

/** Twice the column near `center` about which the band is most symmetric. A tilted axis moves from row to row. */
function mirrorOf({ common }: Band, center: number): number {
  const [guess, reach] = [Math.round(2 * center), 4 + Math.round(common.length / 100)];
  let [best, most] = [guess, 0];
  for (let total = guess - reach; total <= guess + reach; total++) {
    let [match, power] = [0, 0];
    for (let j = Math.max(0, total - common.length + 1); j <= Math.min(common.length - 1, total); j++) {
      match += common[j] * common[total - j];
      power += common[j] ** 2;
    }
    if (match > Math.max(most, 0.5 * power)) [best, most] = [total, match];
  }
  return best;
}

/** A band at a place past the column `left`, given the cubic's weights for that place. */
function valueAt(values: Float64Array, left: number, weights: Float64Array): number {
  let total = 0;
  for (let i = 0; i < 4; i++) total += weights[i] * values[clamp(left + i - 1, 0, values.length - 1)];
  return total;
}

/** The power of stripes that cover the whole detector, from the quietest pairs of columns that mirror each other. */
function commonPower(
  { step, common, doubt }: Band,
  mirror: number,
): { power: number; noise: number; isCertain: boolean } {
  const [gaps, doubts]: number[][] = [[], []];
  const first = Math.max(0, Math.ceil(mirror) - common.length + 1);
  const weights = new Float64Array(4);
  cubicWeights(mirror - Math.floor(mirror), weights);
  for (let j = first; j < Math.min(common.length, mirror / 2 - step); j++) {
    const image = valueAt(common, Math.floor(mirror) - j, weights);
    const aliasing = Number.isInteger(mirror) ? 0 : ALIASING * Math.min(Math.abs(common[j]), Math.abs(image));
    gaps.push(Math.max(0, Math.abs(common[j] - image) - aliasing) ** 2 / 2);
    doubts.push((doubt[j] + doubt[Math.round(mirror - j)]) / 2);
  }
  const usual = median(doubts);
  const quiet = [...doubts.keys()].filter((i) => doubts[i] <= 1.5 * usual);
  // The median of a squared normal value is 0.455 of its variance.
  const power = Math.max(0, median(quiet.map((i) => gaps[i] / 0.455 - 1.5 * doubts[i])));
  const excess = quiet.reduce((total, i) => total + Math.min(9, gaps[i] / doubts[i]), 0) / quiet.length;
  return { power, noise: usual, isCertain: step <= 2 && excess > 1.3 + 9 * Math.sqrt(step / quiet.length) };
}

/** From 0 to 1, by column: how closely the band around it follows its mirror image. 1 where that is off the detector. */
function symmetryOf({ step, common }: Band, mirror: number): Float64Array {
  const [own, opposite, apart, zeros] = [0, 0, 0, 0].map(() => new Float64Array(common.length));
  const image = common.map((value, j) => common[mirror - j] ?? value);
  localPower(common, zeros, 2 * step, own);
  localPower(image, zeros, 2 * step, opposite);
  localPower(common, image, 2 * step, apart);
  return own.map((power, j) => {
    const correlation = (power + opposite[j] - apart[j]) / (2 * Math.sqrt(power * opposite[j])) || 0;
    return clamp((correlation - 0.3) / 0.4, 0, 1);
  });
}

/** Adds the share of each band that is stripes to their offsets, as a Wiener filter would. */
function addBands(stripes: Stripes, bands: readonly Band[], { center, isTurning }: StripeSearch): void {
  const width = stripes.offsets.length;
  const mirror = mirrorOf(bands[1], center);
  // `lone` carries the stripes that stand alone to the next band: one that is plain in its edges is in wider bands too.
  const [powers, lone, inherited, zeros] = [0, 0, 0, 0].map(() => new Float64Array(width));
  const symmetries = bands.map((band) => symmetryOf(band, mirror));
  const room = (j: number): number => Math.min(j, width - 1 - j);
  let limit = Infinity;
  for (const [i, band] of bands.entries()) {
    const { step, common, doubt, motion } = band;
    const { power, noise, isCertain } = commonPower(band, mirror);
    // Where the axis lies between columns, a centred object differs from its mirror image in whole columns.
    const exact = commonPower(band, 2 * center);
    // A wide band has few independent columns, and the object's outline fills them all. So the finer ones set a limit.
    const everywhere = Math.min(power, 2 * exact.power, limit);
    limit = 4 * Math.max(everywhere, Math.min(noise, limit / 4));
    stripes.areCertain ||= isCertain && exact.isCertain;
    localPower(common, zeros, 2 * step, powers);
    localPower(lone, zeros, 2 * step, inherited);
    // The finest detail is sampled differently on the two sides, so the next band has a say.
    const [symmetry, wider] = [symmetries[i], symmetries[i + 1] ?? symmetries[i]];
    for (let j = 0; j < width; j++) {
      const [own, k] = [powers[j], mirror - j];
      // A band shows little near the detector's end, so a mirror image may hide there.
      const isHidden = room(k) < Math.max(1, Math.min(2 * step + 1, room(j) - 2 * step));
      const facing = isHidden ? own : Math.max(powers[k - 1], powers[k], powers[k + 1]);
      const opposite = isHidden ? own : facing * Math.max(symmetry[j], wider[j]);
      const alone = isTurning ? Math.max(0, own - ABOVE_MOTION * motion[j] - 4 * opposite) : 0;
      const centred = Math.max(0, Math.min(own, opposite) - 2 * everywhere);
      const local = 4 * alone + 2 * inherited[j];
      // Whatever is far stronger than the stripes can be is the object.
      const unexplained = Math.max(0, own - 5 * everywhere - local);
      const share = common[j] / (everywhere + local + doubt[j] + 4 * centred + unexplained);
      stripes.offsets[j] += (everywhere + local) * share;
      lone[j] = local * share;
      if (alone > 0.1 * own + 4 * facing) stripes.areCertain = true;
    }
  }
}

/** The offset of each column of a sinogram without NaN. */
export function findStripes(
  engine: Engine,
  sinogram: Float64Array,
  width: number,
  search: StripeSearch,
): Stripes {
  const { order, isTurning, depth } = search;
  const profiles = groupMeans(sinogram, width, order);
  const blocks = isTurning && order.length >= 16 ? findBlocks(sinogram, width, search) : undefined;
  if (blocks) for (const profile of profiles) subtractFromViews(profile, blocks);
  const floor = Math.max((RESOLUTION * depth) ** 2, 1e-100);
  const bands = splitIntoBands(engine, profiles, isTurning ? width / 16 : 2, floor);
  const stripes = { offsets: blocks ?? new Float64Array(width), areCertain: blocks !== undefined };
  addBands(stripes, bands, search);
  return stripes;
}

/** In place. */
export function subtractFromViews(sinogram: Float64Array, offsets: Float64Array): void {
  for (let first = 0; first < sinogram.length; first += offsets.length) {
    for (let j = 0; j < offsets.length; j++) sinogram[first + j] -= offsets[j];
  }
}
