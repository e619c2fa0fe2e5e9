// From intensities to line integrals. A sinogram is [view, detector], and NaN marks a bad pixel.

import type { Engine } from "../../runtime/engine.js";
import { byColumn, mean, median, quantile, sampleRows } from "../statistics.js";

/** Lower transmissions are not taken as measured. */
const DARKEST = 1e-9;
/** Intensities whose open beam is below this are transmissions already. */
const MOST_TRANSMISSION = 1.5;

/** Room for the constants of assembly/ct/cleaning/logarithm.ts. */
const CONSTANT_BYTES = 512;

/** The intensity of the open beam, for a scan without flats: at an end of the detector, or else the brightest. */
export function openBeamLevel(sinogram: Float64Array, width: number): number {
  const profile = byColumn(sampleRows(sinogram, width, 64), width, median);
  const strip = Math.ceil(width / 50);
  const atEnd = Math.max(median(profile.subarray(0, strip)), median(profile.subarray(-strip)));
  const brightest = quantile(profile, 0.98);
  if (brightest < MOST_TRANSMISSION) return 1;
  return atEnd >= 0.9 * brightest ? atEnd : brightest;
}

/**
 * −log(I / I₀), in place, for a table in the engine's memory. I₀ is a number, or each view's mean over some columns.
 * A sample without light gives NaN.
 */
export function toLineIntegrals(
  engine: Engine,
  sinogram: Float64Array,
  width: number,
  openBeam: number | readonly number[],
): void {
  engine.reserveScratch(CONSTANT_BYTES);
  const run = typeof openBeam === "number" ? sinogram.length : width;
  for (let first = 0; first < sinogram.length; first += run) {
    const level =
      typeof openBeam === "number"
        ? openBeam
        : mean(openBeam.map((j) => sinogram[first + j]).filter((value) => value > 0));
    engine.call("takeLogarithms", first, first + run, sinogram, level, level > 0 ? DARKEST * level : NaN);
  }
}
