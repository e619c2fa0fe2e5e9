// Finds a shift for each view. In a parallel beam, the mass of each slice is the same in all views, and the centre of
// mass follows a sinusoid: that gives a first answer for shifts of any size. Projection matching refines it, in any
// beam: reconstruct a small copy, move each view onto its own prediction, and repeat on finer copies.

import { dot } from "../../core/checks.js";
import { RADIANS } from "../geometry/coverage.js";
import { isFan } from "../geometry/slice.js";
import type { VolumeGeometry } from "../geometry/types.js";
import { leastSquares, remainder } from "../least-squares.js";
import { fillBadPixels } from "../preprocess/bad-pixels.js";
import { airLevel } from "../preprocess/object-support.js";
import { byRow, clamp, extremes, indices, mean, median, sum } from "../statistics.js";
import type { Miniature } from "./miniature.js";
import { travelOf } from "./path.js";
import { predict, rms } from "./trial.js";
import { frameOf, type Shift, type ViewStack } from "./view-stack.js";

const COARSEST = 32;
/** A stack's rows are solved one by one, and so may be binned more than its columns. */
const MOST_ROWS = 24;
/** Voxels times views of the finest copy. */
const MOST_WORK = 2 ** 26;
const MOST_ROUNDS = 12;
/** Matching stops when the views move by less, in pixels of the copy. */
const SETTLED = 0.004;
/** In a helix, a view whose features along the axis have under this share of the greatest power moves slowly. */
const FAINT_FEATURES = 0.1;
/** So many slow waves are left out of the row shifts for each height of the detector that the views travel. */
const WAVES = 2;

/** The mean square of profile(i + shift) − reference(i). */
function mismatch(profile: Float64Array, reference: Float64Array, shift: number): number {
  return rms(reference.map((value, i) => profile[i + shift] - value)) ** 2;
}

/** How far each view's profile along the axis lies from the others'. Undefined if the profiles have no features. */
function shiftsAlongAxis(stack: ViewStack): number[] | undefined {
  const { views, rows, width } = stack;
  const slopes = indices(views).map((view) => {
    const masses = byRow(fillBadPixels(new Float64Array(frameOf(stack, view)), width), width, mean);
    // A smooth derivative ignores a view's level, and weighs edges most.
    return masses.map((_, i) => masses[i + 2] + 2 * (masses[i + 1] - masses[i - 1]) - masses[i - 2]);
  });
  const reach = rows >> 2;
  let [reference, shifts] = [slopes[views >> 1], [0]];
  for (let round = 0; round < 3; round++) {
    const current = reference;
    shifts = slopes.map((own) => {
      const costs = indices(2 * reach + 1).map((i) => mismatch(own, current, i - reach));
      const best = costs.indexOf(Math.min(...costs));
      const bend = costs[best - 1] - 2 * costs[best] + costs[best + 1];
      return best - reach + ((costs[best - 1] - costs[best + 1]) / (2 * bend) || 0);
    });
    const level = median(shifts);
    const moved = slopes.map((own, view) => {
      const shift = shifts[view] - level;
      const [whole, part] = [Math.floor(shift), shift - Math.floor(shift)];
      return own.map((_, i) => (1 - part) * own[i + whole] + part * own[i + whole + 1]);
    });
    reference = reference.map((_, i) =>
      moved.every((own) => Number.isNaN(own[i])) ? NaN : median(moved.map((own) => own[i])),
    );
    const left = median(moved.map((own) => mismatch(own, reference, 0)));
    if (round === 2 && !(left < 0.3 * rms(reference) ** 2)) return undefined;
  }
  const level = mean(shifts);
  return shifts.map((shift) => shift - level);
}

/** Each view's centre of mass, over the rows that all views show. Undefined if the object leaves the detector. */
function centroidsOf(stack: ViewStack, shifts: readonly Shift[]): Float64Array | undefined {
  const { views, rows, width } = stack;
  const sums = new Float64Array(views * width);
  const [lowest, highest] = extremes(shifts.map(([, up]) => up));
  const [first, end] = [Math.max(0, -lowest), rows - Math.max(0, highest)];
  for (let view = 0; view < views; view++) {
    const own = fillBadPixels(new Float64Array(frameOf(stack, view)), width);
    const [, up] = shifts[view];
    for (let row = 0; row < rows; row++) {
      const share = clamp(Math.min(row + 1, end + up) - Math.max(row, first + up), 0, 1);
      for (let j = 0; j < width; j++) sums[view * width + j] += share * own[row * width + j];
    }
  }
  const air = airLevel(sums, width);
  if (air === undefined) return undefined;
  const centroids = byRow(
    sums,
    width,
    (view) => sum(view.map((value, j) => (value - air) * j)) / (sum(view) - air * width),
  );
  const middle = median(centroids);
  return centroids.map((value) => (value > 0 && value < width ? value : middle));
}

/** The shift of each view against its prediction, to first order, in pixels of the copy. */
function matchViews(
  stack: ViewStack,
  predicted: Float32Array,
  movesRows: boolean,
  travels: boolean,
): Shift[] {
  const { views, rows, width, data } = stack;
  const edge = movesRows ? 1 : 0;
  // Few views see the ends of a helix, so the prediction has false features along the axis there.
  const featured = travels ? data : predicted;
  const sums = indices(views).map((view) => {
    let [xx, xy, yy, rx, ry] = [0, 0, 0, 0, 0];
    for (let row = edge; row < rows - edge; row++) {
      for (let j = 1, at = (view * rows + row) * width + 1; j < width - 1; j++, at++) {
        const gap = predicted[at] - data[at];
        const x = (predicted[at + 1] - predicted[at - 1]) / 2;
        const y = movesRows ? (featured[at + width] - featured[at - width]) / 2 : 0;
        if (Number.isNaN(gap + y)) continue;
        xx += x * x;
        xy += x * y;
        yy += y * y;
        rx += gap * x;
        ry += gap * y;
      }
    }
    return { xx, xy, yy, rx, ry };
  });
  // A helix may run past the object's features, or past the object.
  const floor = travels ? FAINT_FEATURES * extremes(sums.map(({ yy }) => yy))[1] : 0;
  return sums.map(({ xx, xy, yy, rx, ry }) => {
    // A view with no features along one direction stays where it is in that direction.
    const damping = 0.01 * (xx + yy) + floor;
    const determinant = (xx + damping) * (yy + damping) - xy * xy;
    const steps = [(yy + damping) * rx - xy * ry, (xx + damping) * ry - xy * rx];
    return steps.map((step) => clamp(step / determinant || 0, -1, 1)) as Shift;
  });
}

const harmonics = (angles: Float64Array, most: number): Float64Array[] =>
  indices(most).flatMap((k) =>
    [Math.cos, Math.sin].map((wave) => angles.map((angle) => wave((k + 1) * angle * RADIANS))),
  );

/** Row shifts that change slowly along a path. They only move or stretch the object, so no data tell them. */
function slowWaves(path: VolumeGeometry): number[][] {
  const travel = travelOf(path);
  const [low, high] = extremes(travel);
  return indices(1 + Math.floor(WAVES * (high - low))).map((k) =>
    travel.map((place) => Math.cos(k * Math.acos((2 * (place - low)) / (high - low) - 1 || 0))),
  );
}

/**
 * The shifts, in pixels of the stack. Their mean along the detector is the error of the geometry's axis. What a
 * move of the whole object explains is left out, since no data can tell it.
 */
export async function findShifts({ stack, plane, volume, shrunk }: Miniature): Promise<Shift[]> {
  const { views, rows, width } = stack;
  const [ones, orbit] = [plane.angles.map(() => 1), harmonics(plane.angles, 1)];
  const isCircle = !volume || volume.orbit !== undefined;
  const isParallel = !volume && !isFan(plane);
  const waves = isCircle ? [] : slowWaves(volume);
  const along = isCircle && rows >= 16 ? shiftsAlongAxis(stack) : undefined;
  let shifts = indices(views).map((view): Shift => [0, along?.[view] ?? 0]);
  const centroids = isCircle && views > 5 ? centroidsOf(stack, shifts) : undefined;
  if (centroids) {
    const path = isParallel ? orbit : harmonics(plane.angles, 2);
    const [constant] = leastSquares([ones, ...path], centroids);
    const rest = remainder([ones, ...path], centroids);
    const offset = Math.abs(constant - plane.center) < width / 4 ? constant - plane.center : 0;
    shifts = shifts.map(([, up], view) => [rest[view] + offset, up]);
  }
  const movesRows = rows >= 8 && !(isParallel && along && centroids);
  const rowBinFor = (bin: number): number =>
    volume ? bin : Math.max(1, Math.ceil(rows / (movesRows ? 2 * MOST_ROWS : MOST_ROWS)));
  const isAffordable = (bin: number): boolean =>
    views * (width / bin) ** 2 * Math.ceil(rows / rowBinFor(bin)) <= MOST_WORK;

  let bin = Math.max(1, Math.round(width / COARSEST));
  for (let isLast = false; !isLast; bin = Math.ceil(bin / 2)) {
    isLast = bin === 1 || !isAffordable(Math.ceil(bin / 2));
    const rowBin = rowBinFor(bin);
    let pace = shifts.map((): Shift => [0, 0]);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const trial = shrunk({ bin, rowBin, shifts });
      const steps = matchViews(
        trial.stack,
        await predict(trial),
        movesRows && trial.stack.rows > 2,
        waves.length > 1,
      );
      // The image absorbs most of a shift that many views share, so such a shift needs momentum.
      const momentum = dot(steps.flat(), pace.flat()) > 0 ? 0.5 : 0;
      pace = steps.map((step, view) => step.map((own, k) => own + momentum * pace[view][k]) as Shift);
      shifts = shifts.map(([right, up], view) => [right + bin * pace[view][0], up + rowBin * pace[view][1]]);
      const ups = remainder(
        waves,
        shifts.map(([, up]) => up),
      );
      shifts = shifts.map(([right], view) => [right, ups[view]]);
      if (rms(steps.flat()) < SETTLED) break;
    }
  }
  if (isCircle && !isParallel) return shifts;
  const [, ...swing] = leastSquares(
    [ones, ...orbit],
    shifts.map(([right]) => right),
  );
  const level = mean(shifts.map(([, up]) => up));
  return shifts.map(([right, up], view) => [
    right - swing[0] * orbit[0][view] - swing[1] * orbit[1][view],
    up - level,
  ]);
}
