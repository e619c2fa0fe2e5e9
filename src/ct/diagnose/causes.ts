// Why does no image explain the data? Each usual cause is undone on a small copy of one slice, and the one that makes
// most of the misfit go away is named.

import { dot, isList } from "../../core/checks.js";
import { findCenter } from "../calibrate/center.js";
import { binnedSlice, lowestPoint, objectRadius, residualOf, rms, type Trial } from "../calibrate/trial.js";
import { blurOf, shrink, stackOfSlice, type ViewStack } from "../calibrate/view-stack.js";
import { coverageOf } from "../geometry/coverage.js";
import { isFan, magnification, withChanges } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import type { ReconstructOptions } from "../pipeline/types.js";
import { fillBadPixels } from "../preprocess/bad-pixels.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { airLevel, endLevels, typicalDepth } from "../preprocess/object-support.js";
import { fromBinned, toBinned } from "../readers/geometry.js";
import { clamp, extremes, mean, median, pickRows, roughQuantile, sample } from "../statistics.js";
import type { Cause } from "./types.js";

/** One slice, and how it was reconstructed. */
export interface Case {
  /** With the image that was solved for, padding included. */
  geometry: ScanGeometry;
  slice: ScanSlice;
  /** Of the data, as `noiseStrength` gives it. */
  noise: number;
  pad: number;
  options: Pick<ReconstructOptions, "min" | "max" | "support">;
  /** Detector pixels in one of the geometry's. */
  bin: number;
}

export interface Finding {
  cause: Cause;
  /** What seems to be wrong, and what to do. */
  advice: string;
  /** The share of a small copy's misfit that the remedy left. */
  left?: number;
}

export interface Attempt extends Finding {
  misfit: number;
}

const [SMALL_WIDTH, SMALL_VIEWS] = [40, 90];
/** The misfit that a small copy of a flawless scan may have, as a share of the data's contrast. */
const FLOOR = 0.004;
/** A remedy must leave at most this share of the misfit. */
export const HELPS = 0.6;
/** Angles are right if negating them multiplies the misfit by more. */
const HARMS = 2.5;
/** The share of a residual's power that neighbouring views may have in common by chance. */
const CHANCE = 0.08;
/** From this misfit on, values that only a search can find are tried too. */
const GROSS = 0.025;

/** The standard deviation of the samples. Unlike their norm, it does not depend on a background. */
export function contrastOf({ data }: ViewStack): number {
  const level = mean(data.filter((value) => !Number.isNaN(value)));
  return rms(data.map((value) => value - level));
}

/**
 * The root mean square of what noise does not explain. Noise differs from one view to the next, while what a wrong
 * geometry leaves is much the same.
 */
export function sharedPart(residual: Float32Array, { rows, width }: ViewStack): number {
  const shared = dot(residual.subarray(rows * width), residual.subarray(0, -rows * width)) / residual.length;
  return Math.sqrt(Math.max(shared, CHANCE * rms(residual) ** 2));
}

/** Whether the object is wider than the detector on both sides. */
export const isInterior = (sinogram: Float64Array, width: number): boolean =>
  endLevels(sinogram, width).every((end) => median(end) > 0.3 * typicalDepth(sinogram));

/**
 * A residual's slopes along the detector. In an interior scan a few iterations leave a smooth residual, which angles
 * that cover less would fit better. So there the slopes are judged, but for those at the ends, which the
 * blur bends.
 */
export const slopesOf = (residual: Float32Array, { width }: ViewStack): Float32Array =>
  residual.map((_, at) => ((at + 3) % width < 6 ? 0 : residual[at + 1] - residual[at - 1]));

class SmallCopy {
  readonly bin: number;
  readonly views: number[];
  readonly geometry: ScanGeometry;
  readonly stack: ViewStack;
  /** A grid that holds the whole object. */
  readonly wide: ScanGeometry;

  constructor(
    readonly of: Case,
    private readonly bySlopes = false,
  ) {
    const { geometry, slice } = of;
    this.bin = Math.max(1, Math.round(geometry.detectors / SMALL_WIDTH));
    this.views = sample(coverageOf(geometry.angles, 360).order, SMALL_VIEWS);
    this.stack = this.shrink(slice.sinogram);
    const picked = withChanges(geometry, { angles: this.views.map((view) => geometry.angles[view]) });
    const blur = blurOf(this.bin) / this.bin;
    const radius = (geometry.size * geometry.pixel * magnification(geometry)) / (2 * geometry.detectorPixel);
    this.geometry = binnedSlice(picked, this.bin, radius / this.bin + blur - 0.5);
    const whole = objectRadius(picked, pickRows(slice.sinogram, geometry.detectors, this.views));
    this.wide = binnedSlice(picked, this.bin, Math.max(radius, whole) / this.bin + blur - 0.5);
  }

  shrink(sinogram: Float64Array): ViewStack {
    return shrink(stackOfSlice({ ...this.of.slice, sinogram }, this.of.geometry.detectors), this);
  }

  /** The user's bounds. Each small pixel takes the widest of those near it. */
  boundsOn({ size, pixel }: ScanGeometry): Trial["bounds"] {
    const { geometry, pad, options } = this.of;
    const side = geometry.size - 2 * pad;
    const { min = 0, max = Infinity, support } = options;
    const [least, most] = [isList(min) ? extremes(min)[0] : min, isList(max) ? extremes(max)[1] : max];
    const mask = isList(support) && support.length === side * side ? support : undefined;
    if (!mask && support !== "circle") return { min: least, max: most };
    const isInside = new Uint8Array(size * size);
    for (let j = 0; j < side * side; j++) {
      const [x, y] = [(j % side) - (side - 1) / 2, Math.floor(j / side) - (side - 1) / 2];
      if (mask ? !mask[j] : Math.hypot(x, y) > side / 2) continue;
      const [column, row] = [x, y].map((t) =>
        clamp(Math.floor((t * geometry.pixel) / pixel + (size - 1) / 2), 0, size - 2),
      );
      for (const step of [0, 1, size, size + 1]) isInside[row * size + column + step] = 1;
    }
    const [lower, upper] = [least, most].map((bound) =>
      Float64Array.from(isInside, (own) => (own ? bound : 0)),
    );
    return { min: lower, max: upper };
  }

  async misfit({
    geometry = this.geometry,
    stack = this.stack,
    bounds = this.boundsOn(geometry),
  }: Partial<Trial> & { geometry?: ScanGeometry } = {}): Promise<number> {
    const residual = await residualOf({ geometry, stack, bounds });
    return sharedPart(this.bySlopes ? slopesOf(residual, stack) : residual, stack) / contrastOf(stack);
  }

  /** With other angles. An axis that was found with the wrong ones may be wrong too, so it is also sought anew. */
  async misfitAt(angleOf: (angle: number) => number): Promise<number> {
    const geometry = withChanges(this.geometry, { angles: this.geometry.angles.map(angleOf) });
    const found = findCenter(geometry, fillBadPixels(new Float64Array(this.stack.data), geometry.detectors));
    const { center = (this.of.geometry.detectors / this.bin - 1) / 2 } = found ?? {};
    const kept = await this.misfit({ geometry });
    if (Math.abs(center - geometry.center) < 0.1) return kept;
    return Math.min(kept, await this.misfit({ geometry: withChanges(geometry, { center }) }));
  }
}

type Remedy = (copy: SmallCopy, misfit: number) => Promise<Attempt | undefined>;

export const TURNS_BACK =
  "The object seems to turn the other way: negate the angles, or add --calibrate to fit the direction.";

const direction: Remedy = async (copy) => {
  if (!isFan(copy.geometry)) return undefined;
  return { cause: "direction", advice: TURNS_BACK, misfit: await copy.misfitAt((angle) => -angle) };
};

const axis: Remedy = async (copy, misfit) => {
  const { geometry, bin, of } = copy;
  const misfitAt = (center: number): Promise<number> =>
    copy.misfit({ geometry: withChanges(geometry, { center }) });
  const found = findCenter(of.geometry, of.slice.sinogram);
  const known = found && found.doubt < 0.5 * bin && toBinned(found.center, bin);
  if (known ? Math.abs(known - geometry.center) < 0.02 : misfit < GROSS) return undefined;
  const { place, cost } = known
    ? { place: known, cost: await misfitAt(known) }
    : await lowestPoint(misfitAt, [0.2 * geometry.detectors, 0.8 * geometry.detectors], 6, 4);
  const center = fromBinned(place, bin * of.bin).toFixed(1);
  return { cause: "axis", advice: `The axis seems to be elsewhere: try --center ${center}.`, misfit: cost };
};

const span: Remedy = async (copy, misfit) => {
  const { angles } = copy.of.geometry;
  const [first, last] = extremes(angles);
  const given = ((last - first) * angles.length) / (angles.length - 1);
  if (!(given > 0)) return undefined;
  const misfitAt = (degrees: number): Promise<number> =>
    copy.misfitAt((angle) => first + ((angle - first) * degrees) / given);
  let best = { place: given, cost: misfit };
  for (const place of new Set([180, 360, Math.round(given / 2), Math.round(2 * given)])) {
    const cost = Math.abs(place - given) > 1 && place > 0 ? await misfitAt(place) : Infinity;
    if (cost < best.cost) best = { place, cost };
  }
  if (best.cost > Math.max(GROSS, 0.25 * misfit)) {
    const free = await lowestPoint(misfitAt, [0.6 * given, 1.6 * given], 5, 2);
    if (free.cost < 0.8 * best.cost) best = free;
  }
  const advice = `The views seem to span about ${Math.round(best.place)}°, and not ${Math.round(given)}°: check --angles.`;
  return { cause: "span", advice, misfit: best.cost };
};

const logarithm: Remedy = async (copy) => {
  const { sinogram } = copy.of.slice;
  const [low, high] = extremes(sinogram);
  const ends = median(endLevels(sinogram, copy.of.geometry.detectors).flatMap((end) => [...end]));
  if (ends < mean(sinogram)) return undefined;
  const undo = async (advice: string, change: (value: number) => number): Promise<Attempt> => ({
    cause: "logarithm",
    advice,
    misfit: await copy.misfit({ geometry: copy.wide, stack: copy.shrink(sinogram.map(change)) }),
  });
  if (high < -0.2 * low)
    return undo(
      "The data seem to be log(I/I₀): line integrals are −log(I/I₀), so negate them.",
      (value) => -value,
    );
  const attempts = [
    await undo("The data seem to be line integrals already: leave --log out.", (value) =>
      Math.exp(low - value),
    ),
    await undo("The data seem to be intensities: add --log, or --flat and --dark.", (value) =>
      Math.log(ends / Math.max(value, 1e-4 * high)),
    ),
  ];
  return attempts[1].misfit <= attempts[0].misfit || high > 20 ? attempts[1] : attempts[0];
};

const background: Remedy = async (copy) => {
  const { sinogram } = copy.of.slice;
  const level = Math.min(...endLevels(sinogram, copy.of.geometry.detectors).map(median));
  const isFlat = Math.abs(roughQuantile(sinogram, 0.05) - level) < 0.2 * Math.abs(level) + 2 * copy.of.noise;
  const air = airLevel(
    sinogram.map((value) => value - level),
    copy.of.geometry.detectors,
  );
  if (!isFlat || (level > 0 && air === undefined) || Math.abs(level) < 0.01 * contrastOf(copy.stack))
    return undefined;
  const stack = { ...copy.stack, data: copy.stack.data.map((value) => value - level) };
  const advice = `The air seems to lie at ${Number(level.toPrecision(3))}, and not at 0: add --background auto, or check the flats.`;
  return { cause: "background", advice, misfit: await copy.misfit({ stack }) };
};

const padding: Remedy = async (copy) => {
  if (copy.wide.size <= copy.geometry.size) return undefined;
  const advice = "The object seems to reach past the image: add --pad auto, or a larger --size.";
  return { cause: "padding", advice, misfit: await copy.misfit({ geometry: copy.wide }) };
};

const bounds: Remedy = async (copy, misfit) => {
  const { min = 0, max, support } = copy.of.options;
  const given = [
    ...(min === 0 ? [] : ["--min"]),
    ...(max === undefined ? [] : ["--max"]),
    ...(support ? ["--support"] : []),
  ];
  if (given.length > 0) {
    const advice = `The object seems not to keep within ${given.join(" and ")}: check ${given.length > 1 ? "them" : "it"}.`;
    const freed = await copy.misfit({ geometry: support ? copy.wide : copy.geometry, bounds: { min: 0 } });
    if (freed < HELPS * misfit) return { cause: "bounds", advice, misfit: freed };
  }
  // Negative values let an image fit almost any few views, so this counts only if the data are negative too.
  const [low, high] = extremes(copy.stack.data);
  if (low > -0.05 * high - 3 * copy.of.noise) return undefined;
  const advice = "The object seems to have negative values, which the image may not: add --min -inf.";
  return { cause: "bounds", advice, misfit: await copy.misfit({ bounds: {} }) };
};

/** Where two help alike, the earlier is the likelier. */
const REMEDIES = [logarithm, background, direction, axis, span, padding, bounds];

/** The small copy's misfit as a share of the data's contrast, and its cause if one of the remedies helps. */
export async function findCause(of: Case): Promise<{ misfit: number; finding?: Finding }> {
  const copy = new SmallCopy(of);
  const misfit = (await copy.misfit()) || 0;
  const sloped = isInterior(of.slice.sinogram, of.geometry.detectors) ? new SmallCopy(of, true) : undefined;
  const ofSlopes = (await sloped?.misfit()) || 0;
  let best: Attempt | undefined;
  let areAnglesSettled = false;
  for (const remedy of REMEDIES) {
    if ((best?.misfit ?? misfit) <= FLOOR) break;
    // In an interior scan, a shorter span fits better whatever is wrong. So it is tried only while the angles are in doubt.
    if (sloped && remedy === span && areAnglesSettled) continue;
    const isOfAngles = remedy === span || remedy === direction;
    const [own, before] = sloped && isOfAngles ? [sloped, ofSlopes] : [copy, misfit];
    const attempt = before > FLOOR ? await remedy(own, before) : undefined;
    if (!attempt) continue;
    const after = (attempt.misfit * misfit) / before;
    if (remedy === direction) areAnglesSettled = after < HELPS * misfit || after > HARMS * misfit;
    if (after < (best ? 0.7 * best.misfit : HELPS * misfit)) best = { ...attempt, misfit: after };
  }
  return { misfit, finding: best && { ...best, left: best.misfit / misfit } };
}
