// From coarse grids to fine. What the views leave open is filled in by the priors, which spread a pixel or so in an
// iteration. On a coarse grid that is both farther and cheaper, so the shape is settled there, and finer grids only
// sharpen its edges.

import type { Values } from "../../core/checks.js";
import { box } from "../../sets/box.js";
import { solve } from "../../solver/solve.js";
import { isVolumeGeometry } from "../geometry/volume.js";
import { typicalDepth } from "../preprocess/object-support.js";
import { canCoarsen, type Level, levelOf, regrid, sideOf, workingFactor } from "./level.js";
import type { Geometry, Projections } from "./projections.js";
import { boundsOf, DAMPING, type Model, modelOn, raysOf, runStage, type Stage } from "./stages.js";

/** A grid with fewer pixels across shows too little. */
const [LEAST_SIDE, LEAST_VOLUME_SIDE] = [40, 24];

/** A volume's iterations cost far more, and its edges, being surfaces, move faster. */
const VOLUME_EFFORT = 0.4;

/** The convex problem comes first, since it has no false minima. Then the push grows as the image settles. */
const FIRST: Stage = { iterations: 400, push: 0 };
const WORKING: Stage[] = [
  { iterations: 450, push: 0.15, edge: 1 },
  { iterations: 450, push: 0.5, edge: 1 },
  { iterations: 150, push: 0.9, edge: 1 },
];
const REFINING: Stage = { iterations: 40, push: 0.4, weights: [0.025, 0.05] };
/** Without materials the edges need no rounding, and fine detail is kept by lighter steps for longer. */
const REFINING_FREELY: Stage = { iterations: 80, push: 0, weights: [0.004, 0.05] };

/** The stage on each grid that is finer than the working one, the scan's own included. */
export function refining({ geometry, materials }: Model): Stage {
  const stage = materials.length > 0 ? REFINING : REFINING_FREELY;
  return {
    ...stage,
    iterations: Math.ceil(stage.iterations * (isVolumeGeometry(geometry) ? VOLUME_EFFORT : 1)),
  };
}

/** The one or two levels on which most of the work is done, the coarser first. */
export function workingLevels(projections: Projections): Level[] {
  const { geometry } = projections;
  const factor = workingFactor(geometry);
  const least = isVolumeGeometry(geometry) ? LEAST_VOLUME_SIDE : LEAST_SIDE;
  const hasCoarser = sideOf(geometry) / (2 * factor) >= least && canCoarsen(geometry, 2 * factor);
  return (hasCoarser ? [2 * factor, factor] : [factor]).map((each) => levelOf(projections, each));
}

export const effortOf = ({ geometry, effort }: Model): number =>
  effort * (isVolumeGeometry(geometry) ? VOLUME_EFFORT : 1);

const scaled = (stage: Stage, model: Model): Stage => ({
  ...stage,
  iterations: Math.ceil(stage.iterations * effortOf(model)),
});

/** The value of a typical pixel of the object, from a few sweeps. */
export async function typicalValue(level: Level, model: Model): Promise<number> {
  const constraints = [raysOf(level), box(boundsOf(modelOn(model, level)))];
  const { x } = await solve({ constraints, iterations: 5, damping: DAMPING, precision: "f32", ...model.run });
  return typicalDepth(new Float64Array(x));
}

/** The image of the convex problem, from nothing. */
export const firstImage = (level: Level, model: Model): Promise<Float32Array> =>
  runStage(level, modelOn(model, level), scaled(FIRST, model), model.initial ?? 0);

/** The image on the last of the working levels. */
export async function workOut(levels: readonly Level[], model: Model): Promise<Float32Array> {
  const level = levels[levels.length - 1];
  const own = modelOn(model, level);
  let x = regrid(await firstImage(levels[0], model), levels[0].geometry, level.geometry) as Float32Array;
  for (const stage of WORKING) x = await runStage(level, own, scaled(stage, model), x);
  return x;
}

/** Takes the image `x` of a level through each finer one, and gives it on the scan's own grid. */
export async function refine(
  projections: Projections,
  model: Model,
  from: Level,
  x: Values,
): Promise<Values> {
  let [image, geometry]: [Values, Geometry] = [x, from.geometry];
  for (let factor = from.factor / 2; factor > 1; factor /= 2) {
    const level = levelOf(projections, factor);
    image = await runStage(
      level,
      modelOn(model, level),
      refining(model),
      regrid(image, geometry, level.geometry),
    );
    geometry = level.geometry;
  }
  return regrid(image, geometry, projections.geometry);
}

/**
 * A cell of one value cannot say where in it an edge lies, and a fit to sharp shadows then moves the edges. On a large
 * grid the finer levels see to that. A small scan that the working level holds whole has none, so it is given one.
 */
export const isSubdivided = (level: Level, { geometry, materials, min, max }: Model): boolean =>
  materials.length > 0 &&
  level.factor === 1 &&
  level.data.length === geometry.shape[0] &&
  typeof min === "number" &&
  typeof max === "number";

/** The last run after `subdivide`. It has no more data, and longer sweeps would only move the edges again. */
export const HOLDING: Stage = { ...REFINING, iterations: 8, weights: [0.0005, 0.0005] };

/** Sharpens the image `x` on a grid twice as fine as the scan's, and gives the mean in each of the scan's cells. */
export async function subdivide(projections: Projections, model: Model, x: Values): Promise<Values> {
  const { geometry } = projections;
  const level = levelOf(projections, 1 / 2);
  const stage = { ...REFINING, iterations: isVolumeGeometry(geometry) ? 24 : 60 };
  const fine = await runStage(level, modelOn(model, level), stage, regrid(x, geometry, level.geometry));
  return regrid(fine, level.geometry, geometry);
}
