// Detector columns that are stuck, erratic, or too far off to be mended as a stripe.

import type { Engine } from "../../runtime/engine.js";
import { byRow, extremes, indices, mean, median, rowOf, runningMedian, sampleRows } from "../statistics.js";
import { fillBadPixels, withoutNaN } from "./bad-pixels.js";
import { ColumnTable } from "./kernels.js";

/** Fewer views or columns than these cannot tell a fault of the detector from the object. */
export const canJudgeColumns = (sinogram: Float64Array, width: number): boolean =>
  width >= 32 && sinogram.length >= 8 * width;

export interface ColumnSearch {
  /** The range of the object's line integrals. */
  depth: number;
  /** Also takes columns that are off by the same amount in every view. */
  isThorough: boolean;
  /** The column of the axis, where it is known. */
  center?: number;
}

/** The columns near one that is rougher than its surroundings. This is quick, and in most rows finds none. */
function roughColumns(views: Float64Array, width: number, floor: number): number[] {
  const bends = new Float64Array(width);
  for (let first = 0; first < views.length; first += width) {
    for (let j = 1, at = first + 1; j < width - 1; j++, at++)
      bends[j] += Math.abs(views[at] - (views[at - 1] + views[at + 1]) / 2);
  }
  const least = (0.4 * floor * views.length) / width;
  const rough = new Set<number>();
  for (let j = 1; j < width - 1; j++) {
    const beside = Math.min(j > 4 ? bends[j - 4] : Infinity, j < width - 5 ? bends[j + 4] : Infinity);
    if (bends[j] > Math.max(least, 1.7 * beside)) for (const near of [j - 1, j, j + 1]) rough.add(near);
  }
  return [...rough];
}

function wavering(column: Float64Array): number {
  const middle = median(column);
  return mean(column.map((value) => Math.abs(value - middle)));
}

/** Columns of a table, each beside the median of the seven around it. They are worked out when first asked for. */
function columnsOf(engine: Engine, views: Float64Array, width: number) {
  const made = new Array<{ own: Float64Array; usual: Float64Array; score: number }>(width);
  const count = views.length / width;
  const [window, sorted] = [0, 0].map(() => new ColumnTable(engine, 7, count));
  return (column: number): (typeof made)[number] => {
    const j = Math.max(0, Math.min(width - 1, column));
    if (made[j]) return made[j];
    for (let i = 0; i < 7; i++) {
      const [row, k] = [window.rows[i], Math.max(0, Math.min(width - 1, j - 3 + i))];
      for (let view = 0; view < count; view++) row[view] = views[view * width + k];
    }
    window.sortInto(sorted);
    const [own, usual] = [window.rows[3].slice(), sorted.rows[3].slice()];
    let total = 0;
    for (let view = 0; view < count; view++) total += Math.abs(own[view] - usual[view]);
    made[j] = { own, usual, score: total / own.length };
    return made[j];
  };
}

/**
 * The columns that stand out from their neighbours far more than those do from theirs. A thin wire or tube on the axis
 * does so too, by the same amount in every view. So a column must also be stuck or erratic, or else, if the search is
 * thorough, have no mirror image beyond the axis. Where that would be off the detector, it must have sharp edges.
 */
export function deadColumns(
  engine: Engine,
  sinogram: Float64Array,
  width: number,
  search: ColumnSearch,
): number[] {
  if (!canJudgeColumns(sinogram, width)) return [];
  const { depth, isThorough, center } = search;
  const sampled = sinogram.length > 96 * width ? sampleRows(sinogram, width, 96) : sinogram;
  const views = withoutNaN(sampled, width);
  const floor = (isThorough ? 0.01 : 0.05) * depth;
  const rough = roughColumns(views, width, floor);
  if (rough.length === 0) return [];
  const column = columnsOf(engine, views, width);
  const around = (j: number, reach: number): number[] => indices(2 * reach + 1).map((i) => j - reach + i);

  function standsOut(j: number): boolean {
    const { score } = column(j);
    if (!(score > floor)) return false;
    // The fourth largest of thirteen: three dead columns together do not hide each other.
    const others = around(j, 6).map((k) => column(k < 0 || k >= width ? 2 * j - k : k).score);
    return score > 5 * others.sort((a, b) => a - b)[9];
  }
  function isStuckOrErratic(j: number): boolean {
    const { own, usual, score } = column(j);
    if (!(wavering(usual) > 0)) return false;
    if (wavering(own) === 0) return true;
    // A small feature that stays on one column for many views looks erratic too. Its steep flanks tell it apart.
    const slope = (k: number): number =>
      mean(column(k).usual.map((value, v) => Math.abs(value - column(k - 1).usual[v])));
    // What passes a centred wire or wall unsettles the median there, but moves the next column alike.
    const others = isMirrored(j) ? [usual, column(j - 1).own, column(j + 1).own] : [usual];
    const apart = Math.min(...others.map((other) => wavering(own.map((value, view) => value - other[view]))));
    return own.length >= 32 && apart > 0.25 * score && score > 3 * Math.max(...around(j, 4).map(slope));
  }
  const isMirrored = (j: number): boolean =>
    center !== undefined &&
    around(Math.round(2 * center - j), 2).some(
      (k) => k >= 0 && k < width && column(k).score > 0.4 * column(j).score,
    );

  const room = (j: number): number => Math.min(j, width - 1 - j);
  const hasMirrorInSight = (j: number): boolean =>
    center === undefined || room(2 * center - j) >= Math.min(3, room(j) - 1);
  /** Bad columns leave their neighbours as they were. A tube's wall also darkens those towards the axis. */
  function hasSharpEdges(j: number): boolean {
    let [first, last] = [j, j];
    while (suspects.includes(first - 1)) first--;
    while (suspects.includes(last + 1)) last++;
    const level = (k: number): number => mean(column(k).own);
    const slope = (level(last + 2) - level(first - 2)) / (last - first + 4);
    const height = (k: number): number => Math.abs(level(k) - level(first - 2) - slope * (k - first + 2));
    const lowest = Math.min(...indices(last - first + 1).map((i) => height(first + i)));
    return Math.max(height(first - 1), height(last + 1)) < 0.15 * lowest;
  }
  const isOneSided = (j: number): boolean => !isMirrored(j) && (hasMirrorInSight(j) || hasSharpEdges(j));

  const suspects = rough.filter(standsOut);
  return suspects.filter((j) => (isThorough && isOneSided(j)) || isStuckOrErratic(j));
}

/** The range of a sinogram's values, which a few wild columns or samples do not widen. */
export function depthOf(sinogram: Float64Array, width: number): number {
  const views = fillBadPixels(sampleRows(sinogram, width, 16), width);
  for (let view = 0; view * width < views.length; view++)
    views.set(runningMedian(rowOf(views, width, view), Math.min(3, width >> 3)), view * width);
  const ranges = byRow(views, width, (view) => extremes(view).reduce((low, high) => high - low));
  return median(ranges);
}
