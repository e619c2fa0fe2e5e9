// Finds the detector index of the rotation axis from a sinogram of line integrals.

import type { ScanGeometry } from "../problem/matrix-types.js";
import { coverageOf, RADIANS, wrap } from "./coverage.js";
import { airLevel, noiseLevel, typicalDepth } from "./shadow.js";
import { byRow, clamp, indices, mean, rowOf, sample, spread, sum } from "./statistics.js";

export interface CenterEstimate {
  center: number;
  /** How far off it may well be, in detector pixels. */
  doubt: number;
  /** False if the object does not move as the angles say it should. */
  fitsAngles: boolean;
}

type Pair = readonly [Float64Array, Float64Array];

const MOST_PAIRS = 32;
/** Views that match no better than this do not show the same thing. */
const WORST_MATCH = 0.5;

/** The whole `total` from `least` to `most`, refined by a parabola, at which a[j] is most like b[total − j]. */
function bestMirror(pairs: readonly Pair[], least: number, most: number): number | undefined {
  const width = pairs[0][0].length;
  const mismatches = indices(most - least + 1).map((i) => {
    const total = least + i;
    let [count, misfit, level, power] = [0, 0, 0, 0];
    for (const [a, b] of pairs) {
      for (let j = Math.max(0, total - width + 1), end = Math.min(width - 1, total); j <= end; j++) {
        const [x, y] = [a[j], b[total - j]];
        if (Number.isNaN(y)) continue;
        count++;
        misfit += (x - y) ** 2;
        level += x + y;
        power += x * x + y * y;
      }
    }
    const contrast = power - level ** 2 / (2 * count);
    return contrast > 1e-9 * power ? misfit / contrast : Infinity;
  });
  const best = mismatches.reduce((lowest, value, i) => (value < mismatches[lowest] ? i : lowest), 0);
  const [before, at, after] = [mismatches[best - 1], mismatches[best], mismatches[best + 1]];
  const shift = (before - after) / (2 * (before - 2 * at + after));
  return at < WORST_MATCH && Number.isFinite(shift) ? least + best + shift : undefined;
}

/** Gives a detector's value at any angle between two views that are near each other, and else NaN. */
function sampler(
  { angles, detectors }: ScanGeometry,
  sinogram: Float64Array,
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
    return gap <= Math.min(2.5 * step, 8) ? before + ((after - before) * past) / gap : NaN;
  };
}

/** Matches rays with those that run the other way along the same line. The axis may lie near an end. */
function fromOpposites(geometry: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const { angles, detectors, detectorPixel, sourceDetector = Infinity } = geometry;
  const at = sampler(geometry, sinogram);
  const faced = indices(angles.length).filter((view) => !Number.isNaN(at(angles[view] + 180, 0)));
  if (faced.length < Math.max(4, angles.length / 10)) return undefined;
  const margin = Math.ceil(detectors / 25);
  let { center } = geometry;
  // In a fan, which ray is opposite depends a little on the answer.
  for (let round = sourceDetector < Infinity ? 3 : 1; round > 0; round--) {
    const fan = (j: number): number => Math.atan(((j - center) * detectorPixel) / sourceDetector) / RADIANS;
    const pairs = sample(faced, MOST_PAIRS).map((view): Pair => {
      const own = rowOf(sinogram, detectors, view);
      return [own, own.map((_, j) => at(angles[view] + 180 + 2 * fan(j), j))];
    });
    const total = bestMirror(pairs, margin, 2 * (detectors - 1) - margin);
    if (total === undefined) return undefined;
    center = total / 2;
  }
  return { center, doubt: 0.05, fitsAngles: true };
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
  // Errors of neighbouring views go together, so many views count as few. A short arc magnifies them.
  const independent = clamp(angles.length - 3, 0.1, 16) / (1 + 9 / angles.length);
  const doubt =
    Math.max(0.02, (2 * scatter) / Math.sqrt(independent)) / Math.sqrt(dot(ones, ones) / angles.length);
  const fitsAngles = scatter < Math.max(0.005 * detectors, 0.3 * swing, 3 * jitter(centroids));
  return { center, doubt: Math.max(0.05, doubt), fitsAngles };
}

const jitter = (values: Float64Array): number => noiseLevel(values, values.length);

/** After half a turn, the last view nearly mirrors the first. The object's drift over the gap is taken off. */
function fromSeam({ angles, detectors }: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const { order, step } = coverageOf(angles, 360);
  const turns = order.map((view) => wrap(angles[view] - angles[order[0]], 360));
  const last = turns.findLastIndex((turn) => turn < 180 + step / 2);
  if (last < 8 || 180 - turns[last] > Math.min(12, 3 * step)) return undefined;
  const match = (inward: number): { gap: number; total?: number } => {
    const [a, b] = [inward, last - inward].map((rank) => rowOf(sinogram, detectors, order[rank]));
    const total = bestMirror([[a, b]], detectors >> 1, (3 * detectors) >> 1);
    return { gap: 180 - turns[last - inward] + turns[inward], total };
  };
  const near = match(0);
  const far = match(Math.max(1, Math.min(last >> 2, Math.round(1 / step))));
  if (near.total === undefined) return undefined;
  const drift = (((far.total ?? near.total) - near.total) * near.gap) / (far.gap - near.gap) || 0;
  return { center: (near.total - drift) / 2, doubt: 0.2 + Math.abs(drift) / 8, fitsAngles: true };
}

/** Undefined where the data do not tell. The geometry's own centre is only a first guess. */
export function findCenter(geometry: ScanGeometry, sinogram: Float64Array): CenterEstimate | undefined {
  const { detectors, sourceDetector } = geometry;
  if (detectors < 8 || typicalDepth(sinogram) <= 1.5 * noiseLevel(sinogram, detectors)) return undefined;
  const opposite = fromOpposites(geometry, sinogram);
  if (sourceDetector !== undefined) return opposite;
  const mass = fromMass(geometry, sinogram);
  if (opposite) return { ...opposite, fitsAngles: mass?.fitsAngles ?? true };
  const seam = fromSeam(geometry, sinogram);
  return mass && seam && seam.doubt < mass.doubt ? { ...seam, fitsAngles: mass.fitsAngles } : (mass ?? seam);
}
