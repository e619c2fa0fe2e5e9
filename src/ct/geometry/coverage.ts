// How a scan's views lie on the circle.

import type { Numbers } from "../../core/checks.js";
import { indices, median } from "../statistics.js";

export const RADIANS = Math.PI / 180;

export const wrap = (angle: number, period: number): number => ((angle % period) + period) % period;

export interface Coverage {
  /** The views by rising angle, from the one after the widest gap. */
  order: number[];
  /** From each view in that order to the next. The last is the widest. */
  gaps: number[];
  /** The usual gap between distinct views. */
  step: number;
  /** From the first view to the last. */
  arc: number;
  /** Whether the widest gap is one step among the others, and no missing wedge. */
  isClosed: boolean;
}

/** Angles that differ by `period` degrees count as one. */
export function coverageOf(angles: Numbers, period: number): Coverage {
  const turn = (view: number): number => wrap(angles[view], period);
  const sorted = indices(angles.length).sort((a, b) => turn(a) - turn(b));
  const last = sorted.length - 1;
  const after = sorted.map(
    (view, i) => (i < last ? turn(sorted[i + 1]) : turn(sorted[0]) + period) - turn(view),
  );
  const cut = 1 + after.reduce((widest, gap, i) => (gap >= after[widest] ? i : widest), 0);
  const rotated = (list: number[]): number[] => [...list.slice(cut), ...list.slice(0, cut)];
  const gaps = rotated(after);
  const distinct = gaps.slice(0, -1).filter((gap) => gap > (0.01 * period) / gaps.length);
  const step = median(distinct) || period;
  const secondWidest = distinct.reduce((widest, gap) => Math.max(widest, gap), step);
  return {
    order: rotated(sorted),
    gaps,
    step,
    arc: period - gaps[last],
    isClosed: gaps[last] <= 2.5 * secondWidest,
  };
}

/** The angle, in degrees, that each view stands for. A missing wedge is given to no view. */
export function angularShares({ order, gaps, step, isClosed }: Coverage): Float64Array {
  const spans = isClosed ? gaps : [...gaps.slice(0, -1), step];
  const shares = new Float64Array(order.length);
  for (const [i, view] of order.entries()) shares[view] = (spans[i] + (spans.at(i - 1) ?? 0)) / 2;
  return shares;
}

/**
 * Exact at multiples of 90°, so that such rays run exactly along the pixels. By Taylor's series, because runtimes
 * round Math.cos differently, and steps on total variation magnify that.
 */
export function cosAndSin(degrees: number): [number, number] {
  const quarters = Math.round((degrees % 360) / 90);
  const x = (((degrees % 360) - 90 * quarters) * Math.PI) / 180;
  let [cos, sin] = [1, 1];
  for (let n = 20; n > 0; n -= 2) {
    cos = 1 - ((x * x) / (n * (n - 1))) * cos;
    sin = 1 - ((x * x) / (n * (n + 1))) * sin;
  }
  const cycle = [cos, x * sin, -cos, 0 - x * sin];
  return [cycle[-quarters & 3], cycle[(1 - quarters) & 3]];
}
