// A 3-D scan's line integrals, a view at a time. Files give them a detector row at a time, cleaned as a slice's are,
// so they are sorted once: into memory, or into a temporary file if they are many.

import { FejerError } from "../../../core/errors.js";
import { frameStorage, type Scratch } from "../../../io/frame-cache.js";
import { bytesOf } from "../../../io/ndarray.js";
import { addGap, type Measurements } from "../../../operators/slabs.js";
import { nextTurn } from "../../../runtime/platform.js";
import { type LinearConstraint, linear } from "../../../sets/linear.js";
import { crc32 } from "../../../solver/checkpoint/crc32.js";
import type { ViewReader } from "../../analytic/fdk.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { rowsSeeing, viewAt, viewCount } from "../../geometry/views.js";
import { changeVolumeScan, newFloats } from "../../geometry/volume.js";
import { typicalDepth } from "../../preprocess/object-support.js";
import { photonWeights } from "../../preprocess/photon-weights.js";
import { removeRoll } from "../../preprocess/roll.js";
import { extremes, indices } from "../../statistics.js";
import { isAbortedOnAnyRank } from "../ranks.js";
import type { SliceStack } from "../slices/stack.js";
import type { ReconstructOptions } from "../types.js";

/** A roll up to so many degrees is resampled away. The corners that it loses are small, and the projector is far faster. */
const SMALL_ROLL = 5;
/** The solver keeps all weights in its memory, so a scan of more rays does without them. */
const MOST_WEIGHTS = 2 ** 25;

export interface Projections {
  /** Of what `read` gives: the detector's rows that see the volume, upright if they were nearly so. */
  readonly geometry: VolumeGeometry;
  readonly read: ViewReader;
  /** If darker rays are to weigh less: the line integral of a ray that has the weight 1. */
  readonly reference?: number;
  close(): void;
}

/** The detector rows [first, end) that see the volume in any view. */
function rowsInUse(geometry: VolumeGeometry): [number, number] {
  const { volume, detectorRows } = geometry;
  const spans = indices(viewCount(geometry))
    .map((view) => rowsSeeing(viewAt(geometry, view).matrix, volume, detectorRows))
    .filter(([first, end]) => first < end);
  if (spans.length === 0)
    throw new FejerError(
      "invalid-option",
      "no view sees the volume. Check the geometry, and that all lengths are in one unit.",
    );
  return [extremes(spans.map(([first]) => first))[0], extremes(spans.map(([, end]) => end))[1]];
}

/** Bytes of memory that the sorted views take. */
export function storedBytes({ shape: [rays] }: VolumeGeometry): number {
  return frameStorage.scratch && 4 * rays > frameStorage.memoryBytes ? 0 : 4 * rays;
}

function openStore({ shape: [rays] }: VolumeGeometry): Scratch {
  const file = 4 * rays > frameStorage.memoryBytes ? frameStorage.scratch?.(4 * rays) : undefined;
  if (file) return file;
  const all = bytesOf(newFloats(rays, "the scan"));
  return {
    write: (bytes, offset) => all.set(bytes, offset),
    read: (target, offset) => target.set(all.subarray(offset, offset + target.length)),
    close(): void {},
  };
}

async function sortRows(
  stack: SliceStack,
  geometry: VolumeGeometry,
  first: number,
  store: Scratch,
  options: ReconstructOptions,
): Promise<void> {
  const { detectors, detectorRows } = geometry;
  const values = new Float32Array(viewCount(geometry) * detectors);
  for (let row = 0; row < detectorRows; row++) {
    options.onProgress?.({ stage: "read", share: row / detectorRows });
    const { sinogram, masked } = await stack.read(first + row);
    values.set(sinogram);
    for (const at of masked) values[at] = NaN;
    for (let view = 0; view < viewCount(geometry); view++)
      store.write(
        bytesOf(values.subarray(view * detectors, (view + 1) * detectors)),
        4 * (view * detectorRows + row) * detectors,
      );
    await nextTurn();
    if (isAbortedOnAnyRank(options))
      throw new DOMException("stopped while the scan was being read", "AbortError");
  }
}

function countNaN(values: Float32Array): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) count++;
  return count;
}

/** Reads views that are ready in memory from a row on, and counts what is masked in them. */
function cropped(
  read: ViewReader,
  { detectors, detectorRows }: VolumeGeometry,
  firstRow: number,
  stack: SliceStack,
): ViewReader {
  const whole = new Float32Array(detectors * detectorRows);
  const counted = new Set<number>();
  return (view, into) => {
    read(view, whole);
    into.set(whole.subarray(firstRow * detectors, firstRow * detectors + into.length));
    if (!counted.has(view)) stack.countMasked(view, countNaN(into));
    counted.add(view);
  };
}

export async function openProjections(
  stack: SliceStack,
  whole: VolumeGeometry,
  options: ReconstructOptions,
): Promise<Projections> {
  const rows = rowsInUse(whole);
  const geometry = changeVolumeScan(whole, { rows });
  const { readView, sample } = stack.scan;
  const isWeighed =
    sample.weights && (options.method ?? "auto") === "auto" && geometry.shape[0] <= MOST_WEIGHTS;
  const { roll = 0 } = geometry.orbit ?? {};
  const isTurned = roll !== 0 && Math.abs(roll) <= SMALL_ROLL;
  const given = readView && cropped(readView, whole, rows[0], stack);
  if (given && !isTurned) return { geometry, read: given, close(): void {} };

  const store = openStore(geometry);
  const read: ViewReader = (view, into) => store.read(bytesOf(into), view * into.byteLength);
  try {
    if (!given) await sortRows(stack, geometry, rows[0], store, options);
    const [measured, upright] = [0, 1].map(
      () => new Float32Array(geometry.detectorRows * geometry.detectors),
    );
    for (let view = 0; isTurned && view < viewCount(geometry); view++) {
      (given ?? read)(view, measured);
      removeRoll(geometry, measured, upright);
      store.write(bytesOf(upright), view * upright.byteLength);
    }
  } catch (error) {
    store.close();
    throw error;
  }
  return {
    geometry: isTurned ? changeVolumeScan(geometry, { roll: 0 }) : geometry,
    read,
    reference: isWeighed ? typicalDepth(sample.sinogram) : undefined,
    close: () => store.close(),
  };
}

/** Some of the views. */
export const pickViews = (
  { geometry, read, reference }: Projections,
  views: readonly number[],
): Projections => ({
  geometry: changeVolumeScan(geometry, { views }),
  read: (view, into) => read(views[view], into),
  reference,
  close(): void {},
});

/** The rays through the volume of `geometry` as a constraint. `onView` hears of each view that a solver takes. */
export function raysOf({ geometry, read, reference }: Projections, onView?: () => void): LinearConstraint {
  const view = new Float32Array(geometry.detectorRows * geometry.detectors);
  const size = { squared: 0, largest: 0 };
  const weights = new Float32Array(reference === undefined ? 0 : geometry.shape[0]);
  for (let number = 0; number < viewCount(geometry); number++) {
    read(number, view);
    if (reference !== undefined)
      weights.set(photonWeights(view, geometry.detectors, reference), number * view.length);
    let [squared, largest] = [0, 0];
    for (let at = 0; at < view.length; at++) {
      const value = Math.abs(view[at]);
      if (value > 0) squared += value * value;
      if (value > largest) largest = value;
    }
    addGap(size, { squared, largest });
  }
  if (!(size.largest < 1e18))
    throw new FejerError(
      "invalid-value",
      `the line integrals reach ${size.largest}, too large for f32. Scale the data.`,
    );
  let checksum: number | undefined;
  const measurements: Measurements = {
    size,
    read(first, into) {
      for (let at = 0; at < into.length; at += view.length) {
        const target = into instanceof Float32Array ? into.subarray(at, at + view.length) : view;
        read((first + at) / view.length, target);
        if (target === view) into.set(view, at);
      }
      onView?.();
    },
    get checksum(): number {
      checksum ??= indices(viewCount(geometry)).reduce((crc, number) => {
        read(number, view);
        return crc32(new DataView(view.buffer), crc);
      }, 0);
      return checksum;
    },
  };
  return {
    ...linear(geometry, { equals: 0, weights: reference === undefined ? undefined : weights }),
    measurements,
  };
}
