// From a detector's rows to clean line integrals, a slice at a time. What holds for the whole scan is learnt first, from
// a few rows: see probes.ts.

import type { Engine } from "../../runtime/engine.js";
import { type Coverage, coverageOf, RADIANS } from "../geometry/coverage.js";
import type { ScanOptions } from "../readers/options.js";
import { extremes, indices, mean, sum } from "../statistics.js";
import { fillBadPixels, findBadPixels } from "./bad-pixels.js";
import { findViewOffsets, subtractOffsets } from "./beam/view-offsets.js";
import { binColumns, RowMean } from "./binning.js";
import { canJudgeColumns, deadColumns, depthOf } from "./dead-columns.js";
import type { Detector } from "./detector.js";
import { copyInto, newTable } from "./kernels.js";
import { type DarkRays, FEW_PHOTONS, findDarkRays, photonWeights } from "./photon-weights.js";
import { type MendedRow, StripeRemover } from "./stripes/remover.js";
import { findZingers } from "./zingers.js";

/**
 * One slice's data, ready to reconstruct.
 *
 * @example
 * const { sinogram, masked }: ScanSlice = await scan.read(0);
 */
export interface ScanSlice {
  /** Line integrals [view, detector], all finite. */
  sinogram: Float64Array;
  /** The places in it that hold no measurement, and were filled in from their neighbours. */
  masked: Uint32Array;
  /** The detector columns, before binning, that were found dead. */
  deadColumns: number[];
  /** Where some rays are much darker than the others: a factor in [0, 1] on each one's step, by its photons. */
  weights?: Float32Array;
}

/** All chosen views of one detector row: its `values` after flat and dark, or a way to write those that are stored. */
export type DetectorRow = { row: number } & ({ values: Float64Array } | { read(into: Float64Array): void });

export class Cleaner {
  private readonly width: number;
  private readonly allViews: readonly number[];
  private readonly stripes: StripeRemover;
  /** The range of the object's line integrals. */
  private depth = 0;
  /** By view: what is taken off its line integrals, or NaN if it is spoilt. */
  private offsets: Float64Array | undefined;
  /** The column of the axis in each row. Until it is known, stripes are left in. */
  private centerAt: ((row: number) => number) | undefined;
  /** Whether no column shows the axis in all views. Nothing then tells a stripe from a part of the object that stays. */
  private lacksAxis = false;
  private darkRays: DarkRays | undefined;
  private readonly coverages = new WeakMap<readonly number[], Coverage>();

  constructor(
    readonly detector: Detector,
    private readonly angles: Float64Array,
    private readonly options: ScanOptions,
  ) {
    this.width = detector.projections.width;
    this.allViews = indices(angles.length);
    this.stripes = new StripeRemover(detector, options);
  }

  /** Learns the open beam and the spoilt views from all views of some corrected rows, and says what it will mend. */
  inspect(corrected: readonly Float64Array[]): string[] {
    const { detector } = this;
    detector.learnOpenBeam(corrected);
    return detector.withEngine((engine) => {
      const rows = corrected.map((row) => copyInto(engine, row));
      for (const row of rows) detector.toIntegrals(engine, row);
      const depths = rows.map((row) => depthOf(row, this.width));
      const [, depth] = extremes(depths);
      this.depth = depth;
      const zingers = sum(rows.map((row) => this.maskFaults(engine, row).zingers));
      const { offsets, messages } = findViewOffsets(
        { rows, deep: rows.filter((_, i) => depths[i] >= 0.3 * depth) },
        this.coverageOf(this.allViews),
        { reference: detector.reference, depth },
        this.options,
      );
      this.offsets = offsets;
      if (zingers === 0) return messages;
      const where = rows.length > 1 ? ` in the ${rows.length} slices that were checked` : "";
      return [
        `zingers, single samples that are far too bright, are masked: ${zingers}${where}.`,
        ...messages,
      ];
    });
  }

  /** Learns from a cleaned row that holds the object whether rays must be weighed by their photons. */
  inspectDarkRays({ sinogram }: ScanSlice): string[] {
    const { bin = 1, checks = true } = this.options;
    if (this.detector.isIntensity && checks)
      this.darkRays = findDarkRays(sinogram, Math.floor(this.width / bin));
    const percent = Math.floor(100 * (this.darkRays?.starved ?? 0));
    if (percent === 0) return [];
    return [
      `${percent} % of the rays are near the dark level, with under ${FEW_PHOTONS} photons. The default method gives them little weight, but dense parts may come out too low.`,
    ];
  }

  /** Takes the axis, before binning, or that there is none. `--rings on` then takes the detector's middle for it. */
  setAxis(axis: { center: number; row: number; roll: number } | undefined): void {
    this.lacksAxis = !axis && this.options.rings !== "on";
    const { center, row: pivot, roll } = axis ?? { center: (this.width - 1) / 2, row: 0, roll: 0 };
    this.centerAt = this.lacksAxis ? undefined : (row) => center + Math.tan(roll * RADIANS) * (row - pivot);
  }

  /** Learns whether the detector draws stripes, once the axis is set. */
  inspectStripes(rows: readonly DetectorRow[]): string[] {
    const { detector, allViews } = this;
    return this.stripes.inspect(
      rows.map((row) => (use) => detector.withEngine((engine) => use(this.mend(engine, [row], allViews)))),
      this.coverageOf(allViews),
    );
  }

  /** Makes one slice of the detector rows in a bin. Stripes are sought once, in their mean, before columns are binned. */
  clean(rows: readonly DetectorRow[], views = this.allViews): ScanSlice {
    const { bin = 1 } = this.options;
    const { binned, dead } = this.detector.withEngine((engine) => {
      const mended = this.mend(engine, rows, views);
      this.stripes.remove(mended);
      const { values, all, dead } = mended;
      return { binned: all?.binned(values) ?? binColumns(values, this.width, bin), dead };
    });
    const masked = findBadPixels(binned);
    const columns = Math.floor(this.width / bin);
    const sinogram = masked.length > 0 ? fillBadPixels(binned, columns) : binned;
    return {
      sinogram,
      masked,
      deadColumns: dead,
      ...(this.darkRays && { weights: photonWeights(sinogram, columns, this.darkRays.reference) }),
    };
  }

  /** The mean of some rows' line integrals. Each row's faults are masked first, since the mean would hide them. */
  private mend(
    engine: Engine,
    rows: readonly DetectorRow[],
    views: readonly number[],
  ): MendedRow & { dead: number[]; all?: RowMean } {
    const { detector, depth, offsets, width } = this;
    const values = newTable(engine, views.length * width);
    const all = rows.length > 1 ? new RowMean(engine, views.length, width, this.options.bin ?? 1) : undefined;
    const dead = rows.flatMap((each) => {
      if ("values" in each) values.set(each.values);
      else {
        each.read(values);
        detector.correct(engine, values, each.row, views);
      }
      detector.toIntegrals(engine, values);
      const faults = this.maskFaults(engine, values, this.centerAt?.(each.row));
      all?.add(values);
      return faults.dead;
    });
    all?.write(values);
    if (offsets) subtractOffsets(values, offsets, views);
    const center = this.centerAt?.(mean(rows.map(({ row }) => row)));
    return { engine, values, coverage: this.coverageOf(views), center, depth, all, dead: [...new Set(dead)] };
  }

  /** Sets dead columns and zingers to NaN. */
  private maskFaults(
    engine: Engine,
    values: Float64Array,
    center?: number,
  ): { dead: number[]; zingers: number } {
    const { width, depth } = this;
    const { rings = "auto", checks = true } = this.options;
    const isThorough = rings === "on" || (this.detector.isIntensity && !this.lacksAxis);
    const zingers = checks && canJudgeColumns(values, width) ? findZingers(engine, values, width, depth) : [];
    for (const at of zingers) values[at] = NaN;
    const dead = rings === "off" ? [] : deadColumns(engine, values, width, { depth, isThorough, center });
    for (const column of dead) for (let at = column; at < values.length; at += width) values[at] = NaN;
    return { dead, zingers: zingers.length };
  }

  private coverageOf(views: readonly number[]): Coverage {
    const angles = (): number[] => views.map((view) => this.angles[view]);
    const coverage = this.coverages.get(views) ?? coverageOf(angles(), 360);
    this.coverages.set(views, coverage);
    return coverage;
  }
}
