import type { Numbers } from "../problem/matrix-types.js";

/** The least transmission that is believed, so that −log stays finite. */
const DARKEST = 1e-6;

/** The mean of frames of `width` numbers each. */
export function meanFrame(frames: Numbers, width: number): Float64Array {
  const mean = new Float64Array(width);
  for (let at = 0; at < frames.length; at++) mean[at % width] += frames[at] / (frames.length / width);
  return mean;
}

/** −log((I − dark) / (flat − dark)) for frames of intensities I. */
export function toLineIntegrals(frames: Numbers, flat?: Float64Array, dark?: Float64Array): Float64Array {
  const width = (flat ?? dark ?? frames).length;
  return Float64Array.from(frames, (intensity, at) => {
    const floor = dark?.[at % width] ?? 0;
    const transmission = (intensity - floor) / (flat ? flat[at % width] - floor : 1);
    return -Math.log(Math.max(DARKEST, transmission));
  });
}
