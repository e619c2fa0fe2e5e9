// Minimizes the sum of some constraints' squared violations while others hold, by the method of multipliers
// (Hestenes; Powell, 1969). Each round of that is projected gradient descent, with Nesterov's momentum, a diagonal
// metric and backtracking.

import type { Bounds, Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Penalty } from "./penalty.js";

/** The most steps in all, and between two updates of the multipliers. */
const [MOST_STEPS, ROUND] = [10_000, 100];
/** The held constraints start with the weight of the others. It may grow by this factor. */
const MOST_GROWTH = 1e6;
/** A round ends when the slope is this small beside the violation of the held constraints. */
const INEXACTNESS = 0.002;
/** It also ends when the violation changes by less than this share while the number of steps doubles. */
const [STAGNANT, FIRST_WINDOW] = [1e-3, 1000];
/** Of the length that the metric allows. Only a kink needs a shorter step than that. */
const SHORTEST = 1e-3;

export interface Descent {
  workspace: Workspace;
  x: Vector;
  /** x stays within them. */
  bounds: Bounds | undefined;
  /** A constraint is met when it misses by less than this share of its scale, and by less than `goal`. */
  tolerance: number;
  goal: number;
}

const sum = (penalties: readonly Penalty[], of: (penalty: Penalty) => number): number =>
  penalties.reduce((total, penalty) => total + of(penalty), 0);

/** Yields before each step, so that the caller may stop. Returns whether x has come to rest. */
export function* descend(
  { workspace, x, bounds, tolerance, goal }: Descent,
  soft: readonly Penalty[],
  held: readonly Penalty[],
): Generator<undefined, boolean> {
  const [y, g, move, last, metric, ofSoft, ofHeld, part] = Array.from({ length: 8 }, (_, i) =>
    workspace.temporary(`descent ${i}`).set(0),
  );
  const all = [...soft, ...held];
  for (const penalty of all) {
    const [isSoft, size] = [soft.includes(penalty), penalty.curvature(x, part).norm()];
    penalty.multiplier.set(0);
    penalty.weight = isSoft ? 1 : (ofSoft.norm() || 1) / (size || 1);
    (isSoft ? ofSoft : ofHeld).add(penalty.weight, part);
  }
  metric.combine(1, ofSoft, 1, ofHeld);
  last.copy(x);
  const rounding = 4 * x.engine.epsilon;
  const isMet = ({ miss, scale }: Penalty): boolean =>
    miss <= Math.max(rounding * scale, Math.min(tolerance * scale, goal));
  let [length, age, growth, roundEnd, lastMiss] = [1, 0, 1, ROUND, Infinity];
  let [windowEnd, earlier] = [FIRST_WINDOW, Infinity];

  /** Steps from y to x. Returns the slope that it met. */
  function step(noise: number): number {
    const before = sum(all, (penalty) => penalty.value(y));
    g.set(0);
    for (const penalty of all) penalty.addGradient(g);
    for (length *= 1.1; ; length /= 2) {
      x.combine(1, y, -length, move.divide(g, metric));
      if (bounds) x.clip(bounds);
      const squared = part.multiply(move.combine(1, x, -1, y), metric).dot(move);
      const promised = before + g.dot(move) + squared / (2 * length) + noise * Math.sqrt(before);
      if (sum(all, (penalty) => penalty.value(x)) > promised && length > SHORTEST) continue;
      // The momentum starts afresh when a step pulls against it.
      age = part.dot(move.combine(1, x, -1, last)) < 0 ? 0 : age + 1;
      return Math.sqrt(squared) / length;
    }
  }

  for (let k = 0; k < MOST_STEPS; k++) {
    yield;
    const theta = age / (age + 3);
    y.combine(1 + theta, x, -theta, last);
    last.copy(x);
    const noise = rounding * Math.sqrt(sum(all, ({ weight, scale }) => weight * scale ** 2));
    const slope = step(noise);
    const own = Math.sqrt(sum(soft, ({ r }) => r.dot(r)));
    const isFlat = slope <= Math.max(noise, (10 * tolerance * own) / Math.sqrt(growth));
    const areHeld = held.every(isMet);
    if (areHeld && (isFlat || soft.every(isMet))) return true;
    if (k === windowEnd) {
      if (Math.abs(own - earlier) <= STAGNANT * own) return true;
      [windowEnd, earlier] = [2 * k, own];
    }

    const miss = Math.sqrt(sum(held, (penalty) => penalty.weight * penalty.miss ** 2));
    if (held.length === 0 || (slope > INEXACTNESS * miss && !isFlat && k < roundEnd)) continue;
    const factor = !areHeld && miss > lastMiss / 2 && k < roundEnd && growth < MOST_GROWTH ? 4 : 1;
    for (const penalty of held) {
      penalty.multiplier.copy(penalty.r).scale(1 / factor);
      penalty.weight *= factor;
    }
    growth *= factor;
    metric.combine(1, ofSoft, growth, ofHeld);
    if (factor > 1) age = 0;
    [roundEnd, lastMiss] = [k + ROUND, miss * Math.sqrt(factor)];
  }
  return false;
}
