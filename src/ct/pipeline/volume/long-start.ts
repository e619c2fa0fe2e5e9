// The start for an object that is longer than the volume. Few views or none see its far ends, so the run keeps there
// what it starts from, and the outer slices make up for any error with bright or dark bands. A coarse volume of thick
// slices continues the object from where it is seen well.

import { imageOf } from "../../calibrate/trial.js";
import type { SmallScan } from "../../diagnose/types.js";
import { newFloats, vectorBeam } from "../../geometry/volume.js";
import { clamp, indices } from "../../statistics.js";
import type { ReconstructOptions } from "../types.js";
import type { PaddedVolume } from "./padding.js";

/** A slice is so many times as thick as the padding along z. */
const THICKNESS = 4;
/** The start is one array beside the solver's memory. A larger volume starts from one value. */
const MOST_VOXELS = 2 ** 28;

export const wantsLongStart = (
  { geometry, start }: PaddedVolume,
  { method = "auto", x0 }: ReconstructOptions,
): boolean =>
  start !== undefined && method === "auto" && x0 === undefined && geometry.shape[1] <= MOST_VOXELS;

/** For each of `count` fine voxels, the coarse one before it and the share of the next. `ratio` is coarse over fine. */
function neighboursAlong(count: number, coarse: number, ratio: number): number[][] {
  return indices(count).map((at) => {
    const place = clamp((at - (count - 1) / 2) / ratio + (coarse - 1) / 2, 0, coarse - 1);
    const before = Math.min(Math.floor(place), coarse - 2);
    return [before, place - before];
  });
}

export async function longStart(
  { geometry, stack }: SmallScan,
  { geometry: padded, grid }: PaddedVolume,
): Promise<Float32Array> {
  const { parallel, detectors, detectorRows, pixel, volumeCenter } = geometry;
  const [depth, height, width] = geometry.volume;
  const count = clamp(Math.round((depth * pixel) / (THICKNESS * grid.margins[0] * padded.pixel)), 2, depth);
  // Voxels are cubes, so the scan is squeezed along z instead.
  const squeeze = count / depth;
  const thick = vectorBeam({
    ...{ parallel, detectors, detectorRows, pixel, volume: [count, height, width] },
    vectors: geometry.vectors.map((value, i) => (i % 3 === 2 ? squeeze * value : value)),
    volumeCenter: volumeCenter.with(2, squeeze * volumeCenter[2]),
  });
  const coarse = await imageOf({ geometry: thick, stack });

  const ratio = pixel / padded.pixel;
  const [slices, rows, columns] = padded.volume.map((side, axis) =>
    neighboursAlong(side, thick.volume[axis], axis === 0 ? ratio / squeeze : ratio),
  );
  const planes = indices(count).map((k) => {
    const along = (j: number, [i, share]: number[]): number => {
      const at = (k * height + j) * width + i;
      return coarse[at] + share * (coarse[at + 1] - coarse[at]);
    };
    return Float32Array.from(
      rows.flatMap(([j, share]) =>
        columns.map((own) => (1 - share) * along(j, own) + share * along(j + 1, own)),
      ),
    );
  });
  const start = newFloats(padded.shape[1], "the start");
  for (const [slice, [k, share]] of slices.entries())
    start.set(planes[k + Math.round(share)], slice * planes[0].length);
  return start;
}
