// Detector rows that are dead, or have a gain of their own. Either spoils a slice. They are found in a few whole frames,
// given as a table of line integrals [view, column] for each row.

import { extremes, indices, median, quantile, rowOf, runningMedian, sample, spread } from "../statistics.js";
import { findAir } from "./beam/air.js";

/** The most bad rows side by side. */
const WIDEST = 4;
/** Rows are compared in so many strips of columns. */
const STRIPS = 12;
/** Smaller offsets are left, as a share of the object's depth. */
const SLIGHTEST = 0.015;

export interface BadRows {
  /** For each dead row, the nearest sound rows below and above it. */
  dead: Map<number, [number, number]>;
  /** What a row's gain adds to its line integrals. */
  offsets: Map<number, number>;
}

/** Rows without a measurement, and rows that are stuck while those on both sides have noise. */
function deadRows(rows: readonly Float64Array[], width: number): BadRows["dead"] {
  const isBlank = rows.map((row) => row.every(Number.isNaN));
  const changing = rows.map((row) => {
    let count = 0;
    for (let at = width; at < row.length; at++) if (Math.abs(row[at] - row[at - width]) > 0) count++;
    return count / (row.length - width);
  });
  const isSound = (row: number): boolean => !isBlank[row] && changing[row] !== 0;
  const dead: BadRows["dead"] = new Map();
  for (const row of indices(rows.length)) {
    const isUsable = isBlank[row] ? (other: number): boolean => !isBlank[other] : isSound;
    if (isUsable(row)) continue;
    let [below, above] = [row, row];
    while (below >= 0 && !isUsable(below)) below--;
    while (above < rows.length && !isUsable(above)) above++;
    if (below < 0 || above === rows.length || above - below > WIDEST + 1) continue;
    if (isBlank[row] || Math.min(changing[below], changing[above]) > 0.9) dead.set(row, [below, above]);
  }
  return dead;
}

/** One strip of one view, by row. */
interface Strip {
  /** How far it is from the median of the rows around it. */
  gaps: Float64Array;
  /** That median, less the view's lowest. */
  heights: Float64Array;
}

function stripsOf(rows: readonly Float64Array[], width: number, view: number): Strip[] {
  const levels = indices(STRIPS).map((strip) => {
    const [from, to] = [strip, strip + 1].map((edge) => Math.floor((edge * width) / STRIPS));
    return Float64Array.from(rows, (row) => median(rowOf(row, width, view).subarray(from, to)));
  });
  const usual = levels.map((own) => runningMedian(own, WIDEST));
  const air = Math.min(...usual.map((own) => quantile(own, 0.25)));
  return levels.map((own, strip) => ({
    gaps: own.map((level, row) => level - usual[strip][row]),
    heights: usual[strip].map((level) => level - air),
  }));
}

/** A gain adds the same to air as to the object, in every view. A thin layer of the object adds more where it is wider. */
function rowOffsets(rows: readonly Float64Array[], width: number): BadRows["offsets"] {
  const offsets: BadRows["offsets"] = new Map();
  const kept = indices(rows.length).filter((row) => !rows[row].every(Number.isNaN));
  if (kept.length < 2 * WIDEST) return offsets;
  const tables = kept.map((row) => rows[row]);
  const strips = indices(rows[0].length / width).flatMap((view) => stripsOf(tables, width, view));
  const depth = Math.max(...strips.map(({ heights }) => extremes(heights)[1]));
  const noise =
    spread(strips.flatMap(({ gaps }) => [...gaps.map((gap, i) => gap - gaps[i + 1])])) / Math.SQRT2;
  for (const [i, row] of kept.entries()) {
    const inAir = strips.filter(({ heights }) => Math.abs(heights[i]) <= SLIGHTEST * depth + 3 * noise);
    const offset = median(inAir.map(({ gaps }) => gaps[i]));
    const doubt = noise / Math.sqrt(inAir.length);
    if (inAir.length < 3 || Math.abs(offset) <= SLIGHTEST * depth + 7 * doubt) continue;
    const agreeing = strips.filter(({ gaps, heights }) => {
      // Where the object changes along the axis, the median is that of a row nearby.
      const [low, high] = extremes(heights.subarray(Math.max(0, i - WIDEST), i + WIDEST + 1));
      return Math.abs(gaps[i] - offset) <= 0.03 * Math.abs(offset) + 4 * noise + high - low;
    });
    if (agreeing.length >= 0.9 * strips.length) offsets.set(row, offset);
  }
  if (offsets.size === 0) return offsets;
  // In an object that fills the detector, a layer does look like a gain.
  const sound = kept.filter((row) => !offsets.has(row));
  const table = Float64Array.from(sample(sound, 32).flatMap((row) => [...rows[row]]));
  return findAir(table, width) ? offsets : new Map();
}

export function findBadRows(rows: readonly Float64Array[], width: number): BadRows {
  const dead = deadRows(rows, width);
  const living = rows.map((values, row) => (dead.has(row) ? values.map(() => NaN) : values));
  return { dead, offsets: width >= 2 * STRIPS ? rowOffsets(living, width) : new Map() };
}
