// The operator of a 2-D scan: Joseph's projector, traced ray by ray, with a faster path for whole views.

import { pick } from "../../core/options.js";
import type { Operator } from "../../operators/operator.js";
import { RowSweeper } from "../../operators/sweeper.js";
import { isFan } from "../geometry/slice.js";
import { angleWarnings, type ScanGeometry } from "../geometry/types.js";
import { bindRays } from "./rays.js";
import { systemMatrix } from "./system-matrix.js";
import { spreadRays, spreadViews } from "./view-order.js";
import { ViewSweeper, whatViewsLack } from "./view-sweeper.js";

/** Rays that only graze the image have tiny norms, and would blow noise up. */
const RAY_DAMPING = 0.002;
/** With less, such a ray's move would drown its neighbours' in the sums that they share. */
const LEAST_DAMPING = 1e-4;

/** The fields that checkpoints of version 1 were made with. A field added later must not change their digest. */
const IDENTITY =
  "format shape angles detectors size center pixel detectorPixel sourceOrigin sourceDetector".split(" ");

export function sliceOperator(geometry: ScanGeometry): Operator {
  const entries = Math.ceil(1.3 * geometry.shape[0] * geometry.size);
  return {
    name: "a scan",
    countEntries: () => entries,
    bind: ({ engine }, lanes) => [bindRays(engine, geometry, lanes, entries)],
    identity: () => pick(geometry, IDENTITY),
    rows: true,
    sweeper: (slabs) => new RowSweeper(slabs),
    columns: () => systemMatrix(geometry),
    blocks: {
      count: geometry.angles.length,
      spread: () => spreadViews(geometry.angles),
      schedule: (list, views) => spreadRays(list, geometry, views),
      sweeper: (slabs) => new ViewSweeper(slabs, geometry).measureOverlaps(),
      prefersLanes: isFan(geometry),
      sweeperLacks: (damping) =>
        whatViewsLack(geometry) ??
        (damping < LEAST_DAMPING ? `a damping of at least ${LEAST_DAMPING}` : undefined),
    },
    damping: RAY_DAMPING,
    warnings: angleWarnings(geometry.angles),
  };
}
