// From the numbers in a file to line integrals: the flat and the dark, the rows' own gains, and the open beam.

import type { DataFile } from "../../io/data-file.js";
import type { Engine } from "../../runtime/engine.js";
import { listed } from "../listed.js";
import type { Layout } from "../readers/conventions/layout.js";
import { type Frames, listOf } from "../readers/frames.js";
import { type ScanOptions, spanOf } from "../readers/options.js";
import { sum } from "../statistics.js";
import { type BadRows, findBadRows } from "./bad-rows.js";
import { correctFields, type Fields, readField } from "./beam/fields.js";
import type { BeamSetting } from "./beam/open-beam.js";
import { findSaturation } from "./beam/saturation.js";
import { copyInto, loadKernels, type WithEngine } from "./kernels.js";
import { openBeamLevel, toLineIntegrals } from "./normalize.js";

/** One row's table [view, column] in the engine's memory is changed in place by `correct` and `toIntegrals`. */
export class Detector {
  readonly isIntensity: boolean;
  readonly hasFlat: boolean;
  /** The open beam: its intensity, or the columns that show it. */
  private openBeam: number | readonly number[] = 1;
  private badRows: BadRows = { dead: new Map(), offsets: new Map() };

  static async open(
    file: DataFile,
    layout: Layout,
    projections: Frames,
    options: ScanOptions,
  ): Promise<Detector> {
    const flat = await readField("flat", file, layout, projections, options);
    const dark = await readField("dark", file, layout, projections, options);
    const log = options.log ?? layout.isIntensity;
    return new Detector(projections, await loadKernels(), { ...options, log }, { flat, dark });
  }

  private constructor(
    readonly projections: Frames,
    readonly withEngine: WithEngine,
    private readonly options: ScanOptions,
    private readonly fields: Fields,
  ) {
    if (options.openBeam)
      this.openBeam = listOf(spanOf(options.openBeam, projections.width, "--open-beam", "columns"));
    this.hasFlat = fields.flat.length > 0;
    this.isIntensity = Boolean(options.log || options.openBeam || this.hasFlat || fields.dark.length > 0);
  }

  /** What is taken for the open beam. */
  get reference(): BeamSetting["reference"] {
    if (!this.isIntensity) return "nothing";
    return this.hasFlat || this.openBeam === 1 ? "flats" : "air";
  }

  /** Applies the flat, the dark and the row's gain. */
  correct(engine: Engine, table: Float64Array, row: number, views: readonly number[]): void {
    if (this.hasFlat || this.fields.dark.length > 0) correctFields(engine, table, row, views, this.fields);
    const offset = this.badRows.offsets.get(row);
    if (offset)
      table.set(table.map((value) => (this.isIntensity ? value * Math.exp(offset) : value - offset)));
  }

  /** Turns a corrected row into line integrals, with nothing mended. */
  toIntegrals(engine: Engine, table: Float64Array): void {
    if (this.isIntensity) toLineIntegrals(engine, table, this.projections.width, this.openBeam);
  }

  /** `correct`, for a table in any memory. */
  corrected(stored: Float64Array, row: number, views: readonly number[]): Float64Array {
    return this.withEngine((engine) => {
      const table = copyInto(engine, stored);
      this.correct(engine, table, row, views);
      return table.slice();
    });
  }

  /** For a dead row, these views after flat and dark, interpolated from its neighbours. Undefined for any other. */
  async fillIn(row: number, views: readonly number[]): Promise<Float64Array | undefined> {
    const neighbours = this.badRows.dead.get(row);
    if (!neighbours) return undefined;
    const [below, above] = neighbours;
    const rowAt = await this.projections.read(views, { start: below, step: above - below, count: 2 });
    const [from, to] = neighbours.map((own, i) => this.corrected(rowAt(i), own, views));
    return from.map((value, at) => value + ((to[at] - value) * (row - below)) / (above - below));
  }

  /** Learns the bad rows from the line integrals of a few views, a table for each detector row. */
  inspectRows(rows: readonly Float64Array[]): string[] {
    const { checks = true, rings, background } = this.options;
    const { width } = this.projections;
    if (!checks || rings === "off" || rows[0].length < 2 * width) return [];
    this.badRows = findBadRows(rows, width);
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

  /** Warns of what only the stored numbers of some rows can show. */
  inspectCounts(stored: readonly Float64Array[]): string[] {
    if (!this.isIntensity || this.options.checks === false) return [];
    const found = stored.flatMap((counts) => findSaturation(counts, this.projections.width) ?? []);
    if (found.length === 0) return [];
    const percent = Math.ceil((100 * sum(found.map(({ share }) => share))) / stored.length);
    return [
      `${percent} % of the samples are saturated at ${found[0].ceiling}, so thin parts may be lost and values too low. A shorter exposure avoids that.`,
    ];
  }

  /** Where neither flats nor columns give the open beam, learns its level from some corrected rows. */
  learnOpenBeam(corrected: readonly Float64Array[]): void {
    if (this.isIntensity && !this.hasFlat && !this.options.openBeam)
      this.openBeam = Math.max(...corrected.map((row) => openBeamLevel(row, this.projections.width)));
  }
}
