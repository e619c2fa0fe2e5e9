// A small copy of a 3-D scan, for a long object's start and the checks after the run. It is made while the sorted views are at hand.

import { shrink } from "../../calibrate/view-stack.js";
import type { SmallScan } from "../../diagnose/types.js";
import { coverageOf } from "../../geometry/coverage.js";
import { magnification } from "../../geometry/slice.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { viewCount, viewsPerVoxel } from "../../geometry/views.js";
import { changeVolumeScan, clearsSource, middlePlane, vectorBeam } from "../../geometry/volume.js";
import { binnedVectors, toBinned } from "../../readers/geometry.js";
import { indices, sample } from "../../statistics.js";
import type { Projections } from "./projections.js";

/** The copy's detector columns, and the views that see each of its voxels. */
const [WIDTH, VIEWS] = [24, 36];
const [MOST_VIEWS, MOST_VOXELS] = [120, 2 ** 18];

/** `padded` is the projections' geometry with room for the whole object. Undefined where no copy would be small. */
export function smallCopy({ read }: Projections, padded: VolumeGeometry): SmallScan | undefined {
  const { detectors: width, detectorRows: rows, orbit, parallel, volumeCenter } = padded;
  const bin = Math.ceil(width / (1.2 * WIDTH));
  const plane = middlePlane(padded);
  const pixel = (bin * plane.detectorPixel) / magnification(plane);
  // The copy is blurred, so its object is a little larger.
  let volume = padded.volume.map((side) => Math.ceil((side * padded.pixel) / pixel) + 2);
  while (volume[1] > 4 && !clearsSource({ ...padded, pixel }, volume))
    volume = volume.map((side) => Math.max(1, side - 1));
  if (!(volume[1] > 4 && volume[0] * volume[1] * volume[2] <= MOST_VOXELS)) return undefined;

  const views = sample(
    orbit ? coverageOf(orbit.angles, 360).order : indices(viewCount(padded)),
    Math.min(MOST_VIEWS, Math.round((VIEWS * viewCount(padded)) / viewsPerVoxel(padded))),
  );
  const [detectors, detectorRows] = [width, rows].map((side) => Math.max(1, Math.floor(side / bin)));
  const [frame, data] = [width * rows, views.length * detectorRows * detectors].map(
    (length) => new Float32Array(length),
  );
  for (const [i, view] of views.entries()) {
    read(view, frame);
    data.set(shrink({ views: 1, rows, width, data: frame }, { bin }).data, i * detectorRows * detectors);
  }
  const vectors = binnedVectors(changeVolumeScan(padded, { views }).vectors, { width, rows }, bin);
  const { center = (width - 1) / 2, centerRow = (rows - 1) / 2 } = orbit ?? {};
  return {
    geometry: vectorBeam({ vectors, parallel, detectors, detectorRows, volume, volumeCenter, pixel }),
    stack: { views: views.length, rows: detectorRows, width: detectors, data },
    bin,
    center: toBinned(center, bin),
    centerRow: toBinned(centerRow, bin),
  };
}
