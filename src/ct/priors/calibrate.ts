// Estimates the materials' values, and the polynomial that undoes beam hardening. A full scan shows the values in its
// image. Otherwise two steps take turns: reconstruct with the current estimates; then segment that image, and fit the
// data to the rays' lengths within each material.

import type { Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { typicalDepth } from "../preprocess/object-support.js";
import { project } from "../projectors/project.js";
import { extremes, indices, sample, sum } from "../statistics.js";
import { type Level, regrid } from "./level.js";
import { applyPolynomial, undoesHardening } from "./polynomial.js";
import { gridShape } from "./projections.js";
import { effortOf, firstImage } from "./pyramid.js";
import { type Fit, fitLowerEdge, fitRobustly } from "./robust-fits.js";
import { areSolid, clusterValues, plateauValues, sharesOf } from "./segment.js";
import { type Model, modelOn, runStage, SHARPEST, type Stage } from "./stages.js";
import type { ObjectOptions } from "./types.js";

export interface Estimate {
  materials: readonly number[];
  /** C₁, C₂, … */
  polynomial: readonly number[];
}

export interface Calibration extends Estimate {
  misfit: number;
  /** Whether the image fails to show so many materials, each in a region of its own. */
  isUnsure?: boolean;
}

export interface Unknowns {
  /** How many materials there are, or their values. */
  materials: number | readonly number[];
  /** Of the polynomial. 1 takes the data as they are. */
  degree: number;
}

/** Rays that cross no edge of unknown place fit very well, even where the image is smeared. This share is trusted. */
const TRUSTED = 0.25;
const [ROUNDS, MOST_RAYS] = [10, 6000];
/** How near to the longest chord, as a share of it, rays that miss every hole are taken to lie. */
const EDGE_WIDTH = 0.004;

/** A model with more freedom is preferred only if it cuts the misfit to this share. */
export const BETTER = 0.7;
const HEADROOM = 1.5;
/** Up to this `effort`, the data fix the image without materials: 32 views or more, over about 145° or more. */
const FULL_SCAN = 0.25;

/** The misfit that coarse pixels, doubtful edges and noise account for. */
export const fairMisfit = ({ noise }: Model): number => 0.04 + 1.5 * noise;

type Fitter = (columns: readonly Numbers[], target: Numbers) => Fit;

/** For each material, the length of every ray within it. */
export async function pathLengths({ geometry }: Level, model: Model, x: Float32Array): Promise<Numbers[]> {
  const lengths: Numbers[] = [];
  for (const share of sharesOf(x, model))
    lengths.push(await project(geometry, share, { precision: "f32", threads: model.run.threads }));
  return lengths;
}

const combine = (lengths: readonly Numbers[], values: readonly number[]): Float64Array =>
  new Float64Array(lengths[0].length).map((_, ray) =>
    values.reduce((total, value, k) => total + value * lengths[k][ray], 0),
  );

/** The part of the data that a segmented image leaves unexplained, as a relative 2-norm. */
export function misfitOf(
  data: Float32Array,
  lengths: readonly Numbers[],
  materials: readonly number[],
): number {
  const predicted = combine(lengths, materials);
  const squares = (list: Numbers): number => sum(new Float64Array(list).map((value) => value * value || 0));
  return Math.sqrt(squares(predicted.map((value, ray) => value - data[ray])) / squares(data)) || 0;
}

/**
 * Fits Σ C_m p^m = Σ value_k · length_k. The lengths hold the errors, so the main material's are the target, and its
 * value follows from C₁ = 1. A polynomial that no hardening would give is replaced by one of lower degree.
 */
function refit(
  data: Float32Array,
  all: readonly Numbers[],
  before: Estimate,
  unknowns: Unknowns,
  fitter: Fitter,
): Estimate {
  const { degree } = unknowns;
  const predicted = combine(all, before.materials);
  const rays = sample(
    indices(data.length).filter((ray) => predicted[ray] > 0 && data[ray] > 0),
    MOST_RAYS,
  );
  const on = (list: Numbers): Float64Array => new Float64Array(rays.length).map((_, i) => list[rays[i]]);
  const [p, lengths] = [on(data), all.map(on)];
  const powers = indices(degree).map((m) => p.map((value) => value ** (m + 1)));
  const masses = lengths.map((own, k) => sum(own) * before.materials[k]);
  const main = masses.indexOf(Math.max(...masses));
  const areGiven = typeof unknowns.materials !== "number";
  const others = areGiven ? [] : indices(lengths.length).filter((k) => k !== main);
  const { coefficients } = fitter(
    [...powers, ...others.map((k) => lengths[k])],
    areGiven ? on(predicted) : lengths[main],
  );
  const divisor = areGiven ? 1 : coefficients[0];
  const polynomial = coefficients.slice(0, degree).map((own) => own / divisor);
  if (!(coefficients[0] > 0) || !undoesHardening(polynomial, extremes(p)[1]))
    return degree > 1 ? refit(data, all, before, { ...unknowns, degree: degree - 1 }, fitter) : before;
  if (areGiven) return { materials: before.materials, polynomial };
  const values = before.materials.map((old, k) => {
    const ratio = k === main ? 1 : -coefficients[degree + others.indexOf(k)];
    return (ratio > 0 ? ratio : old / before.materials[main]) / divisor;
  });
  return { materials: values.sort((a, b) => a - b), polynomial };
}

/**
 * One material within a known outline needs no image: no ray is longer within it than within the outline, and those
 * that miss every hole are as long.
 */
async function fromOutline(
  level: Level,
  model: Model,
  guess: Estimate,
  unknowns: Unknowns,
): Promise<Estimate> {
  const { cover, run } = modelOn(model, level);
  const chords = await project(level.geometry, cover as Numbers, { precision: "f32", threads: run.threads });
  const fitter: Fitter = (columns, target) =>
    fitLowerEdge(
      columns,
      target,
      extremes(target)[1] * Math.max(EDGE_WIDTH, model.noise / Math.sqrt(level.averaged)),
    );
  return refit(level.data, [chords], guess, unknowns, fitter);
}

const tooLittle = (): FejerError =>
  new FejerError("invalid-value", "the scan shows too little of an object to find its materials");

/** From the histogram of an image that was made without materials. */
function fromImage(x: Float32Array, { geometry }: Level, { materials }: Unknowns): Estimate {
  const count = typeof materials === "number" ? materials : materials.length;
  const found = clusterValues(x, gridShape(geometry), count);
  if (found.length < count) throw tooLittle();
  return typeof materials === "number"
    ? { materials: found, polynomial: [1] }
    : { materials, polynomial: [sum(materials) / sum(found)] };
}

const stageOf = (model: Model, iterations: number, push: number, edge = SHARPEST): Stage => ({
  iterations: Math.ceil(iterations * effortOf(model)),
  push,
  edge,
});

/** The level and the model that an estimate makes of those of the raw data. */
function assuming(level: Level, model: Model, { materials, polynomial }: Estimate): [Level, Model] {
  const data = applyPolynomial(level.data.slice(), polynomial);
  const gain =
    typicalDepth(new Float64Array(data.filter(Number.isFinite))) /
    typicalDepth(new Float64Array(level.data.filter(Number.isFinite)));
  return [
    { ...level, data },
    { ...model, materials, typical: gain * model.typical },
  ];
}

async function byOutline(levels: readonly Level[], whole: Model, unknowns: Unknowns): Promise<Calibration> {
  const { materials } = unknowns;
  const guess = { materials: typeof materials === "number" ? [whole.typical] : materials, polynomial: [1] };
  const estimate = await fromOutline(levels[levels.length - 1], whole, guess, unknowns);
  const [first, last] = [levels[0], levels[levels.length - 1]].map((level) =>
    assuming(level, modelOn(whole, level), estimate),
  );
  const rough = await runStage(...first, stageOf(whole, 200, 0.2, 1), 0);
  const x = await runStage(
    ...last,
    stageOf(whole, 100, 0.9, 1),
    regrid(rough, first[0].geometry, last[0].geometry),
  );
  return { ...estimate, misfit: misfitOf(last[0].data, await pathLengths(...last, x), estimate.materials) };
}

/** From an image made without materials. Where it is smeared the turns can drift, so the best estimate is kept. */
async function byImage(levels: readonly Level[], whole: Model, unknowns: Unknowns): Promise<Calibration> {
  const raw = levels[levels.length - 1];
  const base = modelOn(whole, raw);
  let x = regrid(await firstImage(levels[0], whole), levels[0].geometry, raw.geometry) as Float32Array;
  x = await runStage(raw, base, stageOf(whole, 600, 0), x);
  if (whole.run.signal?.aborted)
    throw new DOMException("stopped while the materials were being estimated", "AbortError");
  const shape = gridShape(raw.geometry);
  const count = typeof unknowns.materials === "number" ? unknowns.materials : 0;
  // The turns would spend a material on the pixels along the edges, if those misfit more than two close values do.
  const showsValues = count > 1 && whole.effort <= FULL_SCAN;
  let estimate = fromImage(x, raw, unknowns);
  if (showsValues && unknowns.degree === 1) {
    const plateaus = plateauValues(x, shape, count);
    const materials = plateaus ?? estimate.materials;
    const lengths = await pathLengths(raw, { ...base, materials }, x);
    return { ...estimate, materials, misfit: misfitOf(raw.data, lengths, materials), isUnsure: !plateaus };
  }
  let best: Calibration = { ...estimate, misfit: Infinity };
  let scale = sum(estimate.materials) / estimate.polynomial[0];
  for (let round = 0; round < ROUNDS; round++) {
    const [level, model] = assuming(raw, base, estimate);
    const gain = sum(estimate.materials) / scale;
    scale *= gain;
    // A bound that is too low would fill the holes in, and the fit would then confirm it.
    x = await runStage(
      level,
      { ...model, headroom: HEADROOM },
      stageOf(whole, 60, 0.3),
      x.map((value) => value * gain),
    );
    const lengths = await pathLengths(level, model, x);
    const misfit = misfitOf(level.data, lengths, estimate.materials);
    if (misfit < best.misfit) {
      const isUnsure = showsValues || (count > 1 && !areSolid(x, shape, estimate.materials));
      best = { ...estimate, misfit, isUnsure };
    }
    const next = refit(raw.data, lengths, estimate, unknowns, (columns, target) =>
      fitRobustly(columns, target, TRUSTED),
    );
    // The image clings to the values that it is pushed to, so those of inclusions creep. They go twice as far.
    const values = next.materials.map((value, k) => (k > 0 ? value ** 2 / estimate.materials[k] : value));
    estimate = { ...next, materials: values.sort((a, b) => a - b) };
  }
  return best;
}

/** `levels` go from coarse to fine, and `model` has no materials yet. */
export async function calibrate(
  levels: readonly Level[],
  model: Model,
  unknowns: Unknowns,
): Promise<Calibration> {
  const { materials } = unknowns;
  if (!(model.typical > 0)) throw tooLittle();
  const isOne = (typeof materials === "number" ? materials : materials.length) === 1;
  const quick = isOne && model.isOutline ? await byOutline(levels, model, unknowns) : undefined;
  if (quick && BETTER * quick.misfit <= fairMisfit(model)) return quick;
  const thorough = await byImage(levels, model, unknowns);
  return quick && BETTER * quick.misfit < thorough.misfit ? quick : thorough;
}

/** The option as a count, or as values that rise. */
export const materialsOf = ({ materials }: ObjectOptions): Unknowns["materials"] | undefined =>
  typeof materials === "object" ? Array.from(materials).sort((a, b) => a - b) : materials;
