// assembly/objectives/weighted-variation.ts has the formulas.

import {
  checkKeys,
  checkLength,
  checkList,
  checkNumber,
  checkValues,
  expectOption,
  type Numbers,
} from "../../core/checks.js";
import { WeightedVariationStruct } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import { countPixels, totalVariation } from "../total-variation.js";
import { fromKernel, type ObjectiveDefinition } from "../types.js";

export interface WeightedVariationOptions {
  /** [length], [height, width] or [depth, height, width]. The last index runs fastest. */
  shape: readonly number[];
  /** A number for each axis of `shape`. A change along it counts as many times as the vector is long. */
  direction?: Numbers;
  /** δ, as in `totalVariation`. */
  huber?: number;
  /** ε: a size t counts as t/(1 + t/ε), so that one sharp edge costs less than a ramp. Then φ is not convex. */
  edge?: number;
  /** An image that is added to x. Edges of x that it cancels cost nothing. */
  offset?: Numbers;
}

export interface WeightedVariation extends Readonly<WeightedVariationOptions> {
  readonly kind: "weighted-tv";
}

/**
 * Total variation that is weighted by direction, and reweighted by the size of each edge.
 * @example weightedVariation({ shape: [256, 256], direction: [2, 0], edge: 0.5 })
 */
export function weightedVariation(options: WeightedVariationOptions): WeightedVariation {
  checkKeys(options, ["shape", "direction", "huber", "edge", "offset"], "weightedVariation");
  const { direction, edge, offset } = options;
  const { shape, huber } = totalVariation({ shape: options.shape, huber: options.huber });
  for (const [name, list, length, of] of [
    ["direction", direction, shape.length, "axes"],
    ["offset", offset, countPixels(shape), "pixels"],
  ] as const) {
    if (list === undefined) continue;
    checkList(list, name);
    checkLength(list, length, name, of);
    checkValues(list, name);
  }
  if (direction) checkNumber(Math.hypot(...Array.from(direction)), "the length of direction", 0.01, 100);
  expectOption(
    edge === undefined || (typeof edge === "number" && edge >= 1e-30),
    "edge",
    "a positive number",
    edge,
  );
  return Object.freeze({ kind: "weighted-tv", shape, direction, huber, edge, offset });
}

/** What a change counts along the direction that the data resolve least. At full weight, smoothing undoes the little they show. */
export const DISCOUNTED = 0.6;
/** The proximal step is stood in for by so many steps down the gradient. */
const FLOW_STEPS = 2;
/** Keeps 1/δ within f32. */
const LEAST_HUBER = 1e-18;

/** Of an image or volume: a weight of β/slope moves it by less than β. */
export const variationSlope = (shape: readonly number[]): number => 4 * Math.sqrt(countPixels(shape));

export const weightedVariationDefinition: ObjectiveDefinition<WeightedVariation> = {
  makers: {
    weightedVariation: {
      make: weightedVariation,
      fields: { shape: "shape", direction: "list?", huber: "number?", edge: "number?", offset: "list?" },
    },
  },
  terms: {
    "directional-tv": {
      parameter: "DEG",
      make(degrees, input) {
        const [shape, turn] = [input.shape(), (degrees * Math.PI) / 180];
        const direction = [0, Math.cos(turn), Math.sin(turn)].map((part) => DISCOUNTED * part);
        return weightedVariation({ shape, direction: direction.slice(-shape.length) });
      },
    },
    "reweighted-tv": {
      parameter: "EDGE",
      make: (edge, { shape }) => weightedVariation({ shape: shape(), edge }),
    },
  },
  unknowns: ({ shape }) => countPixels(shape),
  bind({ shape, direction = [1], huber = 0, edge = Infinity, offset }, workspace) {
    const [height, width] = [1, ...shape].slice(-2);
    const length = Math.hypot(...Array.from(direction));
    const [behind, down, across] = [0, 0, ...Array.from(direction)].slice(-3).map((part) => part / length);
    const fields = { height, width, behind, down, across, excess: length ** 2 - 1, sharpness: 1 / edge };
    const shift = offset && workspace.vector().load(offset, "offset");
    const shifted = (x: Vector): Vector =>
      shift ? workspace.temporary("shifted").combine(1, x, 1, shift) : x;

    /** result ← kept · x + factor · ∇φ(x), with Huber's δ at least `least`. */
    const run = (whole: Vector, result: Vector, kept = 0, factor = 1, least = 0): Float64Array =>
      whole.runOnSlices(result, height * width, 1, (x, s, first, end, depth) => {
        const { engine } = x;
        const struct = engine.struct(WeightedVariationStruct, {
          ...fields,
          depth,
          huber: Math.max(huber, least, LEAST_HUBER),
        });
        engine.reserveScratch(10 * (width * engine.bytes + 48));
        const [from, to] = [first * height, end * height];
        return engine.split(
          "weightedVariation",
          from,
          to,
          32,
          2 * (to - from) * width,
          struct,
          x,
          s,
          kept,
          factor,
        );
      });

    function step(x: Vector, weight: number, s: Vector): number {
      // A step of τ down the gradient is stable where the corner of the absolute value is rounded off this far.
      const tau = weight / FLOW_STEPS;
      const least = 2 * tau * (shape.length + Math.max(0, fields.excess));
      const [start, halfway] = [shifted(x), workspace.temporary("flow")];
      run(start, halfway, 1, -tau, least);
      run(halfway, s, 1, -tau, least);
      return s.combine(1, start, -1, s).norm();
    }
    return {
      ...fromKernel(workspace, (x, s) => run(shifted(x), s)),
      proximal: { step, slope: variationSlope(shape) },
      convex: edge === Infinity,
    };
  },
};
