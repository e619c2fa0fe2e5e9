// The rotation axis of a whole scan, from a few of its detector rows: where it is, and how it leans.

import { coverageOf, RADIANS } from "../geometry/coverage.js";
import { isFan } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { fromBinned } from "../readers/geometry.js";
import { checkCenter } from "../readers/mistakes.js";
import { chooseCenter } from "../readers/stated-center.js";
import { extremes, median, spread } from "../statistics.js";
import { type CenterCurve, type CenterEstimate, findCenter } from "./center.js";

/** Indices are those before binning. */
export interface Axis {
  /** The axis is at this column in the row `row`. */
  center: number;
  row: number;
  /** Degrees by which it leans towards higher columns in higher rows. */
  roll: number;
  /** The uncertainty of `center`: 0 if it was stated, and Infinity if the data do not tell. */
  doubt: number;
  /** What the search minimized in the first probe, if the search chose `center`. */
  curve?: CenterCurve;
}

export interface AxisSearch {
  /** Of one row, after binning. */
  geometry: ScanGeometry;
  /** The clearest first. */
  probes: readonly { row: number; slice: { sinogram: Float64Array } }[];
  /** The detector's, before binning. */
  width: number;
  bin: number;
  /** The row that the axis is wanted in: a stack's middle, or that of a cone's source. */
  row: number;
  isCone: boolean;
  /** If it is known. */
  roll?: number;
}

/** An axis that moves by less over the probes, in pixels after binning, is upright. */
const LEAST_LEAN = 0.5;
/** A fan's axis is nearly always meant to be in the middle, and is moved from there by no less. */
const LEAST_FAN_MOVE = 0.2;

export const rounded = (value: number, digits: number): number => Number(value.toFixed(digits)) || 0;

export const leanCorrected = (roll: number): string =>
  `the axis leans by ${roll}°, which is corrected. --roll 0 takes it as upright.`;

type Sighting = CenterEstimate & { row: number };

/** Columns for each row, by the median over pairs of sightings. 0 unless they lie on a line that clearly leans. */
function slopeOf(sightings: readonly Sighting[]): number {
  if (sightings.length < 3) return 0;
  const slope = median(
    sightings.flatMap((a, i) => sightings.slice(0, i).map((b) => (a.center - b.center) / (a.row - b.row))),
  );
  const levels = sightings.map(({ center, row }) => center - slope * row);
  const [low, high] = extremes(levels);
  const [first, last] = extremes(sightings.map(({ row }) => row));
  const least = Math.max(LEAST_LEAN, 4 * median(sightings.map(({ doubt }) => doubt)), 3 * (high - low));
  return Math.abs(slope) * (last - first) > least ? slope : 0;
}

/** Where the detector's middle is within the doubt, it is the likelier answer. `doubts` gets what the user should check. */
export function searchAxis(search: AxisSearch, doubts: string[] = []): Axis {
  const { geometry, probes, width, bin, row, isCone } = search;
  let sightings = probes.flatMap((probe): Sighting[] => {
    const found = findCenter(geometry, probe.slice.sinogram);
    return found ? [{ ...found, row: probe.row }] : [];
  });
  if (sightings.length === 0) {
    if (!isFan(geometry) && geometry.detectors >= 16)
      doubts.push("the data do not show where the axis is, so it is put in the middle. Give --center.");
    return { center: (width - 1) / 2, row, roll: search.roll ?? 0, doubt: Infinity };
  }
  // Away from its source's plane, a cone's rows are like fans only on average over a whole turn.
  const isSkewed = isCone && !coverageOf(geometry.angles, 360).isClosed;
  const roll = search.roll ?? (isSkewed ? 0 : rounded(Math.atan(bin * slopeOf(sightings)) / RADIANS, 3));
  if (isSkewed)
    sightings = sightings.toSorted((a, b) => Math.abs(a.row - row) - Math.abs(b.row - row)).slice(0, 3);
  const toRow = (center: number, own: number): number =>
    fromBinned(center, bin) + Math.tan(roll * RADIANS) * (row - own);
  const centers = sightings.map((each) => toRow(each.center, each.row));
  const center = median(centers);
  const scatter = isFan(geometry)
    ? Math.max(bin * LEAST_FAN_MOVE, spread(centers.map((each) => each - center)))
    : 0;
  const doubt = Math.max(scatter, bin * median(sightings.map((each) => each.doubt)));
  const isInDoubt = Math.abs(center - (width - 1) / 2) <= doubt;
  const fitsAngles = sightings.some((each) => each.fitsAngles);
  if (!fitsAngles) doubts.push("the object does not move as the angles say. Check their span: 180° or 360°?");
  else if (doubt > bin && !(isFan(geometry) && isInDoubt))
    doubts.push(`the axis may be ${Math.ceil(doubt)} pixels off. If edges look doubled, give --center.`);
  const [{ curve, row: shown }] = sightings;
  return {
    center: isInDoubt ? (width - 1) / 2 : rounded(center, 2),
    row,
    roll: fitsAngles ? roll : (search.roll ?? 0),
    doubt: fitsAngles ? doubt : Infinity,
    curve: { ...curve, points: curve.points.map(([tried, mismatch]) => [toRow(tried, shown), mismatch]) },
  };
}

/** What the user and the file say of the axis. */
export interface StatedAxis {
  given?: number | "auto";
  stored?: number | "auto";
  /** Places that the file may mean, where it does not say which way it counts. */
  candidates?: readonly number[];
  checks: boolean;
}

/** The user's axis holds, and is only checked. The file's holds unless the data plainly show another. */
export function settleAxis(
  search: AxisSearch,
  { given, stored, candidates, checks }: StatedAxis,
  warnings: string[],
): Axis {
  const { bin, row, roll = 0 } = search;
  const stated = given ?? stored ?? "auto";
  if (stated !== "auto" && !checks) return { center: stated, row, roll, doubt: 0 };
  const doubts: string[] = [];
  const found = searchAxis(search, doubts);
  const leans = found.roll !== roll;
  const lean = `the axis leans by ${found.roll}°`;
  const corrected = leanCorrected(found.roll);
  if (stated === "auto") {
    const center =
      candidates && given === undefined ? chooseCenter(candidates, found.center, doubts, bin) : found.center;
    warnings.push(...doubts, ...(leans ? [corrected] : []));
    return { ...found, center };
  }
  const isWrong = Math.abs(found.center - stated) > Math.max(bin, 4 * found.doubt);
  if (given === undefined && (isWrong || leans)) {
    if (isWrong)
      warnings.push(
        `the file puts the axis at ${rounded(stated, 2)}, but the data show it at ${found.center}, which is used. --center overrides both.`,
      );
    if (leans) warnings.push(corrected);
    return found;
  }
  if (leans)
    warnings.push(
      `${lean}, so one --center cannot fit all rows. Add --roll ${found.roll}, or leave --center out.`,
    );
  else if (isWrong && checkCenter(stated, search.width, search.geometry.angles).length === 0)
    warnings.push(
      `--center is ${stated}, but the data show the axis at ${found.center}. If edges look doubled, leave --center out.`,
    );
  return { center: stated, row, roll, doubt: 0 };
}

/** The probes in which the axis is about at `center`: all, unless it leans. */
export function probesNear<P extends { row: number }>({ row, roll }: Axis, probes: readonly P[]): P[] {
  const offsets = probes.map((probe) => Math.abs(Math.tan(roll * RADIANS) * (probe.row - row)));
  return probes.filter((_, i) => offsets[i] <= Math.max(LEAST_LEAN, Math.min(...offsets)));
}
