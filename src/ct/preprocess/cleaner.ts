// From the numbers in a file to clean line integrals, a slice at a time. What holds for the whole scan is learnt first,
// from a few rows: see probes.ts.

import type { DataFile } from "../../io/data-file.js";
import { type Coverage, coverageOf, RADIANS } from "../geometry/coverage.js";
import type { Layout } from "../readers/conventions/layout.js";
import { type Frames, listOf } from "../readers/frames.js";
import { type ScanOptions, spanOf } from "../readers/options.js";
import { extremes, indices, sum } from "../statistics.js";
import { fillBadPixels, findBadPixels, withoutNaN } from "./bad-pixels.js";
import { type BadRows, findBadRows } from "./bad-rows.js";
import { correctFields, type Fields, readField } from "./beam/fields.js";
import { correctBeam } from "./beam/open-beam.js";
import { findSaturation } from "./beam/saturation.js";
import { canJudgeColumns, deadColumns, depthOf } from "./dead-columns.js";
import { openBeamLevel, toLineIntegrals } from "./normalize.js";
import { noiseLevel } from "./object-support.js";
import { type DarkRays, FEW_PHOTONS, findDarkRays, photonWeights } from "./photon-weights.js";
import { findSpoiltViews } from "./spoilt-views.js";
import { findStripes, type Stripes, subtractFromViews } from "./stripes/find.js";
import { findResponses, subtractResponses } from "./stripes/responses.js";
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

/** Over a shorter arc, in degrees, parts of the object stay on the same columns, as stripes do. */
const TURNING_ARC = 150;
/** Fainter stripes, as a share of the object's depth, are taken out of intensities unsaid, and left in line integrals. */
const SLIGHTEST_STRIPE = 0.01;
const MOST_LISTED = 12;

const listed = (items: readonly (number | string)[]): string =>
  `${items.slice(0, MOST_LISTED).join(", ")}${items.length > MOST_LISTED ? ", …" : ""}`;

/** All chosen views of one detector row, after flat and dark. */
export interface CorrectedRow {
  row: number;
  values: Float64Array;
}

export class Cleaner {
  readonly isIntensity: boolean;
  readonly hasFlat: boolean;
  private readonly allViews: readonly number[];
  /** The open beam: its intensity, or the columns that show it. */
  private openBeam: number | readonly number[] = 1;
  /** The range of the object's line integrals. */
  private depth = 0;
  /** By view: what is taken off its line integrals, or NaN if it is spoilt. */
  private offsets: Float64Array | undefined;
  /** The column of the axis in each row. Until it is known, stripes are left in. */
  private centerAt: ((row: number) => number) | undefined;
  /** Whether no column shows the axis in all views. Nothing then tells a stripe from a part of the object that stays. */
  private lacksAxis = false;
  private badRows: BadRows = { dead: new Map(), offsets: new Map() };
  private isStriped = false;
  /** Whether the pixels stray from each other behind dense parts. */
  private isUneven = false;
  private darkRays: DarkRays | undefined;
  private readonly coverages = new WeakMap<readonly number[], Coverage>();

  static async create(
    file: DataFile,
    layout: Layout,
    projections: Frames,
    angles: Float64Array,
    options: ScanOptions,
  ): Promise<Cleaner> {
    const flat = await readField("flat", file, layout, projections, options);
    const dark = await readField("dark", file, layout, projections, options);
    const log = options.log ?? layout.isIntensity;
    return new Cleaner(projections.width, angles, { ...options, log }, { flat, dark });
  }

  private constructor(
    private readonly width: number,
    private readonly angles: Float64Array,
    private readonly options: ScanOptions,
    private readonly fields: Fields,
  ) {
    if (options.openBeam) this.openBeam = listOf(spanOf(options.openBeam, width, "--open-beam", "columns"));
    this.allViews = indices(angles.length);
    this.hasFlat = fields.flat.length > 0;
    this.isIntensity = Boolean(options.log || options.openBeam || this.hasFlat || fields.dark.length > 0);
  }

  /** Applies the flat, the dark and the gain of a detector row, in place. */
  correct(stored: Float64Array, row: number, views = this.allViews): Float64Array {
    if (this.hasFlat || this.fields.dark.length > 0) correctFields(stored, row, views, this.fields);
    const offset = this.badRows.offsets.get(row);
    if (offset)
      stored.set(stored.map((value) => (this.isIntensity ? value * Math.exp(offset) : value - offset)));
    return stored;
  }

  /** For a dead detector row, the two rows to interpolate it from. */
  neighboursOf(row: number): [number, number] | undefined {
    return this.badRows.dead.get(row);
  }

  /** Learns the bad rows from the line integrals of a few views, a table for each detector row. */
  inspectRows(rows: readonly Float64Array[]): string[] {
    const { checks = true, rings, background } = this.options;
    if (!checks || rings === "off" || rows[0].length < 2 * this.width) return [];
    this.badRows = findBadRows(rows, this.width);
    const { dead, offsets } = this.badRows;
    if (typeof background === "number") offsets.clear();
    const levels = [...offsets].map(
      ([row, offset]) => `${row} (${Number((this.isIntensity ? Math.exp(-offset) : offset).toPrecision(3))})`,
    );
    const kind = this.isIntensity ? "a gain" : "an offset";
    const messages: string[] = [];
    if (dead.size > 0)
      messages.push(`dead detector rows are filled in from their neighbours: ${listed([...dead.keys()])}.`);
    if (offsets.size > 0)
      messages.push(`detector rows whose air shows ${kind} of their own are corrected: ${listed(levels)}.`);
    return messages.map((message) => `${message} --rings off keeps them.`);
  }

  /** A corrected row as line integrals, with nothing mended. */
  integrals(corrected: Float64Array): Float64Array {
    return this.isIntensity ? toLineIntegrals(corrected, this.width, this.openBeam) : corrected.slice();
  }

  /** Warns of what only the stored numbers of some rows can show. */
  inspectCounts(stored: readonly Float64Array[]): string[] {
    if (!this.isIntensity || this.options.checks === false) return [];
    const found = stored.flatMap((counts) => findSaturation(counts, this.width) ?? []);
    if (found.length === 0) return [];
    const percent = Math.ceil((100 * sum(found.map(({ share }) => share))) / stored.length);
    return [
      `${percent} % of the samples are saturated at ${found[0].ceiling}, so thin parts may be lost and values too low. A shorter exposure avoids that.`,
    ];
  }

  /** Learns the open beam and the spoilt views from all views of some corrected rows, and says what it will mend. */
  inspect(corrected: readonly Float64Array[]): string[] {
    const { width, isIntensity, options } = this;
    const { checks = true, background } = options;
    const messages: string[] = [];
    if (isIntensity && !this.hasFlat && !options.openBeam)
      this.openBeam = Math.max(...corrected.map((row) => openBeamLevel(row, width)));
    const rows = corrected.map((row) => this.integrals(row));
    const depths = rows.map((row) => depthOf(row, width));
    [, this.depth] = extremes(depths);
    const zingers = sum(rows.map((row) => this.maskFaults(row).zingers));
    if (zingers > 0) {
      const where = rows.length > 1 ? ` in the ${rows.length} slices that were checked` : "";
      messages.push(`zingers, single samples that are far too bright, are masked: ${zingers}${where}.`);
    }
    const reference = this.hasFlat || this.openBeam === 1 ? "flats" : "air";
    const setting = {
      reference: isIntensity ? reference : "nothing",
      background,
      depth: this.depth,
    } as const;
    const isWanted = background !== undefined || (checks && !options.openBeam);
    const findBeam = (): ReturnType<typeof correctBeam> =>
      isWanted ? correctBeam(rows, width, setting) : { messages: [] };

    let beam = findBeam();
    this.offsets = beam.offsets;
    const spoilt = checks ? this.spoiltViews(rows.filter((_, i) => depths[i] >= 0.3 * this.depth)) : [];
    if (spoilt.length === 0) return [...messages, ...beam.messages];
    // Spoilt views say nothing about the open beam.
    for (const row of rows) for (const view of spoilt) row.fill(NaN, view * width, (view + 1) * width);
    beam = findBeam();
    this.offsets = beam.offsets ?? new Float64Array(this.angles.length);
    for (const view of spoilt) this.offsets[view] = NaN;
    return [
      ...messages,
      ...beam.messages,
      `spoilt views, which are unlike their neighbours, are masked: ${listed(spoilt)}.`,
    ];
  }

  /** Learns from a cleaned row that holds the object whether rays must be weighed by their photons. */
  inspectDarkRays({ sinogram }: ScanSlice): string[] {
    const { bin = 1, checks = true } = this.options;
    if (this.isIntensity && checks) this.darkRays = findDarkRays(sinogram, Math.floor(this.width / bin));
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
  inspectStripes(corrected: readonly CorrectedRow[]): string[] {
    const { rings = "auto", checks = true } = this.options;
    this.isStriped = rings === "on";
    this.isUneven =
      this.isIntensity &&
      rings !== "off" &&
      this.responsesOf(this.mend(corrected[0], this.allViews).values, this.allViews) !== undefined;
    const mayJudge = this.isIntensity || (checks && this.coverageOf(this.allViews).arc >= TURNING_ARC);
    if (rings !== "auto" || !mayJudge) return [];
    const peaks = corrected.flatMap((each) => {
      const { values, center } = this.mend(each, this.allViews);
      const stripes = this.stripesOf(values, this.allViews, center);
      if (!stripes?.areCertain) return [];
      // The noise of the flats leaves faint stripes in every scan.
      const usual = SLIGHTEST_STRIPE * this.depth + (this.hasFlat ? 3 * noiseLevel(values, this.width) : 0);
      return extremes(stripes.offsets.map(Math.abs))[1] / usual;
    });
    const isStrong = peaks.some((peak) => peak > 1);
    this.isStriped = this.isIntensity ? peaks.length > corrected.length / 2 : isStrong;
    if (!isStrong) return [];
    return ["stripes, which would be rings in the image, were taken out. --rings off keeps them."];
  }

  /** Makes one slice of the corrected sinograms of the detector rows in a bin. */
  clean(rows: readonly CorrectedRow[], views = this.allViews): ScanSlice {
    const { width, isStriped } = this;
    const { rings, bin = 1 } = this.options;
    const mayBeStriped = isStriped || (this.isIntensity && rings !== "off");
    const mended = rows.map((row) => this.mend(row, views));
    for (const { values, center } of mayBeStriped ? mended : []) {
      const responses = this.isUneven && this.responsesOf(values, views);
      if (responses) subtractResponses(values, responses);
      const stripes = this.stripesOf(values, views, center);
      if (stripes && (isStriped || stripes.areCertain)) subtractFromViews(values, stripes.offsets);
    }
    const tables = mended.map(({ values }) => values);
    const binned = bin > 1 ? average(tables, width, bin) : tables[0];
    const masked = findBadPixels(binned);
    const columns = Math.floor(width / bin);
    const sinogram = masked.length > 0 ? fillBadPixels(binned, columns) : binned;
    return {
      sinogram,
      masked,
      deadColumns: [...new Set(mended.flatMap(({ dead }) => dead))],
      ...(this.darkRays && { weights: photonWeights(sinogram, columns, this.darkRays.reference) }),
    };
  }

  /** The views that most of these rows find spoilt, once the open beam is allowed for. */
  private spoiltViews(rows: readonly Float64Array[]): number[] {
    const { order, gaps } = this.coverageOf(this.allViews);
    const found = rows.flatMap((row) => {
      const level = this.offsets ? this.subtractOffsets(row.slice(), this.allViews) : row;
      return findSpoiltViews(level, this.width, order, gaps.slice(0, -1));
    });
    const isAgreed = (view: number): boolean =>
      found.filter((each) => each === view).length > rows.length / 2;
    return [...new Set(found)].filter(isAgreed).sort((a, b) => a - b);
  }

  private mend(
    corrected: CorrectedRow,
    views: readonly number[],
  ): { values: Float64Array; dead: number[]; center?: number } {
    const [values, center] = [this.integrals(corrected.values), this.centerAt?.(corrected.row)];
    const { dead } = this.maskFaults(values, center);
    return { values: this.subtractOffsets(values, views), dead, center };
  }

  /** Sets dead columns and zingers to NaN. */
  private maskFaults(values: Float64Array, center?: number): { dead: number[]; zingers: number } {
    const { width, depth } = this;
    const { rings = "auto", checks = true } = this.options;
    const isThorough = rings === "on" || (this.isIntensity && !this.lacksAxis);
    const zingers = checks && canJudgeColumns(values, width) ? findZingers(values, width, depth) : [];
    for (const at of zingers) values[at] = NaN;
    const dead = rings === "off" ? [] : deadColumns(values, width, { depth, isThorough, center });
    for (const column of dead) for (let at = column; at < values.length; at += width) values[at] = NaN;
    return { dead, zingers: zingers.length };
  }

  private subtractOffsets(values: Float64Array, views: readonly number[]): Float64Array {
    const { width, offsets } = this;
    if (!offsets) return values;
    for (let i = 0; i < views.length; i++) {
      for (let at = i * width, offset = offsets[views[i]]; at < (i + 1) * width; at++) values[at] -= offset;
    }
    return values;
  }

  private stripesOf(values: Float64Array, views: readonly number[], center?: number): Stripes | undefined {
    const { width, depth } = this;
    if (center === undefined || !canJudgeColumns(values, width)) return undefined;
    const { order, arc } = this.coverageOf(views);
    return findStripes(withoutNaN(values, width), width, {
      order,
      isTurning: arc >= TURNING_ARC,
      center,
      depth,
    });
  }

  private responsesOf(values: Float64Array, views: readonly number[]): Float64Array | undefined {
    const { width } = this;
    return findResponses(
      withoutNaN(values, width),
      width,
      this.coverageOf(views).order,
      noiseLevel(values, width),
    );
  }

  private coverageOf(views: readonly number[]): Coverage {
    const angles = (): number[] => views.map((view) => this.angles[view]);
    const coverage = this.coverages.get(views) ?? coverageOf(angles(), 360);
    this.coverages.set(views, coverage);
    return coverage;
  }
}

/** The mean of the numbers in each `bin` columns of all the tables. */
function average(tables: readonly Float64Array[], width: number, bin: number): Float64Array {
  const kept = Math.floor(width / bin);
  const means = new Float64Array((tables[0].length / width) * kept);
  for (let place = 0; place < means.length; place++) {
    const first = Math.floor(place / kept) * width + (place % kept) * bin;
    let [total, count] = [0, 0];
    for (const table of tables) {
      for (let at = first; at < first + bin; at++) {
        if (!Number.isFinite(table[at])) continue;
        total += table[at];
        count++;
      }
    }
    means[place] = total / count;
  }
  return means;
}
