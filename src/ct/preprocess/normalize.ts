// From intensities to line integrals. A sinogram is [view, detector], and NaN marks a bad pixel.

import { byColumn, mean, median, quantile, sampleRows } from "../statistics.js";

/** Lower transmissions are not taken as measured. */
const DARKEST = 1e-9;
/** Intensities whose open beam is below this are transmissions already. */
const MOST_TRANSMISSION = 1.5;

/** The intensity of the open beam, for a scan without flats: at an end of the detector, or else the brightest. */
export function openBeamLevel(sinogram: Float64Array, width: number): number {
  const profile = byColumn(sampleRows(sinogram, width, 64), width, median);
  const strip = Math.ceil(width / 50);
  const atEnd = Math.max(median(profile.subarray(0, strip)), median(profile.subarray(-strip)));
  const brightest = quantile(profile, 0.98);
  if (brightest < MOST_TRANSMISSION) return 1;
  return atEnd >= 0.9 * brightest ? atEnd : brightest;
}

/** −log(I / I₀). I₀ is a number, or each view's mean over some columns. A sample without light gives NaN. */
export function toLineIntegrals(
  sinogram: Float64Array,
  width: number,
  openBeam: number | readonly number[],
): Float64Array {
  const integrals = new Float64Array(sinogram.length);
  for (let first = 0; first < sinogram.length; first += width) {
    const level =
      typeof openBeam === "number"
        ? openBeam
        : mean(openBeam.map((j) => sinogram[first + j]).filter((value) => value > 0));
    for (let at = first; at < first + width; at++)
      integrals[at] = level > 0 && sinogram[at] > DARKEST * level ? Math.log(level / sinogram[at]) : NaN;
  }
  return integrals;
}
