// Corrects an opened scan by what its data show of its geometry.

import { expectOption, isCount } from "../../core/checks.js";
import { pick } from "../../core/options.js";
import type { Span } from "../../io/selection.js";
import { coverageOf, RADIANS } from "../geometry/coverage.js";
import { isFan, magnification, withChanges } from "../geometry/slice.js";
import type { Orbit, ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { changeVolumeScan } from "../geometry/volume.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { fromBinned, toBinned } from "../readers/geometry.js";
import type { ScanOptions } from "../readers/options.js";
import { clamp, indices, mean, sample } from "../statistics.js";
import { findShifts } from "./align.js";
import { type Axis, type AxisSearch, searchAxis } from "./axis.js";
import type { CenterCurve } from "./center.js";
import { readMiniature } from "./miniature.js";
import { fitOrbit, type Unknown } from "./orbit.js";
import { withAllSlices } from "./path.js";
import { type Motion, resampler } from "./resample.js";
import { misfitOf } from "./trial.js";
import type { Shift, ViewStack } from "./view-stack.js";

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
interface Calibrated extends Findings {
  readonly geometry: ScanGeometry;
  readonly volume?: VolumeGeometry;
  readonly center: number;
  readonly sample: ScanSlice;
  readonly warnings: readonly string[];
  read(slice: number): Promise<ScanSlice>;
}

type Options = Pick<ScanOptions, "calibrate" | "align" | "center" | "centerRow" | "volume">;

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

const rounded = (value: number, digits: number): number => Number(value.toFixed(digits)) || 0;

/** The scan with another axis, and other fields of its orbit. */
function withOrbit<S extends Calibrated>(
  scan: S,
  bin: number,
  center: number,
  changes: Partial<Orbit> = {},
  movesVolume = false,
): S {
  const { centerRow, roll: _, ...ofPlane } = changes;
  const [geometry, orbit] = [
    withChanges(scan.geometry, { ...ofPlane, center: toBinned(center, bin) }),
    scan.volume?.orbit,
  ];
  if (!scan.volume || !orbit) return { ...scan, center, geometry };
  const [x, y, z] = scan.volume.volumeCenter;
  const rise = movesVolume
    ? ((orbit.centerRow - (centerRow ?? orbit.centerRow)) * orbit.detectorPixel) / magnification(orbit)
    : 0;
  const volume = changeVolumeScan(scan.volume, {
    ...changes,
    center: geometry.center,
    volumeCenter: [x, y, z + rise],
  });
  return { ...scan, center, geometry, volume };
}

async function withFittedOrbit<S extends Calibrated>(
  scan: S,
  { axis, search }: Detector,
  options: Options,
): Promise<S> {
  const { geometry, volume, sample } = scan;
  const { bin } = search;
  const isFree = typeof options.center !== "number" && (isFan(geometry) || axis.doubt > 0.25 * bin);
  const wanted = {
    roll: volume,
    spread: isFan(geometry),
    centerRow: volume && options.centerRow === undefined,
    center: isFree,
  };
  const unknowns = (Object.keys(wanted) as Unknown[]).filter((name) => wanted[name]);
  const miniature = await (volume
    ? readMiniature(scan, scan.read, volume.detectorRows, 160)
    : readMiniature(scan, async () => sample, 1));
  const fit = await fitOrbit(miniature, unknowns);
  const toPixels = (index: number): number => rounded(fromBinned(index, miniature.bin * bin), 2);
  const distances = Object.entries(pick(geometry, ["sourceOrigin", "sourceDetector"])).map(
    ([name, length = 1]) => [
      name,
      fit.spread === 1 ? length : Number(((length as number) / fit.spread).toPrecision(6)),
    ],
  );
  const ofPlane = {
    ...Object.fromEntries(distances),
    angles: geometry.angles.map((angle) => fit.direction * angle),
  };
  const [centerRow, roll] = volume ? [toPixels(fit.centerRow), rounded(fit.roll, 3)] : [axis.row, axis.roll];
  let center = isFree ? toPixels(fit.center) : scan.center;
  // Opposite rays place the axis more finely than a small copy of a wide detector can.
  if (isFree && isFan(geometry) && coverageOf(geometry.angles, 360).isClosed) {
    const angles = search.geometry.angles.map((angle) => fit.direction * angle);
    const fine = searchAxis({
      ...search,
      geometry: withChanges(search.geometry, { ...ofPlane, angles }),
      row: centerRow,
      roll,
    });
    if (fine.doubt < 0.25 * bin && Math.abs(fine.center - center) < search.width / 300) center = fine.center;
  }
  const fitted = withOrbit(
    scan,
    bin,
    center,
    { ...ofPlane, centerRow: toBinned(centerRow, bin), roll },
    !options.volume,
  );
  const calibration = {
    center,
    centerRow,
    roll,
    sourceOrigin: fitted.geometry.sourceOrigin ?? null,
    direction: fit.direction,
  };
  const reversal = "the object turns the other way than the angles say, so they are negated.";
  const warnings = [...scan.warnings, ...(fit.direction < 0 ? [reversal] : [])];
  return { ...fitted, calibration, warnings, roll: roll || undefined, centerCurve: undefined };
}

/** The whole detector in bins, laid so that the chosen slices are among them. */
class Rows {
  readonly shape: Omit<ViewStack, "data">;
  readonly read: Calibrated["read"];
  private readonly start: number;

  constructor(
    { geometry }: Calibrated,
    private readonly detector: Detector,
  ) {
    const { rows, chosen, search } = detector;
    this.start = chosen.start % search.bin;
    const count = Math.max(1, Math.floor((rows - this.start) / search.bin));
    this.shape = { views: geometry.angles.length, rows: count, width: geometry.detectors };
    this.read = detector.readerOf({
      start: this.start,
      step: 1,
      count: Math.min(rows - this.start, count * search.bin),
    });
  }

  heightOf(row: number): number {
    return clamp(toBinned(row - this.start, this.detector.search.bin), 0, this.shape.rows - 1);
  }

  /** The scan with a motion undone. */
  moved<S extends Calibrated>(scan: S, motion: Motion): Promise<S> {
    const { chosen, search, sampleRow } = this.detector;
    const at = resampler(this.read, this.shape, motion);
    const read = (slice: number): Promise<ScanSlice> => {
      const slices = Math.ceil(chosen.count / search.bin);
      expectOption(isCount(slice, 0) && slice < slices, "the slice", `a whole number below ${slices}`, slice);
      return at(this.heightOf(chosen.start + chosen.step * fromBinned(slice, search.bin)));
    };
    return at(Math.round(this.heightOf(sampleRow))).then((sample) => ({
      ...scan,
      sample,
      read: async (slice) => read(slice),
    }));
  }
}

/** No detector is turned by more. An axis that seems to be is that of rows far apart. */
const STEEPEST_TURN = 0.2;

/** A stack with its axis upright. The detector is taken to be turned, unless the sample fits better without that. */
async function upright<S extends Calibrated>(scan: S, rows: Rows, motion: Motion): Promise<[S, Motion]> {
  const turn = { ...motion, isTurned: true };
  const { geometry } = scan;
  const sheared = await rows.moved(scan, motion);
  if (Math.abs(motion.slope) > STEEPEST_TURN || rows.shape.rows < 8) return [sheared, motion];
  const turned = await rows.moved(scan, turn);
  const misfits: number[] = [];
  for (const each of [sheared, turned]) {
    const { shrunk } = await readMiniature(each, async () => each.sample, 1);
    misfits.push(
      await misfitOf(
        shrunk({
          bin: Math.ceil(geometry.detectors / 64),
          views: sample(indices(geometry.angles.length), 90),
        }),
      ),
    );
  }
  return misfits[0] < 0.9 * misfits[1] ? [sheared, motion] : [turned, turn];
}

async function aligned<S extends Calibrated>(
  scan: S,
  rows: Rows,
  motion: Motion,
  detector: Detector,
  options: Options,
): Promise<S> {
  const { bin } = detector.search;
  const read = motion.slope ? resampler(rows.read, rows.shape, motion) : rows.read;
  // A ray that misses the copy's volume is predicted as air, and its view would be moved to where that is true.
  const volume = scan.volume && !scan.volume.orbit ? withAllSlices(scan.volume) : scan.volume;
  const miniature = await readMiniature({ ...scan, volume }, read, rows.shape.rows);
  const found = (await findShifts(miniature)).map(
    (shift) => shift.map((own) => own * miniature.bin) as Shift,
  );
  const isFree = typeof options.center !== "number" && !(scan.volume && !scan.volume.orbit);
  const center = isFree ? rounded(scan.center + bin * mean(found.map(([right]) => right)), 2) : scan.center;
  const shifts = found.map(
    ([right, up]): Shift => [rounded(bin * right - center + scan.center, 3), rounded(bin * up, 3)],
  );
  const binned = shifts.map((shift) => shift.map((own) => own / bin) as Shift);
  const moved = await rows.moved(withOrbit(scan, bin, center), { ...motion, shifts: binned });
  const calibration = scan.calibration && { ...scan.calibration, center };
  return { ...moved, shifts, centerCurve: undefined, ...(calibration && { calibration }) };
}

/** Puts the axis upright, and with `calibrate` and `align` fits more. */
export async function calibrateScan<S extends Calibrated>(
  opened: S,
  detector: Detector,
  options: Options,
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
