// A scan in memory, binned until it fits there, and the still smaller copies of it that trials use.

import { withChanges } from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { changeVolumeScan, coneBeam, middlePlane, vectorBeam } from "../geometry/volume.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { binnedVectors, toBinned } from "../readers/geometry.js";
import { indices } from "../statistics.js";
import { binnedSlice, objectRadius, type Trial } from "./trial.js";
import { readStack, type Shrinking, shrink, type ViewStack } from "./view-stack.js";

/** The most samples to hold. */
const MOST_SAMPLES = 2 ** 25;

export interface Miniature {
  /** Pixels of the scan in one of these, along both sides. */
  bin: number;
  stack: ViewStack;
  /** The geometry of each row, or in a 3-D scan of the middle plane. */
  plane: ScanGeometry;
  volume?: VolumeGeometry;
  /** A smaller copy, with room for the whole object. */
  shrunk(how: Shrinking): Trial;
}

interface Source {
  geometry: ScanGeometry;
  volume?: VolumeGeometry;
  sample: ScanSlice;
}

/** The same path with a binned detector, and voxels of the bins' size in a cylinder of `radius` bins that holds all rays. */
function binnedVolume(geometry: VolumeGeometry, bin: number, radius: number): VolumeGeometry {
  const { orbit, parallel, vectors, detectors, detectorRows } = geometry;
  const [width, rows] = [detectors, detectorRows].map((side) => Math.max(1, Math.floor(side / bin)));
  if (orbit) {
    const { size, pixel, center, detectorPixel } = binnedSlice(middlePlane(geometry), bin, radius);
    const side = Math.min(size, Math.floor((1.3 * orbit.sourceOrigin) / pixel) - 4);
    const centerRow = toBinned(orbit.centerRow, bin);
    const far = 1 + (side * pixel) / (2 * orbit.sourceOrigin);
    const [low, high] = [-0.5 - centerRow, rows - 0.5 - centerRow].map((height, end) =>
      height > 0 === end > 0 ? height * far : height * (2 - far),
    );
    return coneBeam({
      ...{ ...orbit, center, centerRow, detectorPixel, pixel, detectors: width, detectorRows: rows },
      volume: [Math.ceil(high - low) + 1, side, side],
      volumeCenter: [0, 0, (pixel * (low + high)) / 2],
    });
  }
  return vectorBeam({
    vectors: binnedVectors(vectors, { width: detectors, rows: detectorRows }, bin),
    ...{ parallel, detectors: width, detectorRows: rows, volumeCenter: geometry.volumeCenter },
    volume: geometry.volume.map((side) => Math.ceil(side / bin)),
    pixel: geometry.pixel * bin,
  });
}

/** The same data with another geometry. `radius` is that of the object, in the stack's pixels. */
export function miniatureOf(
  stack: ViewStack,
  bin: number,
  plane: ScanGeometry,
  volume: VolumeGeometry | undefined,
  radius: number,
): Miniature {
  function shrunk(how: Shrinking): Trial {
    const { views = indices(stack.views) } = how;
    const room = radius / how.bin + 1;
    const geometry = volume
      ? binnedVolume(changeVolumeScan(volume, { views }), how.bin, room)
      : binnedSlice(withChanges(plane, { angles: views.map((view) => plane.angles[view]) }), how.bin, room);
    return { geometry, stack: shrink(stack, how) };
  }
  return { bin, stack, plane, volume, shrunk };
}

/** `widest` is the most columns that any trial will want. */
export async function readMiniature(
  { geometry, volume, sample }: Source,
  read: (row: number) => Promise<ScanSlice>,
  rows: number,
  widest = Infinity,
): Promise<Miniature> {
  const [views, width] = [geometry.angles.length, geometry.detectors];
  let bin = Math.max(1, Math.floor(width / widest));
  while ((views * width * Math.ceil(rows / bin)) / bin > MOST_SAMPLES) bin++;
  const radius = objectRadius(geometry, sample.sinogram) / bin;
  const stack = await readStack(read, { views, rows, width }, bin);
  return miniatureOf(
    stack,
    bin,
    binnedSlice(geometry, bin, radius),
    volume && binnedVolume(volume, bin, radius),
    radius,
  );
}
