// A cone's centre row and roll, from a few whole views.

import { coverageOf, RADIANS } from "../../geometry/coverage.js";
import type { ScanSlice } from "../../preprocess/cleaner.js";
import { airLevel, objectThreshold, typicalDepth } from "../../preprocess/object-support.js";
import { fromBinned, toBinned } from "../../readers/geometry.js";
import { indices, sample } from "../../statistics.js";
import { type Axis, type AxisSearch, leanCorrected, rounded, searchAxis } from "../axis.js";
import { readStack, shrink } from "../view-stack.js";
import { type ConeViews, fitPose, type Pose, type PoseUnknown, pairsOf, shareLeft } from "./consistency.js";

const VIEWS = 24;
/** The views are binned to about this many pixels a side, and then once more, with a blur. */
const [SIDE, BLURRED_BIN] = [192, 2];
/** With fewer pixels a side, or over fewer degrees, other flaws look too much like these. */
const [LEAST_SIDE, LEAST_ARC] = [32, 170];
/** Each part of the scan, taken alone, must call for the same change to within this share of it. */
const [PARTS, AGREEMENT] = [3, 0.4];
/** A value must leave less than this share of the views' disagreement: to replace a default, and an estimate. */
const [CLEAR, BETTER] = [0.8, 0.95];
/** A change that moves the object's edge by fewer pixels is not worth a word. */
const LEAST_MOVE = 0.4;
/** From the detector's middle, in its heights. The source may be level with its edge, but no scanner puts it far past. */
const FARTHEST_ROW = 0.6;

export interface ConeDetector {
  /** Before binning. */
  rows: number;
  /** Whether the user or the file gave the centre row. */
  isRowStated: boolean;
  /** Reads the detector's rows, in bins, of only these views. */
  readerOf(views: readonly number[]): (row: number) => Promise<ScanSlice>;
}

/** `bin` is the detector's pixels in one of theirs. */
async function readViews(
  { geometry, probes, bin }: AxisSearch,
  detector: ConeDetector,
  air: number,
): Promise<{ cone: ConeViews; bin: number }> {
  const { angles, detectors: width, detectorPixel, sourceDetector = Infinity } = geometry;
  const rows = Math.floor(detector.rows / bin);
  const views = sample(coverageOf(angles, 360).order, VIEWS).sort((a, b) => a - b);
  const first = Math.max(1, Math.round(Math.sqrt(rows * width) / SIDE));
  const stack = await readStack(detector.readerOf(views), { views: views.length, rows, width }, first);
  const { sinogram } = probes[0].slice;
  const distance = sourceDetector / (detectorPixel * first * BLURRED_BIN);
  const cone = {
    stack: shrink(stack, { bin: BLURRED_BIN }),
    pairs: pairsOf(
      views.map((view) => angles[view]),
      stack.width / BLURRED_BIN,
      distance,
    ),
    distance,
    depth: typicalDepth(sinogram),
    air: air + objectThreshold(sinogram, width),
  };
  return { cone, bin: bin * first * BLURRED_BIN };
}

/**
 * The row and the roll with which to search for the axis again, if the views clearly call for others. What was stated
 * holds, and a stated row is only checked.
 */
export async function settlePose(
  search: AxisSearch,
  axis: Axis,
  detector: ConeDetector,
  warnings: string[],
): Promise<Partial<Pick<AxisSearch, "row" | "roll">> | undefined> {
  const { geometry, probes } = search;
  const air = airLevel(probes[0].slice.sinogram, geometry.detectors);
  const isLarge = Math.min(search.width, detector.rows) >= LEAST_SIDE * search.bin;
  if (air === undefined || !isLarge || coverageOf(geometry.angles, 360).arc < LEAST_ARC) return undefined;
  const { cone, bin } = await readViews(search, detector, air);
  // A stated axis may be wrong, which would pass for a roll.
  const shown = axis.doubt === 0 ? searchAxis(search) : axis;
  const [center, centerRow] = [(shown.doubt < search.bin ? shown : axis).center, axis.row].map((index) =>
    toBinned(index, bin),
  );
  const given: Pose = { center, centerRow, roll: axis.roll, direction: 1 };
  const unknowns: PoseUnknown[] = search.roll === undefined ? ["centerRow", "roll"] : ["centerRow"];
  const reach = search.width / search.bin / 2;
  const moves = { centerRow: reach / cone.distance, roll: reach * RADIANS };
  const isClear = (pose: Pose, name: PoseUnknown): boolean => {
    const isEstimate = name === "roll" && given.roll !== 0;
    return (
      (isEstimate || Math.abs(pose[name] - given[name]) * moves[name] > LEAST_MOVE) &&
      shareLeft(cone, { ...pose, [name]: given[name] }, pose) < (isEstimate ? BETTER : CLEAR)
    );
  };
  const forward = fitPose(cone, given, unknowns);
  if (!unknowns.some((name) => isClear(forward, name))) return undefined;
  // Angles that run the wrong way make the views disagree too. The checks after the run name that.
  const backward = fitPose(cone, { ...given, direction: -1 }, unknowns);
  const pose = shareLeft(cone, forward, backward) < 1 ? backward : forward;

  const [row, roll] = [rounded(fromBinned(pose.centerRow, bin), 1), rounded(pose.roll, 2)];
  // A stage that drifts, or a wrong span, calls for other values in each part of the turn.
  const size = Math.ceil(cone.pairs.length / PARTS);
  const parts = indices(PARTS).map((part) =>
    fitPose({ ...cone, pairs: cone.pairs.slice(part * size, (part + 1) * size) }, pose, unknowns),
  );
  const isSure = (name: PoseUnknown): boolean => {
    const change = Math.abs(pose[name] - (name === "roll" ? 0 : centerRow));
    return isClear(pose, name) && parts.every((own) => Math.abs(own[name] - pose[name]) < AGREEMENT * change);
  };
  const [movesRow, leans] = [
    isSure("centerRow") && Math.abs(row / detector.rows - 0.5) < FARTHEST_ROW,
    isSure("roll"),
  ];
  if (movesRow)
    warnings.push(
      detector.isRowStated
        ? `the centre row is given as ${rounded(axis.row, 1)}, but the data show the source at the height of row ${row}. If the top and the bottom look doubled, give --center-row ${row}.`
        : `the data show the source at the height of row ${row}, and not of the middle one. That is corrected; --center-row overrides it.`,
    );
  if (leans) warnings.push(leanCorrected(roll));
  const changes = { ...(movesRow && !detector.isRowStated && { row }), ...(leans && { roll }) };
  return Object.keys(changes).length > 0 ? changes : undefined;
}
