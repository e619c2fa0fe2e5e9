// The memory that a volume's reconstruction needs, known before any is taken.

import { FejerError, formatBytes } from "../../../core/errors.js";
import { formatShape } from "../../../io/ndarray.js";
import { freeMemory } from "../../../runtime/platform.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { viewCount } from "../../geometry/views.js";
import { FBP, type ReconstructOptions } from "../types.js";
import { storedBytes } from "./projections.js";

/** Volumes that a run keeps: x, the iterate before it, and one to work in. Other methods keep more, and whole scans. */
const [SWEEP_VOLUMES, OTHER_VOLUMES, OTHER_SCANS] = [3, 7, 4];
/** The program, a block of the file, and the buffers of a view. */
const [FIXED_BYTES, VIEW_COPIES] = [2 ** 27, 30];
/** A checkpoint is one array of bytes. */
const LARGEST_CHECKPOINT = 2 ** 32 - 2 ** 24;

function bytesNeeded(geometry: VolumeGeometry, options: ReconstructOptions, hasStart: boolean): number {
  const { method = "auto", strings, precision, onSlice, compare, tune, x0, checkpoints, ranks } = options;
  const [rays, voxels] = geometry.shape;
  const isSweep = method === FBP || method === "auto" || method === "kaczmarz";
  const hasBoxes = [options.min, options.max, options.support].some(
    (given) => given !== undefined && typeof given !== "number",
  );
  const own = (method === FBP ? 2 : isSweep && !strings ? SWEEP_VOLUMES : OTHER_VOLUMES) + (hasBoxes ? 4 : 0);
  const whole =
    (onSlice ? 0 : 1) +
    (compare ? 2 : 0) +
    (hasStart || x0 === FBP ? 1 : 0) +
    (checkpoints ? 2 : 0) +
    (hasBoxes ? 4 : 0);
  const volumes = Math.max(own / (ranks?.size ?? 1), tune ? own + 6 : 0) + whole;
  const numbers =
    volumes * voxels + (isSweep ? 0 : OTHER_SCANS * rays) + (VIEW_COPIES * rays) / viewCount(geometry);
  return FIXED_BYTES + storedBytes(geometry) + (precision === "f64" ? 8 : 4) * numbers;
}

/** Returns the bytes, or refuses a run that cannot fit. `hasStart` says that a volume is made to start from. */
export function checkMemory(geometry: VolumeGeometry, options: ReconstructOptions, hasStart = false): number {
  const bytes = bytesNeeded(geometry, options, hasStart);
  const what = `a volume of ${formatShape(geometry.volume)}`;
  const remedy = "--bin 2 takes an eighth of that, and --volume or --slices picks a part.";
  if (bytes > freeMemory())
    throw new FejerError(
      "too-large",
      `${what} needs ${formatBytes(bytes)}, but this machine has ${formatBytes(freeMemory())} free. ${remedy}`,
    );
  const saved = (options.precision === "f64" ? 8 : 4) * geometry.shape[1] * (options.compare ? 2 : 1);
  if (options.checkpoints && saved > LARGEST_CHECKPOINT)
    throw new FejerError(
      "too-large",
      `a checkpoint holds up to 4 GiB, but one of ${what} has ${formatBytes(saved)}. ${remedy}`,
    );
  return bytes;
}
