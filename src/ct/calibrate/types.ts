// What calibration takes and gives.

import type { Span } from "../../io/selection.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import type { ScanOptions } from "../readers/options.js";
import type { Axis, AxisSearch } from "./axis.js";
import type { CenterCurve } from "./center.js";
import type { Shift } from "./view-stack.js";

/**
 * What `calibrate` found. Indices are those before binning.
 *
 * @example
 * const { center, direction } = (await openScan(file, { calibrate: true })).calibration as Calibration;
 */
export interface Calibration {
  center: number;
  /** The row in which `center` holds. In a cone, it is at the height of the source. */
  centerRow: number;
  roll: number;
  /** Null for a parallel beam. The data tell only the fan's angle, so both distances are scaled alike. */
  sourceOrigin: number | null;
  /** −1 if the given angles had to be negated. */
  direction: 1 | -1;
}

/** What the data showed of a scan's geometry. */
export interface Findings {
  /** Degrees by which the axis leans on the detector, if it does. */
  readonly roll?: number;
  /** The curve whose lowest point was taken for the axis, if it was searched for. */
  readonly centerCurve?: CenterCurve;
  /** With `calibrate`. */
  readonly calibration?: Calibration;
  /** With `align`: how far each view lay from its place, in pixels before binning. The slices have them undone. */
  readonly shifts?: Shift[];
}

/** The part of a scan that calibration reads and replaces. */
export interface Calibrated extends Findings {
  readonly geometry: ScanGeometry;
  readonly volume?: VolumeGeometry;
  readonly center: number;
  readonly sample: ScanSlice;
  readonly warnings: readonly string[];
  read(slice: number): Promise<ScanSlice>;
}

export type CalibrateOptions = Pick<ScanOptions, "calibrate" | "align" | "center" | "centerRow" | "volume">;

/** Where a scan's slices come from. Rows count before binning. */
export interface Detector {
  axis: Axis;
  search: AxisSearch;
  rows: number;
  /** The rows of the scan's slices, and that of its sample. */
  chosen: Span;
  sampleRow: number;
  /** A reader of other rows, in bins. */
  readerOf(rows: Span): Calibrated["read"];
}
