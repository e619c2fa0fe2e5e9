// How ranks share the pixels of a view. Only a band of detector rows sees the cuts between their slabs, and only that
// band's projections must be added up. The rows on either side of it see one rank's slabs alone.

import type { Partition } from "../../../runtime/shards.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { rowsSeeing, viewAt } from "../../geometry/views.js";

/** Slices on either side of a cut that a ray through the other side may still weigh on. */
const REACH = 2;

/** The pixels from … to of a view. */
export interface Band {
  from: number;
  to: number;
  /** Whether several ranks see them. Every rank then works on them. */
  isShared: boolean;
  /** Whether their residuals count on this rank. */
  isOwn: boolean;
}

/** The bands that this process works on. They start and end with a SIMD vector. */
export function bandsOf(geometry: VolumeGeometry, view: number, partition?: Partition): Band[] {
  const { detectors, detectorRows, volume } = geometry;
  const end = 4 * Math.ceil((detectors * detectorRows) / 4);
  if (!partition?.group) return [{ from: 0, to: end, isShared: false, isOwn: true }];
  const { cuts, group } = partition;
  const rowsOf = (first: number, last: number): number[] =>
    rowsSeeing(viewAt(geometry, view, first).matrix, [last - first, ...volume.slice(1)], detectorRows);
  const lastCut = cuts[cuts.length - 2];
  const [low, high] = rowsOf(cuts[1] - REACH, lastCut + REACH);
  const [lastLow, lastHigh] = rowsOf(lastCut, volume[0]);
  const isOwn = (isSeenByLast: boolean): boolean => group.rank === (isSeenByLast ? group.size - 1 : 0);
  const [from, to] = [4 * Math.floor((low * detectors) / 4), 4 * Math.ceil((high * detectors) / 4)];
  return [
    { from: 0, to: from, isShared: false, isOwn: isOwn(lastLow < low) },
    { from, to, isShared: true, isOwn: group.rank === 0 },
    { from: to, to: end, isShared: false, isOwn: isOwn(lastHigh > high) },
  ].filter((band) => band.from < band.to && (band.isShared || band.isOwn));
}
