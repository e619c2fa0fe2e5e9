// Sizes of a problem, for tolerances and steps that do not depend on its units.

import { lengthOf, type Numbers, type Values, valueAt } from "../../core/checks.js";
import type { Constraints } from "../../methods/constraints.js";
import type { Interval } from "../../operators/slabs.js";

export interface Scales {
  /** ‖ρ‖ at x = 0 over the rows: ‖b‖ for Ax = b. */
  atZero: number;
  /** Where that is 0: the norm of the limits, the box's included, as `measureFaces` counts them. */
  limits: number;
  /** Whether all limits that exclude 0 are too small for this precision. */
  areTiny: boolean;
  /** Whether, beyond that, no limit is large enough to measure a residual against. */
  areLost: boolean;
  /** Rows with no entries whose limits exclude 0. */
  impossibleRows: { count: number; first: number };
}

/** Of the faces of the rows and the box, but for those whose size is of quite another order than the rest. */
export interface Faces {
  /** The norm of their limits. */
  limits: number;
  /** The geometric mean, and the largest, of their distances from 0. */
  distance: number;
  farthest: number;
}

/** Faces whose distances differ by so many powers of ten, with none between, are not of one order. */
const GAP = 5;
/** A limit this large that 0 satisfies is a way to write no limit. */
const NO_LIMIT = 1e15;

/**
 * Limits such as 1e30 for "none", or 1e-17 for 0, say nothing of the problem's size. So where the faces fall into
 * groups far apart, only the group nearest to 1 counts. With `most`, about so many rows and bounds stand for all.
 */
export function measureFaces(constraints: Constraints, problem: number, most = Infinity): Faces {
  const decades = new Map<number, { squares: number; logs: number; count: number }>();
  function addFace(limit: number, side: number, squaredNorm: number): void {
    if (limit === 0 || side * limit >= NO_LIMIT || squaredNorm === 0) return;
    const log = Math.log10(Math.abs(limit) / Math.sqrt(squaredNorm));
    const decade = decades.get(Math.floor(log)) ?? { squares: 0, logs: 0, count: 0 };
    decade.squares += limit * limit;
    decade.logs += log;
    if (decade.count++ === 0) decades.set(Math.floor(log), decade);
  }
  function addFaces(lower: Values, upper: Values, count: number, squaredNorms?: Numbers): void {
    for (let i = 0; i < count; i += Math.max(1, Math.floor(count / most))) {
      addFace(valueAt(lower, i), -1, squaredNorms?.[i] ?? 1);
      addFace(valueAt(upper, i), 1, squaredNorms?.[i] ?? 1);
    }
  }
  for (const { slabs } of constraints.rows) {
    const { lower, upper } = slabs.limits[problem];
    addFaces(lower.array, upper.array, lower.length, slabs.operator.rows?.squaredNorms);
  }
  const { box, unknowns } = constraints.problem;
  if (box) addFaces(box.min, box.max, unknowns);

  const powers = [...decades.keys()].sort((a, b) => a - b);
  if (powers.length === 0) return { limits: 0, distance: 0, farthest: 0 };
  let low = powers.reduce((best, power, i) => (Math.abs(power) < Math.abs(powers[best]) ? i : best), 0);
  let high = low;
  while (powers[low] - powers[low - 1] < GAP) low--;
  while (powers[high + 1] - powers[high] < GAP) high++;
  const total = (key: "squares" | "logs" | "count"): number =>
    powers.slice(low, high + 1).reduce((sum, power) => sum + (decades.get(power)?.[key] ?? 0), 0);
  const distance = 10 ** (total("logs") / total("count"));
  return { limits: Math.sqrt(total("squares")), distance, farthest: 10 ** (powers[high] + 1) };
}

/** Below this, the squares of violations vanish. */
const LEAST_LIMIT = { f32: 1e-14, f64: 1e-140 };

/** The largest violation at x = 0 of limits as the user gave them, before they were rounded. */
function largestAsGiven(sides: readonly Interval[]): number {
  const largest = (values: Values, sign: number): number => {
    let most = 0;
    for (let i = 0; i < (lengthOf(values) ?? 1); i++) most = Math.max(most, sign * valueAt(values, i));
    return most;
  };
  return Math.max(0, ...sides.flatMap(({ lower, upper }) => [largest(lower, 1), largest(upper, -1)]));
}

/** `own` are the limits of the first linear constraint, if this problem has its own. */
export function measureScales(constraints: Constraints, problem: number, own?: Interval): Scales {
  let [atZero, largest] = [0, 0];
  const impossibleRows = { count: 0, first: -1 };
  for (const { slabs, first, operator } of constraints.rows) {
    const { size } = slabs.limits[problem].measurements ?? {};
    if (size) {
      [atZero, largest] = [atZero + size.squared, Math.max(largest, size.largest)];
      continue;
    }
    const { lower, upper } = slabs.limits[problem];
    // An empty row that the user did not write, such as a measurement that misses every unknown, is no news.
    const norms = operator.stored && slabs.rows.squaredNorms;
    const out = slabs.engine.call("violationsAtZero", 0, lower.length, lower, upper, norms);
    atZero += out[0];
    largest = Math.max(largest, out[4]);
    if (impossibleRows.count === 0 && out[1] > 0) impossibleRows.first = first + out[2];
    impossibleRows.count += out[1];
  }
  const limits = atZero > 0 ? 0 : measureFaces(constraints, problem).limits;
  const { linear, box } = constraints.problem;
  const least = LEAST_LIMIT[constraints.workspace.engine.precision];
  if (largest < least) {
    const given = linear.map((each, i) => (i === 0 && own) || each);
    largest = largestAsGiven(box ? [...given, { lower: box.min, upper: box.max }] : given);
  }
  const areTiny = largest > 0 && largest < least;
  return {
    atZero: Math.sqrt(atZero),
    limits,
    areTiny,
    areLost: areTiny && atZero === 0 && limits < least,
    impossibleRows,
  };
}
