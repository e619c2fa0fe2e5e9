// The usual mistakes, known by the look of a sinogram: air lies at the detector's ends, and every view of an
// object adds up to the same.

import { FejerError } from "../../core/errors.js";
import { fillBadPixels } from "../preprocess/bad-pixels.js";
import { endLevels } from "../preprocess/object-support.js";
import {
  byColumn,
  byRow,
  clamp,
  extremes,
  mean,
  median,
  quantile,
  roughQuantile,
  rowOf,
  variation,
} from "../statistics.js";

export const OVERRULE = "(--no-checks takes the data as they are.)";

/** A few spoilt views must not make the others look uneven. */
function withoutOutliers(totals: Float64Array): Float64Array {
  const [low, high] = [quantile(totals, 0.06), quantile(totals, 0.94)];
  return totals.map((total) => clamp(total, low, high));
}

/** Refuses data that are plainly not what the options say, and gives a warning for those that may not be. */
export function checkLook(stored: Float64Array, width: number, isIntensity: boolean, name: string): string[] {
  const views = stored.length / width;
  if (views < 4 || width < 8) return [];
  const sinogram = fillBadPixels(stored, width);
  const [low, high] = [roughQuantile(sinogram, 0.01), roughQuantile(sinogram, 0.99)];
  const height = (value: number): number => (value - low) / (high - low);
  const refuse = (problem: string): never => {
    throw new FejerError("invalid-value", `${name} ${problem}. ${OVERRULE}`);
  };

  const isAir = (level: number): boolean => (isIntensity ? height(level) > 0.85 : height(level) < 0.15);
  const inLog = isIntensity
    ? sinogram.map((value) => Math.log(high / Math.max(value, 1e-3 * high)))
    : sinogram;
  const [ofViews, ofColumns] = [withoutOutliers(byRow(inLog, width, mean)), byColumn(inLog, width, mean)].map(
    variation,
  );
  const hasEmptyViews = [0, views - 1].every((view) => isAir(mean(rowOf(sinogram, width, view))));
  if (ofViews > 0.2 && ofColumns < (hasEmptyViews ? 0.3 : 0.02) * ofViews)
    refuse(
      "looks transposed: its columns add up alike, as views should, and its rows do not. Add or drop --transpose",
    );

  if (width < 16) return [];
  const ends = endLevels(sinogram, width).map((end) => height(median(end)));
  const middle = height(
    mean(byRow(sinogram, width, (view) => mean(view.subarray(width >> 2, -(width >> 2))))),
  );
  const [dimmer, brighter] = [Math.min(...ends), Math.max(...ends)];
  if (isIntensity) {
    if (brighter < 0.1 && middle > brighter + 0.05 && low < 0.05 * high)
      refuse("looks like line integrals already: it is near 0 at the detector's ends. Leave --log out");
    return [];
  }
  if (high < -0.1 * low && dimmer > 0.75)
    return [`${name} is mostly negative. Line integrals are −log(I/I₀): is the sign missing?`];
  if (low < 0 || !(dimmer > middle)) return [];
  const problem =
    "like raw intensities: it is brightest at the detector's ends. Add --log, or --flat and --dark";
  if (dimmer > 0.75) refuse(`looks ${problem}`);
  return dimmer > middle + 0.15 ? [`${name} looks a little ${problem}, if it is.`] : [];
}

/** Warns of an axis that looks like an offset from the middle. Only a whole turn can do with an axis at the end. */
export function checkCenter(center: number, width: number, angles: Float64Array): string[] {
  const [first, last] = extremes(angles);
  const isOff = center < -0.5 || center > width - 0.5;
  if (!isOff && (center >= 0.1 * (width - 1) || last - first > 270)) return [];
  const place = isOff ? "off the detector" : "near the detector's end, so much of the object is never seen";
  return [`the axis at ${center} is ${place}. --center is an index from 0 to ${width - 1}, not an offset.`];
}

/**
 * Warns of a stack that looks stored as [slice, view, detector]: its slices, though unlike each other, add up alike
 * as views should, and its views do not.
 */
export function checkStackOrder(slices: readonly Float64Array[], width: number, name: string): string[] {
  if (slices.length < 3) return [];
  const totals = slices.map((slice) => byRow(slice, width, mean));
  const ofViews = median(totals.map(variation));
  const ofSlices = variation(Float64Array.from(totals, mean));
  const [first] = slices;
  const unlikeness = slices.map((slice) => mean(slice.map((value, i) => Math.abs(value - first[i]))));
  const isSwapped = ofViews > 0.03 && ofSlices < 0.2 * ofViews && median(unlikeness) > 0.1 * mean(first);
  if (!isSwapped) return [];
  return [
    `${name} may be transposed: its slices add up alike, as views should, and its views do not. If so, add or drop --transpose.`,
  ];
}
