// How well a back-projected volume explains its data. A ray that leaves through the volume's top or bottom also
// crosses slices that were not made, so it does not count.

import type { Vector } from "../../../runtime/vector.js";
import type { Workspace } from "../../../runtime/workspace.js";
import { cosAndSin } from "../../geometry/coverage.js";
import { magnification } from "../../geometry/slice.js";
import type { Orbit, VolumeGeometry } from "../../geometry/types.js";
import { viewCount } from "../../geometry/views.js";
import { coneBeam, vectorBeam } from "../../geometry/volume.js";
import { VolumeProjector } from "../../projectors/volume/projector.js";
import { tilingOf } from "../../projectors/volume/upright.js";
import { indices, sample } from "../../statistics.js";
import type { FbpResult } from "../types.js";
import type { Projections } from "./projections.js";

/** The residual is estimated from one view in so many, since projecting them all would double the time. */
const [MEASURE_EVERY, LEAST_MEASURED] = [16, 4];

interface Rays {
  geometry: VolumeGeometry;
  /** For each pixel of `geometry`, the measured one that it is compared with, or −1. */
  pixels: Int32Array;
  /** A measured ray is so many times as long as its prediction's. */
  stretch: number;
}

/** The rays that stay between the volume's top and bottom, if they fill a detector row. */
function raysWithin(geometry: VolumeGeometry, orbit: Orbit): Rays | undefined {
  const { detectors, detectorRows, volume, volumeCenter, pixel } = geometry;
  const [cos, sin] = cosAndSin(orbit.roll);
  const rowHeight = orbit.detectorPixel / magnification(orbit);
  const depth = (Math.max(volume[1], volume[2]) * pixel) / (2 * orbit.sourceOrigin);
  const pixels = new Int32Array(detectors * detectorRows).map((_, at) => {
    const rows =
      cos * (Math.floor(at / detectors) - orbit.centerRow) + sin * ((at % detectors) - orbit.center);
    const farthest =
      Math.abs(rows * rowHeight - volumeCenter[2]) + (0.5 + depth * Math.abs(rows)) * rowHeight;
    return farthest <= (volume[0] * pixel) / 2 ? at : -1;
  });
  return pixels.filter((at) => at >= 0).length >= detectors ? { geometry, pixels, stretch: 1 } : undefined;
}

/** For a slab too thin to hold a ray: a level fan in its middle stands for the rays that meet the axis at that height. */
function levelRays(geometry: VolumeGeometry, orbit: Orbit): Rays {
  const { detectors, detectorRows, volume, volumeCenter, pixel } = geometry;
  const [cos, sin] = cosAndSin(orbit.roll);
  const rowHeight = orbit.detectorPixel / magnification(orbit);
  const shared = { detectors, detectorRows: 1, volume, pixel, volumeCenter: volumeCenter.with(2, 0) };
  // The fan's one row is made thin enough to lie within a single slice.
  const thinning = Math.min(1, pixel / rowHeight) / 2;
  const vectors = coneBeam({ ...orbit, ...shared, centerRow: 0, roll: 0 }).vectors.map((value, i) =>
    i % 12 === 11 ? value * thinning : value,
  );
  const up = volumeCenter[2] / rowHeight;
  const pixels = new Int32Array(detectors).map((_, at) => {
    const across = at - orbit.center;
    const column = Math.round(orbit.center + cos * across + sin * up);
    const row = Math.round(orbit.centerRow + cos * up - sin * across);
    return column >= 0 && column < detectors && row >= 0 && row < detectorRows
      ? row * detectors + column
      : -1;
  });
  const stretch = Math.hypot(1, volumeCenter[2] / orbit.sourceOrigin);
  return { geometry: vectorBeam({ ...shared, vectors }), pixels, stretch };
}

export function estimateFit(
  { geometry, read }: Projections,
  workspace: Workspace,
  x: Vector,
): Pick<FbpResult, "residual" | "relativeResidual" | "maxViolation"> {
  const orbit = geometry.orbit as Orbit;
  const { geometry: traced, pixels, stretch } = raysWithin(geometry, orbit) ?? levelRays(geometry, orbit);
  const views = sample(
    indices(viewCount(geometry)),
    Math.max(LEAST_MEASURED, Math.ceil(viewCount(geometry) / MEASURE_EVERY)),
  );
  const projector = new VolumeProjector(traced, workspace, tilingOf(traced));
  const packed = projector.layout.spread(projector.borrowPacked(), x);
  const measured = new Float32Array(geometry.detectors * geometry.detectorRows);
  let [misfit, total, maxViolation] = [0, 0, 0];
  for (const view of views) {
    read(view, measured);
    const { array } = projector.project(packed, view);
    for (let at = 0; at < pixels.length; at++) {
      if (pixels[at] < 0) continue;
      const value = measured[pixels[at]];
      const gap = Math.abs(stretch * array[at] - value) || 0;
      misfit += gap * gap;
      total += value * value || 0;
      if (gap > maxViolation) maxViolation = gap;
    }
  }
  projector.unpack(packed);
  return {
    residual: Math.sqrt((misfit * viewCount(geometry)) / views.length),
    relativeResidual: Math.sqrt(misfit / (total || 1)),
    maxViolation,
  };
}
