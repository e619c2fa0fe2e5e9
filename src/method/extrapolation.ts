import type { Point } from "./point.js";

/** σ comes from sums whose last bits depend on the threads. TV steps would magnify that, so σ drops those bits. */
const coarse = (sigma: number): number => Number(sigma.toPrecision(12));

/**
 * Limits an extrapolated step length σ. On an inconsistent system σ grows without bound as the mean
 * displacement vanishes, and the residual jumps. So the ceiling halves whenever the residual rises, and
 * recovers, up to `highest`, while it sets new lows. At worst the method is left with plain steps, σ ≤ 1.
 */
export function safeExtrapolation(point: Point, sigma: number, highest: number): number {
  const { numbers, met } = point;
  const { ceiling = highest, lastSigma = highest, lastMet = Infinity, leastMet = Infinity } = numbers;
  numbers.ceiling = ceiling;
  if (met > 1.05 * lastMet) numbers.ceiling = Math.max(1, Math.min(ceiling, lastSigma) / 2);
  else if (met < 0.95 * leastMet) numbers.ceiling = Math.min(highest, 2 * ceiling);
  if (met < 0.95 * leastMet) numbers.leastMet = met;
  numbers.lastMet = met;
  numbers.lastSigma = Number.isFinite(sigma) ? Math.min(coarse(sigma), numbers.ceiling) : 1;
  return numbers.lastSigma;
}
