// Finds the detector index of the rotation axis from a sinogram of line integrals.

import { coverageOf, RADIANS, wrap } from "../geometry/coverage.js";
import { evenAngles, fanAngle, isFan, parallelBeam } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { airLevel, noiseLevel, typicalDepth } from "../preprocess/object-support.js";
import { byRow, clamp, indices, mean, rowOf, sample, spread, sum } from "../statistics.js";

export interface CenterEstimate {
  center: number;
  /** The uncertainty of `center`, in detector pixels. */
  doubt: number;
  /** False if the object does not move as the angles say it should. */
  fitsAngles: boolean;
  /** What was minimized, for axes near `center`. */
  curve: CenterCurve;
}

/** How badly the data agree with each of some axes. */
export interface CenterCurve {
  /** What the second number of a point measures. */
  measure: string;
  points: [center: number, mismatch: number][];
}

type Pair = readonly [Float64Array, Float64Array];

const MOST_PAIRS = 32;
/** Two views whose match is below this are not taken as mirror images of each other. */
const WORST_MATCH = 0.5;

/** The widest gaps between views, in degrees, to interpolate across: as a rule, and where nothing else finds the axis. */
const [NARROW_GAP, WIDE_GAP] = [8, 30];

/** A curve reaches this many detector pixels to each side of its lowest point. */
const CURVE_REACH = 12;

/** How unlike a[j] is to b[total − j]: 0 for mirror images, and 1 for views that have nothing in common. */
function mismatchAt(pairs: readonly Pair[], total: number): number {
  const width = pairs[0][0].length;
  let [count, misfit, level, power] = [0, 0, 0, 0];
  for (const [a, b] of pairs) {
    for (let j = Math.max(0, total - width + 1), end = Math.min(width - 1, total); j <= end; j++) {
      const x = a[j];
      const y = b[total - j];
      if (Number.isNaN(y)) continue;
      count++;
      misfit += (x - y) ** 2;
      level += x + y;
      power += x * x + y * y;
    }
  }
  const contrast = power - level ** 2 / (2 * count);
  return contrast > 1e-9 * power ? misfit / contrast : Infinity;
}

/** The centre, from `least` to `most` and refined by a parabola, about which the pairs mirror each other best. */
function bestMirror(
  pairs: readonly Pair[],
  least: number,
  most: number,
): Pick<CenterEstimate, "center" | "curve"> | undefined {
  const first = Math.ceil(2 * least);
  const mismatches = indices(Math.floor(2 * most) - first + 1).map((i) => mismatchAt(pairs, first + i));
  const best = mismatches.reduce((lowest, value, i) => (value < mismatches[lowest] ? i : lowest), 0);
  const [before, at, after] = [mismatches[best - 1], mismatches[best], mismatches[best + 1]];
  const shift = (before - after) / (2 * (before - 2 * at + after));
  if (!(at < WORST_MATCH && Number.isFinite(shift))) return undefined;
  const points = mismatches
    .map((mismatch, i): [number, number] => [(first + i) / 2, mismatch])
    .filter(([, mismatch], i) => Math.abs(i - best) <= 2 * CURVE_REACH && Number.isFinite(mismatch));
  return { center: (first + best + shift) / 2, curve: { measure: "mismatch of opposite rays", points } };
}

/** Gives a detector's value at any angle between two views that are near each other, and else NaN. */
function sampler(
  { angles, detectors }: ScanGeometry,
  sinogram: Float64Array,
  widestGap = NARROW_GAP,
): (angle: number, j: number) => number {
  const { order, step } = coverageOf(angles, 360);
  const turns = order.map((view) => wrap(angles[view] - angles[order[0]], 360));
  return (angle, j) => {
    const turn = wrap(angle - angles[order[0]] + 1e-6, 360);
    let [low, high] = [0, turns.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (turns[middle] <= turn) low = middle;
      else high = middle;
    }
    const [past, gap] = [turn - turns[low], (turns[high] ?? 360) - turns[low]];
    const [before, after] = [low, high % turns.length].map((rank) => sinogram[order[rank] * detectors + j]);
    if (past < 0.01) return before;
    return gap <= Math.min(2.5 * step, widestGap + 1e-6) ? before + ((after - before) * past) / gap : NaN;
  };
}

/** Matches rays with those that run the other way along the same line. The axis may lie near an end. */
function fromOpposites(
  geometry: ScanGeometry,
  sinogram: Float64Array,
  widestGap = NARROW_GAP,
): CenterEstimate | undefined {
  const { angles, detectors } = geometry;
  const at = sampler(geometry, sinogram, widestGap);
  const faced = indices(angles.length).filter((view) => !Number.isNaN(at(angles[view] + 180, 0)));
  if (faced.length < Math.max(4, angles.length / 10)) return undefined;
  function pairsFor(center: number, count: number): Pair[] {
    const turns = indices(detectors).map((j) => 180 + 2 * fanAngle(geometry, j, center));
    return sample(faced, count).map((view) => {
      const own = rowOf(sinogram, detectors, view);
      return [own, own.map((_, j) => at(angles[view] + turns[j], j))];
    });
  }
  const margin = Math.ceil(detectors / 25) / 2;
  const [least, most] = [margin, detectors - 1 - margin];
  // A few pairs find the place on a wide detector, and all refine it. In a fan, which ray is opposite depends a little on the answer.
  const few = clamp(Math.floor(2 ** 20 / detectors ** 2), MOST_PAIRS / 4, MOST_PAIRS);
  let found = bestMirror(pairsFor(geometry.center, few), least, most);
  for (let round = isFan(geometry) ? 2 : 1; found && round > 0; round--) {
    const [from, to] = [-CURVE_REACH, CURVE_REACH].map((reach) =>
      clamp((found?.center ?? 0) + reach, least, most),
    );
    found = bestMirror(pairsFor(found.center, MOST_PAIRS), from, to);
  }
  const doubt = widestGap > NARROW_GAP ? coverageOf(angles, 360).step / 25 : 0.05;
  return found && { ...found, doubt, fitsAngles: true };
}

/** The centre of mass of a parallel view is c + a cos θ + b sin θ, if the whole object is in sight. */
function fromMass({ angles, detectors }: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const air = airLevel(sinogram, detectors);
  if (air === undefined || angles.length < 3) return undefined;
  const centroids = byRow(sinogram, detectors, (view) => {
    const mass = view.map((value) => value - air);
    return sum(mass.map((value, j) => value * j)) / sum(mass);
  });
  const dot = (a: Float64Array, b: Float64Array): number => sum(a.map((value, i) => value * b[i]));
  const without = (a: Float64Array, b: Float64Array): Float64Array => {
    const share = dot(a, b) / dot(b, b);
    return a.map((value, i) => value - share * b[i]);
  };
  const cosines = angles.map((angle) => Math.cos(angle * RADIANS));
  const sines = without(
    angles.map((angle) => Math.sin(angle * RADIANS)),
    cosines,
  );
  const [ones, rest] = [angles.map(() => 1), centroids].map((values) =>
    without(without(values, cosines), sines),
  );
  const center = dot(rest, ones) / dot(ones, ones);
  if (!(center > 0 && center < detectors - 1)) return undefined;
  const scatter = spread(without(rest, ones));
  const average = mean(centroids);
  const swing = spread(centroids.map((value) => value - average));
  // Errors of neighbouring views are correlated, so more views barely lower the uncertainty. A short arc raises it.
  const independent = clamp(angles.length - 3, 0.1, 16) / (1 + 9 / angles.length);
  const doubt =
    Math.max(0.02, (2 * scatter) / Math.sqrt(independent)) / Math.sqrt(dot(ones, ones) / angles.length);
  const fitsAngles = scatter < Math.max(0.005 * detectors, 0.3 * swing, 3 * jitter(centroids));
  const points = indices(4 * CURVE_REACH + 1).map((i): [number, number] => {
    const tried = center + i / 2 - CURVE_REACH;
    const gaps = rest.map((value, view) => value - tried * ones[view]);
    return [tried, Math.sqrt(dot(gaps, gaps) / angles.length)];
  });
  const curve = { measure: "distance of the centres of mass from a sinusoid", points };
  return { center, doubt: Math.max(0.05, doubt), fitsAngles, curve };
}

const jitter = (values: Float64Array): number => noiseLevel(values, values.length);

/** After half a turn, the last view nearly mirrors the first. The object's drift over the gap is taken off. */
function fromSeam({ angles, detectors }: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const { order, step } = coverageOf(angles, 360);
  const turns = order.map((view) => wrap(angles[view] - angles[order[0]], 360));
  const last = turns.findLastIndex((turn) => turn < 180 + step / 2);
  if (last < 8 || 180 - turns[last] > Math.min(12, 3 * step)) return undefined;
  const pairAt = (inward: number): Pair => [
    rowOf(sinogram, detectors, order[inward]),
    rowOf(sinogram, detectors, order[last - inward]),
  ];
  const gapAt = (inward: number): number => 180 - turns[last - inward] + turns[inward];
  const inward = Math.max(1, Math.min(last >> 2, Math.round(1 / step)));
  const [near, far] = [0, inward].map((rank) =>
    bestMirror([pairAt(rank)], (detectors >> 1) / 2, ((3 * detectors) >> 1) / 2),
  );
  if (!near) return undefined;
  const drift = (((far ?? near).center - near.center) * gapAt(0)) / (gapAt(inward) - gapAt(0)) || 0;
  const curve = { ...near.curve, measure: "mismatch of the first view with the last" };
  return { center: near.center - drift, doubt: 0.2 + Math.abs(drift) / 4, fitsAngles: true, curve };
}

function fromParallelViews(geometry: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const [mass, seam] = [fromMass(geometry, sinogram), fromSeam(geometry, sinogram)];
  return mass && seam && seam.doubt < mass.doubt ? { ...seam, fitsAngles: mass.fitsAngles } : (mass ?? seam);
}

/** The most parallel views that a fan's rays are sorted into. */
const MOST_REBINNED = 96;

/** A fan's rays, sorted into parallel views. The result depends a little on the axis, so this is done thrice. */
function fromRebinned(geometry: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const { angles, detectors, detectorPixel, sourceDetector = Infinity } = geometry;
  const at = sampler(geometry, sinogram);
  const { order, arc } = coverageOf(angles, 360);
  let found: CenterEstimate | undefined;
  for (let round = 0, { center } = geometry; round < 3; round++) {
    const fans = indices(detectors).map((j) => Math.asin(((j - center) * detectorPixel) / sourceDetector));
    const places = fans.map((fan) =>
      clamp(center + (Math.tan(fan) * sourceDetector) / detectorPixel, 0, detectors - 1),
    );
    const turns = places.map((place) => fanAngle(geometry, place, center));
    const span = Math.min(180, arc - turns[detectors - 1] + turns[0]);
    if (!(span > 30)) return undefined;
    const views = evenAngles(Math.min(MOST_REBINNED, angles.length), 0, span, true).map(
      (angle) => angle + angles[order[0]] - turns[0],
    );
    const rebinned = new Float64Array(views.length * detectors).map((_, ray) => {
      const j = ray % detectors;
      const [angle, left] = [
        views[(ray - j) / detectors] + turns[j],
        Math.min(Math.floor(places[j]), detectors - 2),
      ];
      return at(angle, left) * (left + 1 - places[j]) + at(angle, left + 1) * (places[j] - left);
    });
    if (rebinned.some(Number.isNaN)) return undefined;
    found = fromParallelViews(parallelBeam({ angles: views, detectors }), rebinned);
    if (!found || Math.abs(found.center - center) < 0.5) break;
    center = found.center;
  }
  return found;
}

/** Undefined where the data do not tell. The geometry's own centre is only a first guess. */
export function findCenter(geometry: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const { angles, detectors } = geometry;
  if (detectors < 8 || typicalDepth(sinogram) <= 1.5 * noiseLevel(sinogram, detectors)) return undefined;
  const { isClosed } = coverageOf(angles, 360);
  // Views that are far apart match only roughly, but an object that leaves the detector has no centre of mass.
  const opposite =
    fromOpposites(geometry, sinogram) ??
    (isClosed && airLevel(sinogram, detectors) === undefined
      ? fromOpposites(geometry, sinogram, WIDE_GAP)
      : undefined);
  if (!isFan(geometry))
    return opposite
      ? { ...opposite, fitsAngles: fromMass(geometry, sinogram)?.fitsAngles ?? true }
      : fromParallelViews(geometry, sinogram);
  // Over a whole turn, a fan's centre of mass is as often on one side of the axis as on the other.
  const found = opposite ?? (isClosed ? fromMass : fromRebinned)(geometry, sinogram);
  return found && { ...found, fitsAngles: true };
}
