// Resamples a scan's rows, to put its axis upright and to undo the shifts of its views.

import { expectOption, isCount } from "../../core/checks.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { fromBinned, toBinned } from "../readers/geometry.js";
import { clamp, indices, mean, sample } from "../statistics.js";
import { findShifts } from "./align.js";
import { rounded } from "./axis.js";
import { withOrbit } from "./fitted-orbit.js";
import { readMiniature } from "./miniature.js";
import { withAllSlices } from "./path.js";
import { type Motion, resampler } from "./resample.js";
import { misfitOf } from "./trial.js";
import type { Calibrated, CalibrateOptions, Detector } from "./types.js";
import type { Shift, ViewStack } from "./view-stack.js";

/** The whole detector in bins, laid so that the chosen slices are among them. */
export class Rows {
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
export async function upright<S extends Calibrated>(
  scan: S,
  rows: Rows,
  motion: Motion,
): Promise<[S, Motion]> {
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

export async function aligned<S extends Calibrated>(
  scan: S,
  rows: Rows,
  motion: Motion,
  detector: Detector,
  options: CalibrateOptions,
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
