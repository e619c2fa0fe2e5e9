// What to take off each view's line integrals, and which views to leave out. Each of the two depends on the other.

import type { Coverage } from "../../geometry/coverage.js";
import { listed } from "../../listed.js";
import type { ScanOptions } from "../../readers/options.js";
import { findSpoiltViews } from "../spoilt-views.js";
import { type BeamCorrection, type BeamSetting, correctBeam } from "./open-beam.js";

/** Takes each view's offset off a table of these views, in place. */
export function subtractOffsets(
  values: Float64Array,
  offsets: Float64Array,
  views: readonly number[],
): Float64Array {
  const width = values.length / views.length;
  for (let i = 0; i < views.length; i++) {
    for (let at = i * width, offset = offsets[views[i]]; at < (i + 1) * width; at++) values[at] -= offset;
  }
  return values;
}

/** The views that most of these rows find spoilt, once the open beam is allowed for. */
function agreedSpoilt(
  rows: readonly Float64Array[],
  width: number,
  { order, gaps }: Coverage,
  offsets?: Float64Array,
): number[] {
  const found = rows.flatMap((row) => {
    const level = offsets ? subtractOffsets(row.slice(), offsets, [...offsets.keys()]) : row;
    return findSpoiltViews(level, width, order, gaps.slice(0, -1));
  });
  const isAgreed = (view: number): boolean => found.filter((each) => each === view).length > rows.length / 2;
  return [...new Set(found)].filter(isAgreed).sort((a, b) => a - b);
}

/**
 * From the line integrals of a few rows, of which the `deep` ones show much of the object. A spoilt view gets the
 * offset NaN, and is masked in the rows.
 */
export function findViewOffsets(
  { rows, deep }: Record<"rows" | "deep", readonly Float64Array[]>,
  coverage: Coverage,
  setting: Omit<BeamSetting, "background">,
  { checks = true, background, openBeam }: ScanOptions,
): BeamCorrection {
  const views = coverage.order.length;
  const width = rows[0].length / views;
  const isWanted = background !== undefined || (checks && !openBeam);
  const findBeam = (): BeamCorrection =>
    isWanted ? correctBeam(rows, width, { ...setting, background }) : { messages: [] };
  const first = findBeam();
  const spoilt = checks ? agreedSpoilt(deep, width, coverage, first.offsets) : [];
  if (spoilt.length === 0) return first;
  // Spoilt views say nothing about the open beam.
  for (const row of rows) for (const view of spoilt) row.fill(NaN, view * width, (view + 1) * width);
  const { offsets = new Float64Array(views), messages } = findBeam();
  for (const view of spoilt) offsets[view] = NaN;
  return {
    offsets,
    messages: [
      ...messages,
      `spoilt views, which are unlike their neighbours, are masked: ${listed(spoilt)}.`,
    ],
  };
}
