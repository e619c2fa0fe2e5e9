// The lengths β of superiorization's steps.

import { checkList, checkNumber, expectOption, isCount } from "../../core/checks.js";
import { randomStream } from "../../core/random.js";
import type { IterateState } from "../../methods/iterate-state.js";
import type { Schedule, StepOptions } from "../types.js";

/** γ, once it is known, and the counter ℓ. */
export const stepState = () => ({ stepScale: undefined as number | undefined, exponent: 0 });

/** A schedule as the loop uses it. */
export interface StepLengths {
  /** Starts iteration k, and returns its number of steps. */
  begin(point: IterateState, k: number): number;
  /** The next trial for step n. */
  trial(point: IterateState, n: number): number;
  /** Called before a run begins. `coldness` is its start's relative residual, and 1 for a start at 0. */
  start?(point: IterateState, coldness: () => number): void;
  /** After `begin`, moves the point on in the direction of its last move. Returns how far. */
  coast?(point: IterateState): number;
  /** Whether the steps are being kept at one length. */
  isHeld?(point: IterateState): boolean;
  /** For steps that depend on the run: an upper bound on their sum in any one iteration to come. */
  longest?(point: IterateState): number;
  /** Called after each iteration, whose steps added up to `taken`. */
  observe?(point: IterateState, taken: number): void;
  /** An upper bound on the sum of the steps from iteration k on, for a point that has done k iterations. */
  remaining(point: IterateState, k: number): number;
}

/** Within an iteration, the time limit is checked after every so many steps. */
export const MANY_STEPS = 64;

/** Keeps the draws of the random reset apart from those of the orders. */
const RESET_STREAM = 0x57e9;

/** By squaring, because runtimes round `**` differently, and steps on total variation magnify that. */
export function power(base: number, exponent: number): number {
  let result = 1;
  for (let left = exponent, square = base; left > 0; left = Math.floor(left / 2), square *= square)
    if (left % 2 === 1) result *= square;
  return result;
}

/**
 * Trials γ α^ℓ, with one counter ℓ for the whole run. At iteration qR a restart sets ℓ = q + 1. A random one
 * draws ℓ, at every iteration k, from k up to its last value (Censor, 2017). γ is the point's `stepScale`.
 */
export function geometric(
  { stepRatio: ratio = 0, steps = 0, restart }: StepOptions,
  seed: number,
): StepLengths {
  const vanishesAt = Math.ceil(Math.log(Number.MIN_VALUE) / Math.log(ratio));
  function exponentAt(point: IterateState, k: number): number {
    const { exponent } = point.state(stepState);
    if (restart !== "random") return restart && k > 0 && k % restart === 0 ? k / restart + 1 : exponent;
    const share = (randomStream(seed, RESET_STREAM, k).next() >>> 0) / 2 ** 32;
    return k + Math.floor(share * Math.max(0, exponent - k + 1));
  }
  /** 1 + α + α² + …, for the steps of so many iterations. Rejected trials only make the steps shorter. */
  const series = (iterations: number): number =>
    (typeof steps === "number" ? 1 - ratio ** (steps * iterations) : 1) / (1 - ratio);
  return {
    begin(point, k) {
      point.state(stepState).exponent = exponentAt(point, k);
      const count = typeof steps === "number" ? steps : steps(k);
      expectOption(isCount(count, 0), `steps(${k})`, "a whole number from 0 up", count);
      // Steps so short that they are 0 need not be taken, however many were asked for.
      return Math.min(count, Math.max(MANY_STEPS, vanishesAt - point.state(stepState).exponent));
    },
    trial(point) {
      const own = point.state(stepState);
      return (own.stepScale ?? NaN) * power(ratio, own.exponent++);
    },
    remaining(point, k) {
      if (steps === 0) return 0;
      const scale = point.state(stepState).stepScale ?? NaN;
      const next = scale * ratio ** exponentAt(point, k);
      if (!restart) return next / (1 - ratio);
      if (restart === "random") return series(1) * (next + (scale * ratio ** (k + 1)) / (1 - ratio));
      const later = (scale * ratio ** (Math.floor(k / restart) + 2)) / (1 - ratio);
      return next * series(restart - (k % restart)) + later * series(restart);
    },
  };
}

export function listed(schedule: Schedule): StepLengths {
  let lengths: number[] = [];
  return {
    begin(_, k) {
      const given = schedule.steps(k);
      checkList(given, `schedule.steps(${k})`);
      lengths = Array.from(given);
      for (const [n, length] of lengths.entries()) checkNumber(length, `schedule.steps(${k})[${n}]`, 0);
      return lengths.length;
    },
    trial: (_, n) => lengths[n],
    remaining(_, k) {
      const bound = schedule.remaining(k);
      if (bound !== Infinity) checkNumber(bound, `schedule.remaining(${k})`, 0);
      return bound;
    },
  };
}
