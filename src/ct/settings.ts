// Settings that suit a scan.
//
// Steps of length β against sweeps with relaxation λ balance like a penalty of weight ∝ β/λ on total variation.
// So a run starts with long steps, which shape the image fast, and ends at the weight that the noise calls for.
// A small λ at the end also averages the noise over many views. Exact data need no weight at the end.

import type { Numbers, Values } from "../core/checks.js";
import { FAST_SWEEP_STEPS } from "../methods/row/viewwise.js";
import { totalVariation } from "../objectives/total-variation.js";
import type { Interval } from "../operators/slabs.js";
import { box } from "../sets/box.js";
import { linear } from "../sets/linear.js";
import { formerLength } from "../solver/checkpoint/defaults.js";
import { solve } from "../solver/solve.js";
import type { SolveOptions } from "../solver/types.js";
import { coverageOf } from "./geometry/coverage.js";
import { withChanges } from "./geometry/slice.js";
import type { ScanGeometry } from "./geometry/types.js";
import { airLevel, noiseLevel, typicalDepth } from "./preprocess/object-support.js";
import { asFloat64, clamp, indices, mapRows, pickRows, sample, significant } from "./statistics.js";

/** For a method that the user names, which gets no other setting from here. */
const NAMED_ITERATIONS = 50;

/** Short rays amplify noise in the corners. DAMPING stops that, and shortens the other rays' steps by the factor DAMPED. */
const [DAMPING, DAMPED] = [0.2, 1.4];

interface Regime {
  iterations: number;
  damping?: number;
  /** The relaxation of the first and of the last iteration. */
  first: number;
  last: number;
  /** The last step's length as a share of the first's, over the last relaxation. */
  weight: number;
  /** In each iteration, if not the usual number. */
  steps?: number;
}

/** The share of the half turn that the views cover. */
function coveredShare({ angles }: ScanGeometry): number {
  const { arc, step, isClosed } = coverageOf(angles, 180);
  return isClosed ? 1 : clamp((arc + step) / 180, 0.25, 1);
}

/** With fewer views or a missing wedge, total variation must supply more, which takes more iterations. */
const iterationsFor = (geometry: ScanGeometry): number =>
  Math.round(
    clamp((20 * Math.sqrt(geometry.size / geometry.angles.length)) / coveredShare(geometry), 15, 100),
  );

const exactRegime = (geometry: ScanGeometry): Regime => ({
  iterations: Math.round(1.25 * iterationsFor(geometry)),
  first: 1.5,
  last: 1.5,
  weight: 0.012,
});

function noisyRegime(geometry: ScanGeometry, sinogram: Float64Array): Regime {
  const { angles, detectors, size } = geometry;
  const noise = clamp(noiseLevel(sinogram, detectors) / typicalDepth(sinogram) || 0, 1e-3, 1);
  const weight = 0.227 * noise ** (2 / 3) * Math.sqrt(angles.length * size);
  const last = Math.min(1, 0.2 / weight / coveredShare(geometry) ** 2);
  const [first, iterations] = [Math.min(1, 5 * last), iterationsFor(geometry)];
  return {
    iterations,
    damping: DAMPING,
    first: DAMPED * first,
    last: DAMPED * last,
    weight: weight / DAMPED,
  };
}

/** With this many views, a sweep costs far more than the steps that go with it. */
const MANY_VIEWS = 300;
/**
 * Up to this first relaxation, a few long iterations do what many short ones would. Views beyond one for each pixel
 * of the image's side repeat each other, and so count towards it.
 */
const SMALL_RELAXATION = 0.14;

/**
 * A small relaxation makes a sweep a short gradient step, and the image then depends only on the sums of the
 * relaxations and of the steps. So a dense scan gets the same sums in under half the sweeps.
 */
function hurry(geometry: ScanGeometry, regime: Regime): Regime {
  const isDense = geometry.angles.length >= MANY_VIEWS && coveredShare(geometry) === 1;
  const repeats = Math.max(1, geometry.angles.length / geometry.size);
  if (!isDense || regime.first * repeats > SMALL_RELAXATION) return regime;
  const iterations = Math.max(10, Math.round(iterationsFor(geometry) / 2.3));
  const factor = regime.iterations / iterations;
  const steps = Math.round(1.45 * factor * FAST_SWEEP_STEPS.steps);
  return { ...regime, iterations, first: 1.3 * factor * regime.first, steps };
}

function isAirNoisy(sinogram: Float64Array, width: number): boolean {
  const strip = Math.max(3, Math.ceil(width / 50));
  if (width < 4 * strip || airLevel(sinogram, width) === undefined) return false;
  const air = mapRows(sinogram, width, (view) => view.subarray(0, strip), strip);
  return noiseLevel(air, strip) > 0.1 * noiseLevel(sinogram, width);
}

const TRIAL_ITERATIONS = 11;

/**
 * Whether an image fits the data exactly, as when they were simulated with this projector. Unless the air shows
 * noise, a short trial on some of the views tells: only on exact data does the residual keep falling fast.
 */
async function isExact(
  geometry: ScanGeometry,
  sinogram: Float64Array,
  { lower, upper }: Interval,
  threads?: number,
): Promise<boolean> {
  const { angles, detectors, size } = geometry;
  if (isAirNoisy(sinogram, detectors)) return false;
  const views = sample(indices(angles.length), Math.max(48, Math.ceil(size / 6)));
  const part = withChanges(geometry, { angles: views.map((view) => angles[view]) });
  const pick = (side: Values): Float64Array => pickRows(asFloat64(side as Numbers), detectors, views);
  const { history, relativeResidual } = await solve({
    constraints: [linear(part, { lower: pick(lower), upper: pick(upper) }), box({ min: 0 })],
    objective: totalVariation({ shape: [size, size] }),
    iterations: TRIAL_ITERATIONS + 1,
    steps: 20,
    stepRatio: 0.976,
    tolerance: 0,
    precision: "f32",
    threads,
  });
  const [earlier, later] = [3, 0].map((back) => history[TRIAL_ITERATIONS - 1 - back].residual);
  return relativeResidual < 1e-4 || later < 0.65 * earlier;
}

/** None depends on the `iterations` given, so that a longer run goes on where a shorter one ended. */
export async function defaultSettings(
  geometry: ScanGeometry,
  sinogram: Float64Array,
  limits: Interval,
  given: Partial<SolveOptions>,
): Promise<Partial<SolveOptions>> {
  const { method = "auto", strings, blocks, extrapolate, lineSearch, momentum } = given;
  if (method !== "auto" || strings || blocks || extrapolate || lineSearch || momentum)
    return { precision: "f32", iterations: NAMED_ITERATIONS };
  const isFitted = await isExact(geometry, sinogram, limits, given.threads);
  const usual = isFitted ? exactRegime(geometry) : noisyRegime(geometry, sinogram);
  const isFree = [given.relaxation, given.steps, given.stepRatio, given.schedule].every(
    (v) => v === undefined,
  );
  const regime = isFree ? hurry(geometry, usual) : usual;
  const { iterations, damping, first, last, weight } = regime;
  const relaxationDecay = Math.min(1, significant(Math.log(first / last) / Math.log(iterations), 2));
  const fall = Math.min(0.9, weight * (given.relaxation ?? last));
  // One proximal step, or one of a denoiser, stands for all of an iteration's steps along a subgradient.
  const usualSteps =
    (given.perturbation ?? "gradient") === "gradient" ? (regime.steps ?? FAST_SWEEP_STEPS.steps) : 1;
  const steps = typeof given.steps === "number" && given.steps > 0 ? given.steps : usualSteps;
  return {
    precision: "f32",
    iterations,
    ...formerLength(usual.iterations),
    ...(given.relaxation === undefined && { damping, relaxation: significant(first, 2), relaxationDecay }),
    ...(given.objective &&
      !given.schedule && { steps, stepRatio: 1 - significant(1 - fall ** (1 / (steps * iterations)), 2) }),
  };
}
