// The operator of a 3-D scan. Its unit is a view: it has no single rows, and no entry is negative.

import { pick } from "../../../core/options.js";
import { goldenOrder } from "../../../methods/orders.js";
import type { BoundOperator } from "../../../operators/bound-operator.js";
import type { Operator } from "../../../operators/operator.js";
import type { Slabs } from "../../../operators/slabs.js";
import type { Sweeper } from "../../../operators/sweeper.js";
import type { RealArray } from "../../../runtime/engine.js";
import type { Vector } from "../../../runtime/vector.js";
import { wrap } from "../../geometry/coverage.js";
import { angleWarnings, type VolumeGeometry } from "../../geometry/types.js";
import { azimuthsOf, viewCount } from "../../geometry/views.js";
import { spreadViews } from "../view-order.js";
import { slicingOf, VolumeProjector } from "./projector.js";
import { VolumeSweeper } from "./sweeper.js";
import { type Tiling, tilingOf } from "./upright.js";

/** Rays that only graze the volume are short, and would blow noise up. */
const VIEW_DAMPING = 0.02;
/** A field added later must not change the digest of a saved run. */
const IDENTITY = "format vectors parallel detectors detectorRows volume volumeCenter pixel".split(" ");

interface BoundVolume extends BoundOperator {
  projector: VolumeProjector;
}

function bind(projector: VolumeProjector, cost: number): BoundVolume {
  const { view, layout, geometry } = projector;
  const rowsOf = (y: Vector, number: number): RealArray =>
    y.array.subarray(number * view.length, (number + 1) * view.length);
  return {
    firstRow: 0,
    rowCount: geometry.shape[0],
    rowsPerUnit: view.length,
    cost,
    layout,
    projector,
    forward(x, y, { list, from, to }) {
      for (const number of list.subarray(from, to)) rowsOf(y, number).set(projector.project(x, number).array);
    },
    adjoint(y, x, { list, from, to }) {
      for (const number of list.subarray(from, to)) {
        view.set(rowsOf(y, number));
        projector.backProject(x, number);
      }
    },
  };
}

/** Views far apart in angle. Those of a planar path, such as tomosynthesis, are spread by their place on it. */
function spreadVolumeViews(geometry: VolumeGeometry): Uint32Array {
  const angles = azimuthsOf(geometry);
  const directions = new Set(angles.map((angle) => Math.round(wrap(angle, 180) * 100)));
  return directions.size > angles.length / 4 ? spreadViews(angles) : goldenOrder(angles.length);
}

const tilings = new WeakMap<VolumeGeometry, Tiling>();

export function volumeOperator(geometry: VolumeGeometry): Operator {
  const tiling = tilings.get(geometry) ?? tilingOf(geometry);
  tilings.set(geometry, tiling);
  const [views, { orbit }] = [viewCount(geometry), geometry];
  const entries = 2 * views * geometry.shape[1];
  const sweeper = (slabs: Slabs): Sweeper =>
    new VolumeSweeper((slabs.operator as BoundVolume).projector, slabs);
  return {
    name: "a 3-D scan",
    countEntries: () => entries,
    bind: (workspace) => [bind(new VolumeProjector(geometry, workspace, tiling), entries)],
    identity: () => pick(geometry, IDENTITY),
    rowsPerUnit: geometry.detectorRows * geometry.detectors,
    slicing: (bytes) => slicingOf(geometry, tiling, bytes),
    sweeper,
    blocks: {
      count: views,
      spread: () => spreadVolumeViews(geometry),
      schedule: (list, order) => void list.set(order),
      sweeper,
    },
    damping: VIEW_DAMPING,
    warnings: orbit ? angleWarnings(orbit.angles) : [],
  };
}
