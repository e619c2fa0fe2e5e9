// Small, robust linear fits.

import type { Numbers } from "../../core/checks.js";
import { leastSquares } from "../least-squares.js";
import { quantile } from "../statistics.js";

export interface Fit {
  coefficients: number[];
  residuals: Float64Array;
}

function fitWeighted(columns: readonly Numbers[], target: Numbers, weights: Float64Array): Fit {
  const weighted = (list: Numbers): Float64Array => weights.map((weight, i) => Math.sqrt(weight) * list[i]);
  const coefficients = leastSquares(columns.map(weighted), weighted(target));
  const residuals = Float64Array.from(target);
  for (const [k, column] of columns.entries())
    for (let i = 0; i < residuals.length; i++) residuals[i] -= coefficients[k] * column[i];
  return { coefficients, residuals };
}

/**
 * Fits `target` by a sum of the columns, with Cauchy's weights. Their width is the residual that a share `trusted` of
 * the rows stay within, so a small share lets the rows that fit very well outvote all others.
 */
export function fitRobustly(columns: readonly Numbers[], target: Numbers, trusted: number, rounds = 8): Fit {
  const weights = new Float64Array(target.length).fill(1);
  let fit = fitWeighted(columns, target, weights);
  for (let round = 0; round < rounds; round++) {
    const width = quantile(fit.residuals.map(Math.abs), trusted);
    if (!(width > 0)) break;
    for (let i = 0; i < weights.length; i++) weights[i] = 1 / (1 + (fit.residuals[i] / width) ** 2);
    fit = fitWeighted(columns, target, weights);
  }
  return fit;
}

/**
 * Fits the lower edge of `target`: most rows may lie far above the fit, but none far below. Rows above it lose their
 * weight by degrees, until only those within about `width` count.
 */
export function fitLowerEdge(columns: readonly Numbers[], target: Numbers, width: number): Fit {
  const weights = new Float64Array(target.length).fill(1);
  let fit = fitWeighted(columns, target, weights);
  for (let round = 30; round > -6; round--) {
    const reach = width * 1.12 ** Math.max(0, round);
    for (let i = 0; i < weights.length; i++)
      weights[i] = 1 / (1 + (Math.max(0, fit.residuals[i]) / reach) ** 2) ** 2;
    fit = fitWeighted(columns, target, weights);
  }
  return fit;
}
