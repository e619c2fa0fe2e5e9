// A pixel whose dark level or linearity is a little off agrees with its neighbours in air, even after the flats, and
// strays from them behind dense parts. Its stripe is b f, where f grows with the line integral. Each column's b comes
// from a regression of its finest detail on f, and counts as far as alternate parts of the scan agree on it.

import { sample } from "../../statistics.js";

const [MOST_VIEWS, PARTS] = [512, 8];
/** On a narrower detector, too many columns are near an edge of the object. */
const NARROWEST = 200;
/** The agreement of the parts, in standard deviations of chance. */
const CERTAIN = 4;
/** The sums of a weighted regression: of 1, f, f², the detail, and f times the detail. */
const SUMS = 5;

/** A fourth difference, which passes columns that alternate whole, and nothing of a smooth object. */
const finest = (values: Float64Array, at: number): number =>
  (6 * values[at] - 4 * (values[at - 1] + values[at + 1]) + values[at - 2] + values[at + 2]) / 16;

/** The sums for each column, of the even and of the odd parts. Samples near the object's edges weigh little. */
function regress(
  sinogram: Float64Array,
  width: number,
  views: readonly number[],
  noise: number,
): Float64Array[] {
  const halves = [0, 1].map(() => new Float64Array(SUMS * width));
  for (const [rank, view] of views.entries()) {
    const sums = halves[Math.floor((PARTS * rank) / views.length) % 2];
    for (let j = 4, at = view * width + 4; j < width - 4; j++, at++) {
      const level = (sinogram[at - 1] + 2 * sinogram[at] + sinogram[at + 1]) / 4;
      const edge = (sinogram[at - 4] + sinogram[at - 3] + sinogram[at + 3] + sinogram[at + 4]) / 4 - level;
      const detail = finest(sinogram, at);
      const weight = 1 / (noise * noise + 0.01 * edge * edge + 0.25 * detail * detail);
      const f = level * Math.abs(level);
      sums[SUMS * j] += weight;
      sums[SUMS * j + 1] += weight * f;
      sums[SUMS * j + 2] += weight * f * f;
      sums[SUMS * j + 3] += weight * detail;
      sums[SUMS * j + 4] += weight * f * detail;
    }
  }
  return halves;
}

/** A column's slope, and the inverse of its variance. Only the changes of f count, so a centred object gives none. */
function slopeOf(sums: Float64Array, j: number): [number, number] {
  const [count, f, ff, detail, product] = sums.subarray(SUMS * j, SUMS * (j + 1));
  const precision = ff - (f * f) / count;
  return precision > 1e-9 * ff ? [(product - (f * detail) / count) / precision, precision] : [0, 0];
}

/** Each column's b, for a sinogram without NaN whose rows by rising angle are `order`. Undefined if they are in doubt. */
export function findResponses(
  sinogram: Float64Array,
  width: number,
  order: readonly number[],
  noise: number,
): Float64Array | undefined {
  if (order.length < 8 * PARTS || width < NARROWEST || !(noise > 0)) return undefined;
  const [even, odd] = regress(sinogram, width, sample(order, MOST_VIEWS), noise);
  const [slopes, precisions] = [new Float64Array(width), new Float64Array(width)];
  let [shared, weights, signs, squares] = [0, 0, 0, 0];
  for (let j = 4; j < width - 4; j++) {
    const [[a, ofA], [b, ofB]] = [slopeOf(even, j), slopeOf(odd, j)];
    if (ofA === 0 || ofB === 0) continue;
    [slopes[j], precisions[j]] = [(a * ofA + b * ofB) / (ofA + ofB), ofA + ofB];
    const weight = (ofA * ofB) / (ofA + ofB);
    shared += weight * a * b;
    weights += weight;
    // By signs alone, so that the few columns where an edge turns cannot decide.
    signs += Math.sqrt(weight) * Math.sign(a * b);
    squares += weight;
  }
  if (!(signs > CERTAIN * Math.sqrt(squares) && shared > 0)) return undefined;
  const power = shared / weights;
  // Such stripes are faint. What is stronger than the noise is the object's own detail.
  if (power > noise * noise) return undefined;
  const seen = slopes.map((slope, j) => (slope * power * precisions[j]) / (1 + power * precisions[j]));
  // The difference weakened stripes of two or three columns. A few rounds of Van Cittert's iteration restore them.
  let responses = seen;
  for (let round = 0; round < 2; round++) {
    const last = responses;
    responses = last.map((value, j) => (j < 2 || j >= width - 2 ? 0 : value + seen[j] - finest(last, j)));
  }
  return responses;
}

/** In place. NaN stays. */
export function subtractResponses(sinogram: Float64Array, responses: Float64Array): void {
  for (let first = 0; first < sinogram.length; first += responses.length) {
    for (let j = 0, at = first; j < responses.length; j++, at++)
      sinogram[at] -= responses[j] * sinogram[at] * Math.abs(sinogram[at]);
  }
}
