// Chooses the step scale and the number of iterations by how well the image predicts views that it has not seen.

import type { Numbers } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { LinearMap } from "../operators/linear-map.js";
import { nextTurn } from "../runtime/platform.js";
import { borrow } from "../runtime/workspace.js";
import { type LinearConstraint, linear } from "../sets/linear.js";
import { isGiven } from "../solver/checkpoint/defaults.js";
import { stepState } from "../solver/perturbations/schedule.js";
import { Session } from "../solver/session.js";
import type { SolveOptions } from "../solver/types.js";
import { coverageOf } from "./geometry/coverage.js";
import { withChanges } from "./geometry/slice.js";
import type { ScanGeometry } from "./geometry/types.js";
import { findBadPixels } from "./preprocess/bad-pixels.js";
import { limitsOf, type Measured } from "./problem.js";
import { pickRows } from "./statistics.js";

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

/** A scan whose views can be taken apart. */
export interface Views {
  angles: Float64Array;
  /** Some views as a constraint, and their line integrals, with NaN for those that are masked. */
  pick(views: readonly number[]): { rays: LinearConstraint; values(): Numbers };
}

export function sliceViews(geometry: ScanGeometry, { sinogram, masked = [] }: Measured): Views {
  const { angles, detectors } = geometry;
  function pick(views: readonly number[]): ReturnType<Views["pick"]> {
    const all = new Float64Array(sinogram);
    for (let i = 0; i < masked.length; i++) all[masked[i]] = NaN;
    const values = pickRows(all, detectors, views);
    const part = withChanges(geometry, { angles: views.map((view) => angles[view]) });
    return {
      rays: linear(part, limitsOf({ sinogram: values, masked: findBadPixels(values) })),
      values: () => values,
    };
  }
  return { angles, pick };
}

/** ‖a − b‖, over the entries that are numbers. */
function distance(a: Numbers, b?: Numbers): number {
  let squares = 0;
  for (let i = 0; i < a.length; i++) squares += (a[i] - (b ? b[i] : 0)) ** 2 || 0;
  return Math.sqrt(squares);
}

/** The first constraint of `options` is the rays of these views. */
export async function tune(
  { angles, pick }: Views,
  options: SolveOptions,
  { mostIterations, seconds = Infinity, signal, onTrial }: TuneOptions,
): Promise<Tuning> {
  if (angles.length < 4)
    throw new FejerError(
      "invalid-option",
      `--tune leaves views out, so it needs 4 or more, not ${angles.length}`,
    );
  const { order } = coverageOf(angles, 180);
  const [heldViews, keptViews] = [true, false].map((isHeld) =>
    order.filter((_, rank) => (rank % HOLD_EVERY === 2) === isHeld).sort((a, b) => a - b),
  );
  const held = pick(heldViews);
  const problem = { ...options, constraints: [pick(keptViews).rays, ...options.constraints.slice(1)] };
  const hasScale = options.objective !== undefined && !isGiven(options, "stepScale") && options.steps !== 0;
  const measured = held.values();
  const heldNorm = distance(measured) || 1;
  const deadline = performance.now() + 1000 * seconds;

  return borrow(Session.open(problem, "tuning", hasScale ? FACTORS.length : 1), async (session) => {
    const operator = new LinearMap({ matrix: held.rays.matrix }, session.workspace);
    const predicted = session.workspace.vector(measured.length);
    let best: Tuning = {
      iterations: 1,
      predictionError: Infinity,
      heldOutViews: heldViews.length,
    };
    let [bestFactor, bestScore] = [1, Infinity];
    const tryFactors = async (factors: readonly number[]): Promise<void> => {
      session.start(factors.map(() => ({})));
      const { runs } = session;
      session.scaleSteps(runs);
      for (const [i, steps] of runs.map(({ point }) => point.state(stepState)).entries())
        if (steps.stepScale) steps.stepScale *= factors[i];
      const lows = factors.map(() => Infinity);
      for (let k = 1, lastGain = 1; k <= mostIterations && k - lastGain <= PATIENCE; k++) {
        session.iterate(runs);
        for (const [i, { point }] of runs.entries()) {
          const { array } = operator.forward(point.x, predicted);
          const error = distance(measured, array) / heldNorm;
          if (error < (1 - GAIN) * lows[i]) [lows[i], lastGain] = [error, k];
          const score = error * factors[i] ** (factors[i] < 1 ? -CAUTION : 0);
          if (score >= (1 - GAIN) * bestScore) continue;
          bestScore = score;
          const stepScale = hasScale ? point.state(stepState).stepScale : undefined;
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
