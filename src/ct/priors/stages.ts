// The runs that shape an image from incomplete data. Each is a superiorized run with one proximal step a sweep, on
// weighted total variation and, if the materials are known, on the distance from their values.

import { type Values, valueAt } from "../../core/checks.js";
import { discreteValues } from "../../objectives/image/discrete-values.js";
import { variationSlope, weightedVariation } from "../../objectives/image/weighted-variation.js";
import type { Objective } from "../../objectives/kinds.js";
import { weightedSum } from "../../objectives/weighted-sum.js";
import { box } from "../../sets/box.js";
import { linear } from "../../sets/linear.js";
import { solve } from "../../solver/solve.js";
import type { SolveOptions } from "../../solver/types.js";
import { isVolumeGeometry } from "../geometry/volume.js";
import { clamp, significant } from "../statistics.js";
import { type Level, regrid } from "./level.js";
import { anglesOf, type Geometry, gridShape, raySpacing } from "./projections.js";

/** All that is known or assumed of the image, on the grid of `geometry`. */
export interface Model {
  geometry: Geometry;
  /** The user's bounds. */
  min: Values;
  max: Values;
  /** The share of each pixel that lies within the support. */
  cover?: Values;
  /** Whether the support is the object's own outline, so that the edge along it is no reason to smooth. */
  isOutline: boolean;
  /** The materials' values, rising. Empty if the object is not known to have few. */
  materials: readonly number[];
  /** The upper bound, over the densest material's value. Default: 1. */
  headroom?: number;
  /** The value that the first run starts from. Default: 0. */
  initial?: number;
  /** The value of a typical pixel of the object. */
  typical: number;
  /** The noise of a sample, over the line integral of a typical ray. */
  noise: number;
  /** For `weightedVariation`. */
  direction?: readonly number[];
  /** From 1 where the data leave much open, down to about 0.1 for a full scan. It scales the iterations. */
  effort: number;
  run: Pick<SolveOptions, "threads" | "signal">;
}

export interface Stage {
  iterations: number;
  /** The weight on the distance from the materials' values, where that on the variation is 1. */
  push: number;
  /** Reweights the variation: the `edge` of `weightedVariation`, over the contrast. Less favours sharp edges more. */
  edge?: number;
  /** The least and the greatest weight of a step, over the contrast. A heavier penalty comes from shorter sweeps. */
  weights?: readonly number[];
}

/** What pixels and ideal rays cannot explain, as a share of a typical line integral. */
const MODEL_ERROR = 0.001;
/** The penalty on the variation, over a typical value, is this times the back-projected noise, in an image and in a volume. */
const [PENALTY, VOLUME_PENALTY] = [1.1, 0.4];
const WEIGHTS = [0.007, 0.025];
const RELAXATION = 1.5;
export const DAMPING = 0.05;
/** Without materials to steer by, only a strong reweighting keeps a small part from being smeared into a large, faint one. */
export const SHARPEST = 0.3;

/** The model on the grid of a level. */
export function modelOn(model: Model, { geometry, averaged }: Level): Model {
  const on = (values: Values): Values => regrid(values, model.geometry, geometry);
  const cover = model.cover === undefined ? undefined : on(model.cover);
  return {
    ...model,
    geometry,
    min: on(model.min),
    max: on(model.max),
    cover,
    noise: model.noise / Math.sqrt(averaged),
  };
}

/** The user's bounds, within the support and up to the densest material. */
export function boundsOf({ geometry, min, max, cover, materials, headroom = 1 }: Model): {
  min: Values;
  max: Values;
} {
  const top = headroom * (materials.at(-1) ?? Infinity);
  if (cover === undefined && typeof min === "number" && typeof max === "number")
    return { min, max: Math.max(min, Math.min(max, top)) };
  const [lower, upper] = [0, 1].map(() => new Float32Array(geometry.shape[1]));
  for (let j = 0; j < lower.length; j++) {
    const share = valueAt(cover ?? 1, j);
    if (share === 0) continue;
    lower[j] = valueAt(min, j);
    upper[j] = Math.max(lower[j], Math.min(valueAt(max, j), share * top));
  }
  return { min: lower, max: upper };
}

const contrastOf = ({ materials, typical }: Model): number =>
  (materials.at(-1) ?? typical) / (materials.length || 1);

export function objectiveOf(model: Model, { push, edge }: Omit<Stage, "iterations">): Objective {
  const { geometry, materials, direction, cover, isOutline } = model;
  // With its one material filled in around it, the outline is no edge, and a hole next to it is one.
  const isFilled = isOutline && materials.length === 1 && typeof cover === "object";
  const variation = weightedVariation({
    shape: gridShape(geometry),
    direction,
    edge: edge && (materials.length > 0 ? edge : SHARPEST) * contrastOf(model),
    offset: isFilled ? new Float32Array(cover).map((share) => (1 - share) * materials[0]) : undefined,
  });
  if (materials.length === 0 || push === 0) return variation;
  return weightedSum([
    { objective: variation },
    { objective: discreteValues({ values: materials }), weight: push },
  ]);
}

/** The settings of a stage. `slope` is that of its objective's proximal step. */
export function settingsOf(
  model: Model,
  { iterations, push, weights: [least, most] = WEIGHTS }: Stage,
  slope?: number,
): Partial<SolveOptions> {
  const { geometry, typical, materials } = model;
  const isVolume = isVolumeGeometry(geometry);
  // Rays that lie closer than the pixels average their noise.
  const noise = Math.hypot(
    model.noise * Math.min(1, raySpacing(geometry)) ** (isVolume ? 1 : 0.5),
    MODEL_ERROR,
  );
  const penalty =
    (isVolume ? VOLUME_PENALTY : PENALTY) * typical * noise * Math.sqrt(anglesOf(geometry).length);
  const weight = clamp(RELAXATION * penalty, least * contrastOf(model), most * contrastOf(model));
  const pushSlope = materials.length > 0 ? push * Math.sqrt(geometry.shape[1]) : 0;
  return {
    precision: "f32",
    iterations,
    relaxation: significant(Math.min(RELAXATION, weight / penalty), 3),
    relaxationDecay: 0,
    damping: DAMPING,
    perturbation: "proximal",
    steps: 1,
    stepScale: significant(weight * (slope ?? Math.hypot(variationSlope(gridShape(geometry)), pushSlope)), 3),
    stepRatio: 0.9999,
  };
}

/** Over the last run the relaxation falls to the first number over the views, but by no more than the second. */
const [LAST_SUM, MOST_FALL] = [15, 8];

/** For the run that gives the result. With many views at full relaxation, it would end on the noise of the last ones. */
export function settled(settings: Partial<SolveOptions>, { geometry }: Model): Partial<SolveOptions> {
  const { relaxation = 1, iterations = 1 } = settings;
  const fall = Math.min(MOST_FALL, (relaxation * anglesOf(geometry).length) / LAST_SUM);
  if (fall < 1.1) return settings;
  return {
    ...settings,
    relaxationDecay: significant(Math.log(fall) / Math.log(iterations), 3),
    stepRatio: Number((fall ** (-2 / 3 / iterations)).toFixed(5)),
  };
}

/** A sample that is NaN binds nothing. */
export function raysOf({ geometry, data }: Level): ReturnType<typeof linear> {
  if (!data.some(Number.isNaN)) return linear(geometry, { equals: data });
  const open = (side: number): Float32Array => data.map((value) => (Number.isNaN(value) ? side : value));
  return linear(geometry, { lower: open(-Infinity), upper: open(Infinity) });
}

/** `model` is on the level's grid. */
export async function runStage(level: Level, model: Model, stage: Stage, x0: Values): Promise<Float32Array> {
  const { x } = await solve({
    constraints: [raysOf(level), box(boundsOf(model))],
    objective: objectiveOf(model, stage),
    ...settingsOf(model, stage),
    ...model.run,
    tolerance: 0,
    x0,
  });
  return x as Float32Array;
}
