// What the residual of a slice says about single views.

import { rms } from "../calibrate/trial.js";
import { byRow, indices, median, quantile, rowOf, runningMedian, spread } from "../statistics.js";
import { noiseStrength } from "./noise.js";

/** Fewer views have no "rest" to be compared with. */
const LEAST_VIEWS = 12;

/** The views whose residual is far above the others', their neighbours' and their own noise. */
export function findBadViews(sinogram: Float64Array, residual: Float64Array, width: number): number[] {
  const misfits = byRow(residual, width, rms);
  if (misfits.length < LEAST_VIEWS) return [];
  const least = Math.max(3 * median(misfits), 0.03 * rms(sinogram));
  const nearby = runningMedian(misfits, Math.max(4, misfits.length >> 4));
  const isEnd = (view: number): boolean => view === 0 || view === misfits.length - 1;
  return indices(misfits.length).filter((view) => {
    if (misfits[view] <= least || (misfits[view] <= 2 * nearby[view] && !isEnd(view))) return false;
    // A view along a straight edge has a step, which pixels fit badly, but only there.
    const own = rowOf(residual, width, view);
    const isWide = quantile(own.map(Math.abs), 0.9) > 0.5 * misfits[view];
    return isWide && misfits[view] > 2 * noiseStrength(rowOf(sinogram, width, view), width);
  });
}

interface ViewShift {
  /** How far the measured view lies from the predicted one, in detector pixels. */
  shift: number;
  /** The standard error of that, if the residual were white noise. */
  error: number;
}

/** The shift that explains most of a view's residual, to first order. */
function shiftOf(measured: Float64Array, residual: Float64Array): ViewShift {
  let [along, steepness] = [0, 0];
  for (let j = 1; j < measured.length - 1; j++) {
    const slope = (measured[j + 1] - residual[j + 1] - measured[j - 1] + residual[j - 1]) / 2;
    along -= slope * residual[j];
    steepness += slope * slope;
  }
  return { shift: along / steepness || 0, error: rms(residual) / Math.sqrt(steepness) || 0 };
}

/** Whether the views are shifted against their neighbours, by a fifth of a pixel and by more than chance. */
export function isShaken(sinogram: Float64Array, residual: Float64Array, width: number): boolean {
  const views = indices(sinogram.length / width);
  if (views.length < LEAST_VIEWS || width < 16) return false;
  const found = views.map((view) => shiftOf(rowOf(sinogram, width, view), rowOf(residual, width, view)));
  const shake = spread(found.slice(1).map(({ shift }, view) => shift - found[view].shift)) / Math.SQRT2;
  return shake > Math.max(0.2, 3 * median(found.map(({ error }) => error)));
}
