// The few detector rows that the checks, the search for the axis and the settings look at.

import { FejerError } from "../../core/errors.js";
import type { Span } from "../../io/selection.js";
import { listOf } from "../readers/frames.js";
import { extremes, indices, sample } from "../statistics.js";
import type { Cleaner, ScanSlice } from "./cleaner.js";
import type { Detector } from "./detector.js";
import { newTable } from "./kernels.js";
import { typicalDepth } from "./object-support.js";

const PROBES = 5;
/** The views in which the object is looked for. */
export const GLIMPSES = 3;
/** A row with less contrast than this share of the greatest holds little of the object. */
const FAINTEST = 0.3;

export interface Probe {
  row: number;
  /** All views, after flat and dark. */
  values: Float64Array;
  /** The same cleaned, but for stripes, which are told from the object only once the axis is known. */
  slice: ScanSlice;
}

/** The standard deviation along the detector of a few views' line integrals, without their noise. */
export function contrastOf(views: Float64Array, width: number): number {
  const lag = width >= 32 ? 3 : Math.min(1, width - 1);
  let total = 0;
  for (let first = 0; first < views.length; first += width) {
    let [products, ones, others, count] = [0, 0, 0, 0];
    for (let at = first; at + lag < first + width; at++) {
      if (!Number.isFinite(views[at] + views[at + lag])) continue;
      products += views[at] * views[at + lag];
      ones += views[at];
      others += views[at + lag];
      count++;
    }
    if (count > 0) total += (products - (ones * others) / count) / width;
  }
  return Math.sqrt(Math.max(0, total));
}

/** Evenly spaced rows over those that hold the object, given each row's contrast. One read then gets them all. */
export function spanOverObject(contrasts: readonly number[]): Span {
  const [, most] = extremes(contrasts);
  const holds = (contrast: number): boolean => contrast >= FAINTEST * most;
  const [first, last] = [contrasts.findIndex(holds), contrasts.findLastIndex(holds)];
  const count = Math.min(PROBES, last - first + 1);
  const step = Math.floor((last - first + 1) / count);
  const even = { start: first + ((last - first - step * (count - 1)) >> 1), step, count };
  if (listOf(even).some((row) => contrasts[row] >= 2 * FAINTEST * most)) return even;
  // The rows fell between small objects, so they are moved to meet the clearest.
  const start = first + ((contrasts.indexOf(most) - first) % step);
  return { start, step, count: Math.floor((last - start) / step) + 1 };
}

/** Looks at a few whole frames, which also show the bad rows. */
async function chooseRows(detector: Detector, warnings: string[]): Promise<Span> {
  const { projections } = detector;
  const { rows, width, frames } = projections;
  const all = { start: 0, step: 1, count: rows };
  if (rows <= PROBES) return all;
  const views = sample(indices(frames.length), GLIMPSES);
  const rowAt = await projections.read(views, all);
  const tables = detector.withEngine((engine) => {
    const table = newTable(engine, views.length * width);
    return indices(rows).map((row) => {
      detector.correct(engine, rowAt(row, table), row, views);
      detector.toIntegrals(engine, table);
      return table.slice();
    });
  });
  warnings.push(...detector.inspectRows(tables));
  return spanOverObject(tables.map((table) => contrastOf(table, width)));
}

/**
 * Before the axis was known, the wall of a centred tube was masked in the probes like a dead column. This gives it
 * back to them, in place, and says whether any probe changed.
 */
export function restoreColumns(probes: readonly Probe[], cleaner: Cleaner): boolean {
  let hasChanged = false;
  for (const probe of probes.filter(({ slice }) => slice.deadColumns.length > 0)) {
    const slice = cleaner.clean([probe]);
    if (slice.deadColumns.length >= probe.slice.deadColumns.length) continue;
    probe.slice = slice;
    hasChanged = true;
  }
  return hasChanged;
}

/** Lets the cleaner learn the scan's flaws. Gives the rows that show much of the object, the deepest first. */
export async function probeScan(cleaner: Cleaner, name: string, warnings: string[]): Promise<Probe[]> {
  const { detector } = cleaner;
  const { projections } = detector;
  const span = await chooseRows(detector, warnings);
  const rows = listOf(span);
  const views = indices(projections.frames.length);
  const rowAt = await projections.read(views, span);
  const stored = rows.map((_, i) => rowAt(i));
  warnings.push(...detector.inspectCounts(stored));
  const corrected: Float64Array[] = [];
  for (const [i, row] of rows.entries())
    corrected.push((await detector.fillIn(row, views)) ?? detector.corrected(stored[i], row, views));
  warnings.push(...cleaner.inspect(corrected));
  const probes = corrected
    .map((values, i) => ({ row: rows[i], values, slice: cleaner.clean([{ row: rows[i], values }]) }))
    .filter(({ slice }) => slice.masked.length < slice.sinogram.length)
    .map((probe) => ({ ...probe, depth: typicalDepth(probe.slice.sinogram) }))
    .sort((a, b) => b.depth - a.depth)
    .filter(({ depth }, _, [deepest]) => depth >= FAINTEST * deepest.depth);
  if (probes.length > 0) {
    warnings.push(...cleaner.inspectDarkRays(probes[0].slice));
    return probes;
  }
  const causes = detector.isIntensity
    ? "NaN, or no brighter than the dark. Check --flat, --dark and --log"
    : "NaN or infinite";
  const where = projections.rows > 1 ? ` in slices ${rows.join(", ")}` : "";
  throw new FejerError("invalid-value", `${name} has no usable sample${where}: all are ${causes}.`);
}
