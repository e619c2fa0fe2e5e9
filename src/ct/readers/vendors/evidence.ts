// Holds what a scanner's file states against its projections.

import { formatNumber } from "../../../core/format.js";
import { findCenter } from "../../calibrate/center.js";
import { wrap } from "../../geometry/coverage.js";
import { fanAngle, fanBeam } from "../../geometry/slice.js";
import type { ScanGeometry } from "../../geometry/types.js";
import { fillBadPixels } from "../../preprocess/bad-pixels.js";
import { copyInto, loadKernels } from "../../preprocess/kernels.js";
import { toLineIntegrals } from "../../preprocess/normalize.js";
import { clamp, indices, median, quantile, rowOf, sample } from "../../statistics.js";
import type { Frames } from "../frames.js";
import type { StoredGeometry } from "../stored-geometry.js";

/** The level of air: the stated one, unless the projections contradict it. */
export async function checkWhite(
  stated: number | undefined,
  frames: Frames,
  warn: (text: string) => void,
): Promise<number> {
  const { rows, width } = frames;
  const count = Math.min(rows, 16);
  const picked = sample(indices(frames.frames.length), 3);
  const rowAt = await frames.read(picked, {
    start: Math.floor(rows / count) >> 1,
    step: Math.floor(rows / count),
    count,
  });
  const lines = indices(count)
    .map((row) => rowAt(row))
    .flatMap((table) => picked.map((_, view) => rowOf(table, width, view)));
  const strip = Math.ceil(width / 50);
  const levels = (part: (line: Float64Array) => Float64Array): Float64Array =>
    Float64Array.from(lines, (line) => median(part(line)));
  const ends = [levels((line) => line.subarray(0, strip)), levels((line) => line.subarray(-strip))].map(
    (end) => quantile(end, 0.5),
  );
  const brightest = quantile(Float64Array.from(lines.flatMap((line) => [...line])), 0.98);
  const isSeen = Math.min(...ends) >= 0.9 * brightest;
  const air = Math.max(...ends) >= 0.9 * brightest ? Math.max(...ends) : brightest;
  if (stated === undefined || !(air > 0)) return stated ?? 1;
  // An object that fills the detector leaves no air to compare with, but it lets more than a hundredth through.
  if (air < 1.05 * stated && air > (isSeen ? 0.95 : 0.01) * stated) return stated;
  warn(
    `it states a white level of ${formatNumber(stated)}, but air is at ${formatNumber(air)} in the projections, and that is used.`,
  );
  return air;
}

const MOST_VIEWS = 180;
/** Degrees between views, up to which a ray between them can be interpolated. */
const WIDEST_GAP = 8;

/** The mean difference between rays that run along one line in opposite directions. NaN if there are too few. */
function mismatch(geometry: ScanGeometry, sinogram: Float64Array): number {
  const { angles, detectors, center } = geometry;
  const order = indices(angles.length).sort((a, b) => wrap(angles[a], 360) - wrap(angles[b], 360));
  const turns = order.map((view) => wrap(angles[view], 360));
  let [total, count] = [0, 0];
  for (const j of sample(indices(detectors), 256)) {
    const [mirror, share] = [Math.floor(2 * center - j), wrap(2 * center - j, 1)];
    if (mirror < 0 || mirror + 1 >= detectors) continue;
    const at = (rank: number): number =>
      (1 - share) * sinogram[order[rank] * detectors + mirror] +
      share * sinogram[order[rank] * detectors + mirror + 1];
    for (const view of order) {
      const opposite = wrap(angles[view] + 180 - 2 * fanAngle(geometry, j, center), 360);
      const after = turns.findIndex((turn) => turn > opposite);
      const gap = turns[after] - turns[after - 1];
      if (!(gap <= WIDEST_GAP)) continue;
      const past = (opposite - turns[after - 1]) / gap;
      total += Math.abs(sinogram[view * detectors + j] - (1 - past) * at(after - 1) - past * at(after));
      count++;
    }
  }
  return count >= 500 ? total / count : NaN;
}

/** What the middle plane shows of a circle: whether it turns the other way, and where its axis is. */
export async function checkCircle(
  { sourceOrigin = 1, sourceDetector = 1, detectorPixel, center, centerRow = 0 }: StoredGeometry,
  angles: Float64Array,
  frames: Frames,
  white: number,
): Promise<{ isReversed: boolean; center?: number }> {
  const views = indices(angles.length).filter((view) => view % Math.ceil(angles.length / MOST_VIEWS) === 0);
  if (views.length < 180 / WIDEST_GAP || frames.width < 16 || !(sourceDetector >= sourceOrigin))
    return { isReversed: false };
  const row = clamp(Math.round(centerRow), 0, frames.rows - 1);
  const counts = (await frames.read(views, { start: row, step: 1, count: 1 }))(0);
  const sinogram = (await loadKernels())((engine) => {
    const table = copyInto(engine, counts);
    toLineIntegrals(engine, table, frames.width, white);
    return fillBadPixels(table, frames.width);
  });
  const [asStated, reversed] = [1, -1].map((sign) => {
    const fields = {
      angles: views.map((view) => sign * angles[view]),
      detectors: frames.width,
      size: 1,
      sourceOrigin,
      sourceDetector,
      detectorPixel,
    };
    const found = findCenter(fanBeam({ ...fields, center }), sinogram)?.center;
    return { center: found, mismatch: mismatch(fanBeam({ ...fields, center: found ?? center }), sinogram) };
  });
  const isReversed = reversed.mismatch < 0.7 * asStated.mismatch;
  return { isReversed, center: (isReversed ? reversed : asStated).center };
}
