// The lengths β of superiorization's steps.

import type { Point } from "../method/point.js";
import { checkList, expectOption, isCount } from "../problem/checks.js";
import type { Schedule, StepOptions } from "./types.js";

/** A schedule as the loop uses it. What it must remember, it keeps in the point. */
export interface StepLengths {
  /** Starts iteration k, and returns its number of steps. */
  begin(point: Point, k: number): number;
  /** The next trial for step n. */
  trial(point: Point, n: number): number;
  /** An upper bound on the sum of the steps from iteration k on, for a point that has done k iterations. */
  remaining(point: Point, k: number): number;
}

/** By squaring, because runtimes round `**` differently, and steps on total variation magnify that. */
function power(base: number, exponent: number): number {
  let result = 1;
  for (let left = exponent, square = base; left > 0; left = Math.floor(left / 2), square *= square)
    if (left % 2 === 1) result *= square;
  return result;
}

/**
 * Trials γ α^ℓ, with one counter ℓ for the whole run. At iteration qR a restart sets ℓ = q + 1. γ is the
 * point's `stepScale`.
 */
function geometric({ stepRatio: ratio = 0, steps = 0, restart }: StepOptions): StepLengths {
  const exponentAt = (point: Point, k: number): number =>
    restart && k > 0 && k % restart === 0 ? k / restart + 1 : (point.numbers.exponent ?? 0);
  /** 1 + α + α² + …, for the steps of so many iterations. Rejected trials only make the steps shorter. */
  const series = (iterations: number): number =>
    (typeof steps === "number" ? 1 - ratio ** (steps * iterations) : 1) / (1 - ratio);
  return {
    begin(point, k) {
      point.numbers.exponent = exponentAt(point, k);
      const count = typeof steps === "number" ? steps : steps(k);
      expectOption(isCount(count, 0), `steps(${k})`, "a whole number from 0 up", count);
      return count;
    },
    trial({ numbers }) {
      const exponent = numbers.exponent ?? 0;
      numbers.exponent = exponent + 1;
      return (numbers.stepScale ?? NaN) * power(ratio, exponent);
    },
    remaining(point, k) {
      if (steps === 0) return 0;
      const scale = point.numbers.stepScale ?? NaN;
      const next = scale * ratio ** exponentAt(point, k);
      if (!restart) return next / (1 - ratio);
      const later = (scale * ratio ** (Math.floor(k / restart) + 2)) / (1 - ratio);
      return next * series(restart - (k % restart)) + later * series(restart);
    },
  };
}

function listed(schedule: Schedule): StepLengths {
  let lengths: number[] = [];
  return {
    begin(_, k) {
      const given = schedule.steps(k);
      checkList(given, `schedule.steps(${k})`);
      lengths = Array.from(given);
      for (const [n, length] of lengths.entries()) {
        expectOption(
          Number.isFinite(length) && length >= 0,
          `schedule.steps(${k})[${n}]`,
          "a number from 0 up",
          length,
        );
      }
      return lengths.length;
    },
    trial: (_, n) => lengths[n],
    remaining(_, k) {
      const bound = schedule.remaining(k);
      expectOption(
        typeof bound === "number" && bound >= 0,
        `schedule.remaining(${k})`,
        "a number from 0 up",
        bound,
      );
      return bound;
    },
  };
}

export const stepLengths = (options: StepOptions): StepLengths =>
  options.schedule ? listed(options.schedule) : geometric(options);
