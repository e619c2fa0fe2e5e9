// From intensities to line integrals. A sinogram is [view, detector], and NaN marks a sample that is no use.

import { byColumn, mapRows, mean, median, quantile, sampleRows } from "./statistics.js";

/** The least transmission that is believed. */
const DARKEST = 1e-9;
/** Intensities whose open beam is below this are transmissions already. */
const MOST_TRANSMISSION = 1.5;

/** (I − dark) / (flat − dark), in place. */
export function correctFields(
  sinogram: Float64Array,
  width: number,
  flat?: Float64Array,
  dark?: Float64Array,
): void {
  for (let j = 0; j < width; j++) {
    const floor = dark?.[j] ?? 0;
    const gain = flat ? flat[j] - floor : 1;
    for (let at = j; at < sinogram.length; at += width)
      sinogram[at] = gain > 0 ? (sinogram[at] - floor) / gain : NaN;
  }
}

/** The intensity of the open beam, for a scan without flats: at an end of the detector, or else the brightest. */
export function openBeamLevel(sinogram: Float64Array, width: number): { level: number; isSeen: boolean } {
  const profile = byColumn(sampleRows(sinogram, width, 64), width, median);
  const strip = Math.ceil(width / 50);
  const atEnd = Math.max(median(profile.subarray(0, strip)), median(profile.subarray(-strip)));
  const brightest = quantile(profile, 0.98);
  if (brightest < MOST_TRANSMISSION) return { level: 1, isSeen: true };
  return atEnd >= 0.9 * brightest ? { level: atEnd, isSeen: true } : { level: brightest, isSeen: false };
}

/** −log(I / I₀). I₀ is a number, or each view's mean over some columns. A sample without light gives NaN. */
export function toLineIntegrals(
  sinogram: Float64Array,
  width: number,
  openBeam: number | readonly number[],
): Float64Array {
  return mapRows(sinogram, width, (view) => {
    const level =
      typeof openBeam === "number"
        ? openBeam
        : mean(openBeam.map((j) => view[j]).filter((value) => value > 0));
    return view.map((value) => (level > 0 && value > DARKEST * level ? Math.log(level / value) : NaN));
  });
}
