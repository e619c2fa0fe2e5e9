// How much of a residual is noise.

import { clamp, extremes, indices, sample, spread, sum } from "../statistics.js";

const BANDS = 6;
const MOST_SAMPLES = 8000;

/** Differences that cancel a smooth signal, as [views, detector pixels, weight]: along the detector, and both ways. */
const STENCILS = [
  [1, -4, 6, -4, 1].map((weight, i) => [0, i - 2, weight]),
  indices(9).map((i) => [
    Math.floor(i / 3) - 1,
    (i % 3) - 1,
    (i % 3 === 1 ? -2 : 1) * (i >= 3 && i < 6 ? -2 : 1),
  ]),
];

function strengthBy(stencil: number[][], sinogram: Float64Array, width: number): number {
  const margin = Math.max(...stencil.map(([view]) => view));
  const views = sample(
    indices(Math.max(0, sinogram.length / width - 2 * margin)),
    Math.ceil(MOST_SAMPLES / width),
  );
  const [steps, weights] = [
    stencil.map(([view, j]) => view * width + j),
    stencil.map(([, , weight]) => weight),
  ];
  const [low, high] = extremes(sinogram);
  const bands = indices(BANDS).map((): number[] => []);
  for (const view of views) {
    for (let at = (view + margin) * width + 2, end = at + width - 4; at < end; at++) {
      let difference = 0;
      for (let k = 0; k < steps.length; k++) difference += weights[k] * sinogram[at + steps[k]];
      const level = (sinogram[at - 1] + sinogram[at] + sinogram[at + 1]) / 3;
      bands[clamp(Math.floor((BANDS * (level - low)) / (high - low)) || 0, 0, BANDS - 1)].push(difference);
    }
  }
  const power =
    sum(bands.map((band) => band.length * spread(band) ** 2)) / sum(bands.map((band) => band.length));
  return Math.sqrt(power) / Math.hypot(...weights);
}

/**
 * The root mean square of white noise whose strength depends on the sample's value, as that of counts does. The
 * object's own detail can only raise an estimate, so the lower of two is taken.
 */
export const noiseStrength = (sinogram: Float64Array, width: number): number =>
  Math.min(
    ...STENCILS.map((stencil) => strengthBy(stencil, sinogram, width)).filter(Number.isFinite),
    Number.MAX_VALUE,
  );

/** What is left of a root mean square when noise is taken out of it. */
export const beyondNoise = (total: number, noise: number): number =>
  Math.sqrt(Math.max(0, total ** 2 - noise ** 2));
