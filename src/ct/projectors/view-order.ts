// Orders of the views and rays of a scan.

import { goldenOrder } from "../../methods/orders.js";
import type { ScanGeometry } from "../geometry/types.js";
import { chunkRays } from "./rays.js";

/**
 * Views this many degrees apart are as good as independent. A wider stride would gain nothing, and would move
 * more pixels from one thread's side of the image, and its cache, to the other's.
 */
const VIEW_STRIDE = 15;

/** The views of a scan, each far in angle from those just before it. */
export function spreadViews(angles: Float64Array): Uint32Array {
  const direction = (view: number): number => ((angles[view] % 180) + 180) % 180;
  const byAngle = Uint32Array.from(angles, (_, view) => view).sort(
    (a, b) => direction(a) - direction(b) || a - b,
  );
  const gaps = Array.from(
    byAngle,
    (view, i) => (direction(view) - direction(byAngle.at(i - 1) ?? 0) + 180) % 180,
  );
  const covered = 180 - gaps.reduce((widest, gap) => Math.max(widest, gap), 0);
  const lap = Math.max(1, Math.floor(covered / VIEW_STRIDE));
  return goldenOrder(angles.length, lap).map((rank) => byAngle[rank]);
}

/**
 * Within a view, chunks of rays go in the order 0, 2, 1, 4, 3, …, which lets threads take them at once.
 * A view starts on the side of the image where the view before it started.
 */
export function spreadRays(list: Uint32Array, geometry: ScanGeometry, views: Uint32Array): number[][] {
  const { detectors, angles } = geometry;
  const phases: number[][] = [];
  let [at, heading] = [0, angles[0]];
  for (const view of views) {
    const isTurned = Math.cos(((angles[view] - heading) * Math.PI) / 180) < 0;
    heading = angles[view] + (isTurned ? 180 : 0);
    const bounds = chunkRays(geometry, view);
    if (isTurned) bounds.reverse();
    if (bounds.length % 2 === 1) bounds.push(bounds[bounds.length - 1]);
    const cuts = [at];
    for (let piece = 0; piece + 1 < bounds.length; piece++) {
      const chunk = piece % 2 === 1 ? piece + 1 : Math.max(0, piece - 1);
      const [start, end] = [view * detectors + bounds[chunk], view * detectors + bounds[chunk + 1]];
      for (let row = start; row < end; row++) list[at++] = row;
      for (let row = start - 1; row >= end; row--) list[at++] = row;
      cuts.push(at);
    }
    phases.push(cuts);
  }
  return phases;
}
