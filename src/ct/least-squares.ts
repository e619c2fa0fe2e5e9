// Linear least squares in a few unknowns.

import { dot, type Numbers } from "../core/checks.js";
import { sum } from "./statistics.js";

/**
 * The coefficients with which the columns add up nearest to the target, by Gram and Schmidt. A column that the earlier
 * ones nearly span gets 0.
 */
export function leastSquares(columns: readonly Numbers[], target: Numbers): number[] {
  const basis: { direction: Float64Array; makeup: number[] }[] = [];
  const coefficients = columns.map(() => 0);
  for (const [i, column] of columns.entries()) {
    const direction = Float64Array.from(column);
    const makeup = columns.map((_, k) => Number(k === i));
    for (const earlier of basis) {
      const share = dot(direction, earlier.direction) / dot(earlier.direction, earlier.direction);
      for (let at = 0; at < direction.length; at++) direction[at] -= share * earlier.direction[at];
      for (const k of makeup.keys()) makeup[k] -= share * earlier.makeup[k];
    }
    const squares = dot(direction, direction);
    if (!(squares > 1e-8 * dot(column, column))) continue;
    basis.push({ direction, makeup });
    const share = dot(target, direction) / squares;
    for (const k of makeup.keys()) coefficients[k] += share * makeup[k];
  }
  return coefficients;
}

/** What the columns leave of the target. */
export function remainder(columns: readonly Numbers[], target: Numbers): Float64Array {
  const coefficients = leastSquares(columns, target);
  return Float64Array.from(
    target,
    (value, at) => value - sum(columns.map((column, i) => coefficients[i] * column[at])),
  );
}
