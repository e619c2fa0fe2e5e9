// Whether the rotation axis lies along the frames' rows. What is at one place along the axis stays there, so the sums
// across the axis are the same in all views, while those along it change.

import { fillBadPixels } from "../preprocess/bad-pixels.js";
import type { Frames } from "../readers/frames.js";
import { byColumn, byRow, extremes, indices, mapRows, mean, sample, variation } from "../statistics.js";
import { rms } from "./trial.js";

const GLIMPSES = 8;

/** How much a profile changes from view to view, once each view's own level is taken off. */
function changeOf(profiles: Float64Array, length: number): number {
  const level = mapRows(profiles, length, (profile) => {
    const own = mean(profile);
    return profile.map((value) => value - own);
  });
  const usual = byColumn(level, length, mean);
  return rms(level.map((value, at) => value - usual[at % length]));
}

/** A warning if the axis seems to lie across the direction that the options say. `probes` are sinograms of so many `columns`. */
export async function checkOrientation(
  projections: Frames,
  probes: readonly Float64Array[],
  columns: number,
  isIntensity: boolean,
): Promise<string[]> {
  const { rows, width, frames, isTurned } = projections;
  if (Math.min(rows, width) < 16 || frames.length < 4) return [];
  const isSteady = (sinogram: Float64Array): boolean => {
    const [least] = extremes(sinogram);
    return !(variation(byRow(sinogram, columns, (view) => mean(view) - least)) > 0.03);
  };
  if (probes.every(isSteady)) return [];
  const views = sample(indices(frames.length), GLIMPSES);
  const rowAt = await projections.read(views, { start: 0, step: 1, count: rows });
  const [ofRows, ofColumns] = [rows, width].map((length) => new Float64Array(views.length * length));
  for (let row = 0; row < rows; row++) {
    const values = fillBadPixels(
      rowAt(row).map((value) => (isIntensity ? (value > 0 ? Math.log(value) : NaN) : value)),
      width,
    );
    for (let at = 0; at < values.length; at++) {
      ofRows[Math.floor(at / width) * rows + row] += values[at] / width;
      ofColumns[at] += values[at] / rows;
    }
  }
  if (!(changeOf(ofRows, rows) > 2 * changeOf(ofColumns, width))) return [];
  const [seems, remedy] = isTurned
    ? ["vertical", "leave --axis horizontal out"]
    : ["horizontal", "add --axis horizontal"];
  return [
    `the rotation axis looks ${seems}, since the object moves along the one that was assumed. If it is, ${remedy}.`,
  ];
}
