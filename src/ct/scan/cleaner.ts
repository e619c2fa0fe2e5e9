// From the numbers in a file to clean line integrals, a slice at a time.

import { chooseItem } from "../../io/choice.js";
import type { DataFile } from "../../io/data-file.js";
import type { Item } from "../../io/format.js";
import { deadColumns, fillHoles, findHoles } from "../holes.js";
import { correctFields, toLineIntegrals } from "../normalize.js";
import { indices, mapRows, mean, rowOf } from "../statistics.js";
import { removeStripes } from "../stripes.js";
import { type Frames, listOf, meanFrame } from "./frames.js";
import type { Layout } from "./layouts.js";
import { type ScanOptions, spanOf } from "./options.js";

/** One slice's data, ready to reconstruct. */
export interface ScanSlice {
  /** Line integrals [view, detector], all finite. */
  sinogram: Float64Array;
  /** The places in it that hold no measurement, and were filled in from their neighbours. */
  masked: Uint32Array;
  /** The detector columns, before binning, that were found dead. */
  deadColumns: number[];
}

export class Cleaner {
  /** The open beam: its intensity, or the columns that show it. */
  openBeam: number | readonly number[] = 1;
  readonly isIntensity: boolean;

  static async create(
    file: DataFile,
    layout: Layout,
    projections: Frames,
    options: ScanOptions,
  ): Promise<Cleaner> {
    const fieldOf = async (name: "flat" | "dark"): Promise<Float64Array | undefined> => {
      const [given, stored] = [options[name], layout[name]];
      if (given && "file" in given) {
        const entry = chooseItem(given.file.name, given.file.entries as Item[], given.entry, "array").name;
        return meanFrame({ file: given.file, entry }, projections, `the ${name} ${given.file.name}`);
      }
      const field = given ?? (stored && { ...stored, file, isTransposed: layout.isTransposed });
      return field && meanFrame(field, projections, `the ${name} field`);
    };
    return new Cleaner(projections.width, options, await fieldOf("flat"), await fieldOf("dark"));
  }

  private constructor(
    private readonly width: number,
    private readonly options: ScanOptions,
    readonly flat?: Float64Array,
    private readonly dark?: Float64Array,
  ) {
    if (options.openBeam) this.openBeam = listOf(spanOf(options.openBeam, width, "--open-beam", "columns"));
    this.isIntensity = Boolean(options.log || options.openBeam || flat || dark);
  }

  /** Applies the flat and the dark of a detector row, in place. */
  correct(stored: Float64Array, row: number): Float64Array {
    const { width, flat, dark } = this;
    if (flat || dark)
      correctFields(stored, width, flat && rowOf(flat, width, row), dark && rowOf(dark, width, row));
    return stored;
  }

  /** Makes one slice of the corrected sinograms of the detector rows in a bin. */
  clean(rows: readonly Float64Array[]): ScanSlice {
    const { width, isIntensity } = this;
    const { rings = "auto", bin = 1 } = this.options;
    const isThorough = rings === "on" || (rings === "auto" && isIntensity);
    const dead = new Set<number>();
    const cleaned = rows.map((row) => {
      const values = isIntensity ? toLineIntegrals(row, width, this.openBeam) : row.slice();
      for (const column of rings === "off" ? [] : deadColumns(values, width, isThorough)) {
        dead.add(column);
        for (let at = column; at < values.length; at += width) values[at] = NaN;
      }
      if (!isThorough) return values;
      return removeStripes(fillHoles(values, width), width).map((value, at) =>
        Number.isNaN(values[at]) ? NaN : value,
      );
    });
    const binned = bin > 1 ? average(cleaned, width, bin) : cleaned[0];
    return {
      sinogram: fillHoles(binned, Math.floor(width / bin)),
      masked: findHoles(binned),
      deadColumns: [...dead],
    };
  }
}

/** The mean of the numbers in each `bin` columns of all the tables. */
function average(tables: readonly Float64Array[], width: number, bin: number): Float64Array {
  const kept = Math.floor(width / bin);
  const binView = (_: Float64Array, view: number): number[] =>
    indices(kept).map((j) => {
      const at = view * width + j * bin;
      return mean(tables.flatMap((table) => [...table.subarray(at, at + bin)]).filter(Number.isFinite));
    });
  return mapRows(tables[0], width, binView, kept);
}
