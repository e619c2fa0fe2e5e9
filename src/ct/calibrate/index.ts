// Corrects an opened scan by what its data show of its geometry.

import { RADIANS } from "../geometry/coverage.js";
import { withFittedOrbit, withOrbit } from "./fitted-orbit.js";
import { aligned, Rows, upright } from "./moved-rows.js";
import type { Motion } from "./resample.js";
import type { Calibrated, CalibrateOptions, Detector } from "./types.js";

export type { Calibration, Findings } from "./types.js";

/** Puts the axis upright, and with `calibrate` and `align` fits more. */
export async function calibrateScan<S extends Calibrated>(
  opened: S,
  detector: Detector,
  options: CalibrateOptions,
): Promise<S> {
  const { axis, search } = detector;
  let scan: S = { ...opened, roll: axis.roll || undefined, centerCurve: axis.curve };
  const slope = opened.volume ? 0 : Math.tan(axis.roll * RADIANS);
  if (opened.volume?.orbit && axis.roll !== opened.volume.orbit.roll)
    scan = withOrbit(scan, search.bin, scan.center, { roll: axis.roll });
  if (!slope && !options.calibrate && !options.align) return scan;
  const rows = new Rows(scan, detector);
  let motion: Motion = { center: scan.geometry.center, row: rows.heightOf(axis.row), slope, isTurned: false };
  if (slope) [scan, motion] = await upright(scan, rows, motion);
  if (options.calibrate) scan = await withFittedOrbit(scan, detector, options);
  return options.align ? aligned(scan, rows, motion, detector, options) : scan;
}
