// The polynomial C₁p + C₂p² + … that undoes beam hardening.

import type { RealArray } from "../../runtime/engine.js";
import { indices } from "../statistics.js";

/** In place, after taking `air` off. NaN stays NaN. */
export function applyPolynomial<T extends RealArray>(values: T, polynomial: readonly number[], air = 0): T {
  for (let at = 0; at < values.length; at++) {
    const p = values[at] - air;
    let result = 0;
    for (let m = polynomial.length - 1; m >= 0; m--) result = (result + polynomial[m]) * p;
    values[at] = result;
  }
  return values;
}

/** Whether it rises all the way from 0 to `end`. */
export function isRising(polynomial: readonly number[], end: number): boolean {
  const values = applyPolynomial(
    Float64Array.from(indices(65), (i) => (i * end) / 64),
    polynomial,
  );
  return values.every((value, i) => i === 0 || value > values[i - 1]);
}

/** Whether it rises, also somewhat past the `deepest` line integral, and lifts that one at least as much as the least. */
export const undoesHardening = (polynomial: readonly number[], deepest: number): boolean =>
  isRising(polynomial, 1.2 * deepest) &&
  applyPolynomial(Float64Array.of(deepest), polynomial)[0] >= 0.999 * polynomial[0] * deepest;
