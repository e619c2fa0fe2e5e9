// Chooses the step scale and the number of iterations by how well the image predicts views that it has not seen.

import { nextTurn } from "../engine/platform.js";
import { FejerError } from "../problem/errors.js";
import { linear } from "../problem/linear.js";
import type { ScanGeometry } from "../problem/matrix-types.js";
import { Session } from "../solver/session.js";
import { withSession } from "../solver/solve.js";
import type { SolveOptions } from "../solver/types.js";
import { coverageOf } from "./coverage.js";
import { withChanges } from "./geometry.js";
import { findHoles } from "./holes.js";
import { limitsOf, type Measured } from "./problem.js";
import { pickRows, sum } from "./statistics.js";

export interface Tuning {
  /** Absent where there are no steps, or their scale was given. */
  stepScale?: number;
  iterations: number;
  /** The relative 2-norm error on the views left out. */
  predictionError: number;
  heldOutViews: number;
}

export interface TuneOptions {
  mostIterations: number;
  seconds?: number;
  signal?: AbortSignal;
  onTrial?: (iteration: number, error: number) => void;
}

/** One view in so many is left out. */
const HOLD_EVERY = 6;
/** Factors on the default step scale, a SIMD lane each. If the first or last wins, the next four on its side are tried. */
const FACTORS = [1 / 9, 1 / 3, 1, 3];
const LEAP = 81;
/** Errors that neighbouring views share can be predicted too, so a third of the scale must predict 3 % better. */
const CAUTION = 0.027;
/** A trial ends after so many iterations without a gain of this share. */
const [PATIENCE, GAIN] = [8, 0.002];

/** `options` come from `scanProblem`, for this geometry and slice. */
export async function tune(
  geometry: ScanGeometry,
  { sinogram, masked = [] }: Measured,
  options: SolveOptions,
  { mostIterations, seconds = Infinity, signal, onTrial }: TuneOptions,
): Promise<Tuning> {
  const { angles, detectors } = geometry;
  if (angles.length < 4)
    throw new FejerError(
      "invalid-option",
      `--tune leaves views out, so it needs 4 or more, not ${angles.length}`,
    );
  const values = new Float64Array(sinogram);
  for (let i = 0; i < masked.length; i++) values[masked[i]] = NaN;
  const { order } = coverageOf(angles, 180);
  const [held, kept] = [true, false].map((isHeld) => {
    const views = order.filter((_, rank) => (rank % HOLD_EVERY === 2) === isHeld).sort((a, b) => a - b);
    const part = withChanges(geometry, { angles: views.map((view) => angles[view]) });
    return { geometry: part, values: pickRows(values, detectors, views) };
  });
  const rays = linear(kept.geometry, limitsOf({ sinogram: kept.values, masked: findHoles(kept.values) }));
  const problem = { ...options, constraints: [rays, ...options.constraints.slice(1)] };
  const hasScale = options.objective !== undefined && options.stepScale === undefined && options.steps !== 0;
  const norm = (list: Float64Array): number => Math.sqrt(sum(list.map((value) => value * value || 0)));
  const heldNorm = norm(held.values) || 1;
  const deadline = performance.now() + 1000 * seconds;

  return withSession(Session.open(problem, "tuning", hasScale ? FACTORS.length : 1), async (session) => {
    const operator = session.space.operator(held.geometry);
    const predicted = session.space.vector(held.values.length);
    let best: Tuning = {
      iterations: 1,
      predictionError: Infinity,
      heldOutViews: held.geometry.angles.length,
    };
    let [bestFactor, bestScore] = [1, Infinity];
    const tryFactors = async (factors: readonly number[]): Promise<void> => {
      session.start(factors.map(() => ({})));
      const { runs } = session;
      session.scaleSteps(runs);
      for (const [i, { point }] of runs.entries())
        if (point.numbers.stepScale) point.numbers.stepScale *= factors[i];
      const lows = factors.map(() => Infinity);
      for (let k = 1, lastGain = 1; k <= mostIterations && k - lastGain <= PATIENCE; k++) {
        session.iterate(runs);
        for (const [i, { point }] of runs.entries()) {
          const { array } = operator.forward(point.x, predicted);
          const error = norm(held.values.map((value, ray) => value - array[ray])) / heldNorm;
          if (error < (1 - GAIN) * lows[i]) [lows[i], lastGain] = [error, k];
          const score = error * factors[i] ** (factors[i] < 1 ? -CAUTION : 0);
          if (score >= (1 - GAIN) * bestScore) continue;
          bestScore = score;
          const stepScale = hasScale ? point.numbers.stepScale : undefined;
          [best, bestFactor] = [{ ...best, stepScale, iterations: k, predictionError: error }, factors[i]];
        }
        onTrial?.(k, best.predictionError);
        await nextTurn();
        if (signal?.aborted || performance.now() > deadline) return;
      }
    };
    await tryFactors(hasScale ? FACTORS : [1]);
    const leap = bestFactor === FACTORS[0] ? 1 / LEAP : bestFactor === FACTORS.at(-1) ? LEAP : undefined;
    if (leap) await tryFactors(FACTORS.map((factor) => factor * leap));
    return best;
  });
}
