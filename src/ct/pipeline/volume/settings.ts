// Settings that suit a 3-D scan. As in a slice (../../settings.ts), a proximal step of weight w after a sweep with
// relaxation λ acts as a penalty of weight w/λ on total variation. The run starts with a heavy one, which shapes the
// volume fast, and ends at what the noise calls for.

import type { SolveOptions } from "../../../solver/types.js";
import { coverageOf } from "../../geometry/coverage.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { azimuthsOf, viewsPerVoxel } from "../../geometry/views.js";
import { noiseLevel, typicalDepth } from "../../preprocess/object-support.js";
import { clamp, mapRows, mean, sampleRows, significant } from "../../statistics.js";
import type { Preview } from "./preview.js";

/** For a method that the user names, which gets no other setting from here. */
const NAMED_ITERATIONS = 20;
/** The last penalty, over the back-projected noise and over the back-projected roughness. */
const [NOISE_FACTOR, EDGE_FACTOR] = [0.28, 0.06];
/** The first proximal weight, as a share of a typical voxel's value. */
const FIRST_WEIGHT = 0.05;
/** The relaxations of the first and of the last sweep add up to this. A small sum averages the noise over many views. */
const [FIRST_SUM, LAST_SUM, MOST_RELAXATION] = [50, 6, 1.2];

/**
 * The root mean square of what changes from pixel to pixel, scaled so that white noise gives its standard deviation.
 * Sharp edges count too, since voxels cannot follow them, and fitting them exactly leaves a ripple.
 */
function roughness(sinogram: Float64Array, width: number): number {
  const bends = mapRows(sampleRows(sinogram, width, 64), width, (view) =>
    view.map((value, j) => (view[j - 1] - 2 * value + view[j + 1]) ** 2 || 0),
  );
  return Math.sqrt(mean(bends) / 6);
}

/** None depends on the `iterations` given, so that a longer run goes on where a shorter one ended. */
export function volumeSettings(
  geometry: VolumeGeometry,
  preview: Preview,
  given: Partial<SolveOptions>,
): Partial<SolveOptions> {
  const {
    method = "auto",
    strings,
    blocks,
    extrapolate,
    lineSearch,
    momentum,
    objective,
    schedule,
    perturbation = "proximal",
  } = given;
  const isProximal =
    perturbation === "proximal" && !schedule && objective && "kind" in objective && objective.kind === "tv";
  const common = { precision: "f32", ...(isProximal && { perturbation, steps: 1 }) } as const;
  if (method !== "auto" || strings || blocks || extrapolate || lineSearch || momentum)
    return { ...common, iterations: NAMED_ITERATIONS };

  const { plane, deepest: sinogram, spacing } = preview;
  // Rays that weigh less count as fewer views.
  const views = preview.meanWeight * viewsPerVoxel(geometry);
  const { arc, step, isClosed } = coverageOf(azimuthsOf(geometry), 180);
  const covered = isClosed ? 1 : clamp((arc + step) / 180, 0.25, 1);
  const iterations = Math.round(clamp((12 * Math.sqrt(plane.size / views)) / covered, 6, 60));
  const first = Math.min(MOST_RELAXATION, FIRST_SUM / views);
  const last = clamp(LAST_SUM / views, first / iterations, first);
  const relaxationDecay = significant(Math.log(first / last) / Math.log(iterations), 2);
  const sweeps = {
    ...common,
    iterations,
    ...(given.relaxation === undefined && { relaxation: significant(first, 2), relaxationDecay }),
  };
  const depth = typicalDepth(sinogram);
  const value = preview.typicalValue(sinogram);
  if (!isProximal || !(value > 0)) return sweeps;

  const errors = [
    NOISE_FACTOR * noiseLevel(sinogram, plane.detectors),
    EDGE_FACTOR * roughness(sinogram, plane.detectors),
  ];
  const error = Math.max(1e-4, (Math.hypot(...errors) * Math.min(1, spacing)) / depth);
  const lastWeight = error * Math.sqrt(views) * (given.relaxation ?? last);
  const firstWeight = Math.max(FIRST_WEIGHT, 2 * lastWeight);
  const steps = typeof given.steps === "number" && given.steps > 0 ? given.steps : 1;
  // A step's length is its weight times the length of a rough volume's subgradient.
  const stepScale = significant((firstWeight * value * 2 * Math.sqrt(geometry.shape[1])) / steps, 3);
  return {
    ...sweeps,
    stepScale,
    stepRatio: 1 - significant(1 - (lastWeight / firstWeight) ** (1 / (steps * iterations)), 2),
  };
}
