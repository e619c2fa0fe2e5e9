// The method of Feldkamp, Davis and Kress (1984): each detector row of a circular cone beam is weighted and filtered as
// a fan's is, and then back-projected along its rays with the weight 1/depth².

import type { Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { goldenOrder } from "../../methods/orders.js";
import type { RealArray } from "../../runtime/engine.js";
import type { ProcessGroup } from "../../runtime/shards.js";
import type { Vector } from "../../runtime/vector.js";
import { Workspace } from "../../runtime/workspace.js";
import { threadsFor } from "../../solver/resolve.js";
import { magnification } from "../geometry/slice.js";
import type { Orbit, VolumeGeometry } from "../geometry/types.js";
import { cornersOf, seenAt, viewAt, viewCount } from "../geometry/views.js";
import { changeVolumeScan, middlePlane } from "../geometry/volume.js";
import { fillBadPixels } from "../preprocess/bad-pixels.js";
import { removeRoll } from "../preprocess/roll.js";
import { volumeOperator } from "../projectors/volume/operator.js";
import { VolumeProjector } from "../projectors/volume/projector.js";
import { tilingOf } from "../projectors/volume/upright.js";
import { type FilterName, marginFor, RampFilter } from "./ramp-filter.js";
import { rayWeights } from "./redundancy.js";

/** Fills `into` with the line integrals of one view. NaN marks a sample that is no use. */
export type ViewReader = (view: number, into: Float32Array) => void;

export function checkCircle(geometry: VolumeGeometry): asserts geometry is VolumeGeometry & { orbit: Orbit } {
  if (!geometry.orbit)
    throw new FejerError(
      "unsupported",
      "filtered back-projection needs a circular cone beam, and this scan is given by vectors. Use an iterative method.",
    );
}

/** Rows to repeat at each end of the detector, so that a long object does not fade out where the cone ends. */
function rowsToAdd(geometry: VolumeGeometry): number {
  const seen = cornersOf(geometry.volume).map((corner) => seenAt(viewAt(geometry, 0).matrix, corner)[1]);
  const beyond = Math.max(0, ...seen.map((row) => Math.max(-row, row - geometry.detectorRows + 1)));
  return Math.ceil(Math.min(1.5 * beyond, geometry.detectorRows / 2));
}

/**
 * x ← the volume. The workspace is the geometry's own. The views go in an even spread, so
 * that the volume is whole at any time. `isStopped` is asked after each. Returns how many were used.
 */
export async function feldkamp(
  workspace: Workspace,
  given: VolumeGeometry,
  read: ViewReader,
  filter: FilterName,
  x: Vector,
  isStopped?: (share: number) => Promise<boolean>,
): Promise<number> {
  checkCircle(given);
  const { detectors, detectorRows, orbit } = given;
  const { center, centerRow, detectorPixel, sourceDetector, angles, roll } = orbit;
  const [margin, added, pixels] = [marginFor(detectors, center), rowsToAdd(given), detectors * detectorRows];
  const geometry = changeVolumeScan(given, {
    roll: 0,
    columns: [-margin, detectors + margin],
    rows: [-added, detectorRows + added],
  });
  const projector = new VolumeProjector(
    geometry,
    workspace,
    { ...tilingOf(geometry), isUpright: true },
    true,
  );
  const ramp = new RampFilter(workspace, detectors, filter, margin);
  const [samples, pixelWeights, viewWeights] = [pixels, pixels, detectors].map((length) =>
    workspace.vector(length),
  );
  // The projector weighs by 1/W², where W is 1 on the detector, and FDK wants it to be 1 at the axis.
  const scale = 1 / (magnification(orbit) * detectorPixel);
  for (let at = 0; at < pixels; at++) {
    const [u, v] = [(at % detectors) - center, Math.floor(at / detectors) - centerRow];
    pixelWeights.array[at] = scale / Math.sqrt(1 + (u * u + v * v) * (detectorPixel / sourceDetector) ** 2);
  }
  const weightOf = rayWeights(middlePlane(given));
  const [measured, upright] = [new Float32Array(pixels), new Float32Array(roll ? pixels : 0)];
  const rowOfView = (row: number): RealArray =>
    projector.view.array.subarray(row * ramp.width, (row + 1) * ramp.width);

  const packed = projector.borrowPacked().set(0);
  let done = 0;
  for (const view of goldenOrder(angles.length)) {
    read(view, measured);
    if (roll) removeRoll(given, measured, upright);
    if (!Number.isFinite(samples.set(roll ? upright : measured).norm()))
      samples.set(fillBadPixels(new Float64Array(samples.array), detectors));
    for (let column = 0; column < detectors; column++) viewWeights.array[column] = weightOf(view, column);
    ramp.apply(samples, projector.view.from(added * ramp.width), 1, {
      rowsPerView: detectorRows,
      pixelWeights,
      viewWeights,
    });
    for (let row = 0; row < added; row++) {
      rowOfView(row).set(rowOfView(added));
      rowOfView(added + detectorRows + row).set(rowOfView(added + detectorRows - 1));
    }
    projector.turn(packed, view, undefined);
    done++;
    if (await isStopped?.(done / angles.length)) break;
  }
  projector.turn(packed, undefined, undefined);
  projector.unpack(packed, x);
  if (done < angles.length) x.scale(angles.length / done);
  if (!Number.isFinite(x.norm()))
    throw new FejerError("invalid-value", "the filtered projections are too large for f32. Scale the data.");
  return done;
}

/** A workspace for a geometry's volume. */
export function openVolume(
  geometry: VolumeGeometry,
  most?: number,
  group?: ProcessGroup,
): Promise<Workspace> {
  const { threads } = threadsFor(viewCount(geometry) * geometry.shape[1], most);
  const slicing = volumeOperator(geometry).slicing?.(4);
  return Workspace.open({ unknowns: geometry.shape[1], precision: "f32", threads, slicing, group });
}

/** The volume of projections that are all in memory. */
export async function feldkampVolume(
  geometry: VolumeGeometry,
  projections: Numbers,
  filter: FilterName,
  threads?: number,
): Promise<Float32Array> {
  checkCircle(geometry);
  const all = projections instanceof Float32Array ? projections : Float32Array.from(projections);
  const workspace = await openVolume(geometry, threads);
  try {
    const x = workspace.vector();
    await feldkamp(
      workspace,
      geometry,
      (view, into) => into.set(all.subarray(view * into.length, (view + 1) * into.length)),
      filter,
      x,
    );
    return x.toArray() as Float32Array;
  } finally {
    workspace.dispose();
  }
}
