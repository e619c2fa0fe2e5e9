import { itemsNamed } from "../../io/choice.js";
import type { DataFile } from "../../io/data-file.js";
import type { AttributeValue, Entry } from "../../io/format.js";
import { elementCount } from "../../io/ndarray.js";
import { readAndClose } from "../../io/open.js";
import { asRange, countsOf, pieces, select } from "../../io/selection.js";
import { FejerError } from "../../problem/errors.js";
import type { Numbers } from "../../problem/matrix-types.js";
import { openInput } from "./input.js";

/** A larger array is read only when it is asked for by name, and then in pieces of this size. */
const MAX_VALUES = 1 << 24;
/** An array of up to this many values is given in full. */
const MAX_LISTED = 4;

export interface EntryReport extends Entry {
  /** Of the finite values; of the stored ones in a sparse matrix. */
  min?: number;
  max?: number;
  nonFinite?: number;
  nonzeros?: number;
  values?: number[];
  text?: string;
  units?: AttributeValue;
  /** Why the entry cannot be read. */
  problem?: string;
}

export interface FileReport {
  readonly file: string;
  readonly format: string;
  /** Of a linear program. */
  readonly model?: Record<string, AttributeValue | undefined>;
  readonly entries: EntryReport[];
}

function tally(report: EntryReport, values: Numbers): void {
  let { min = Infinity, max = -Infinity, nonFinite = 0 } = report;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isFinite(value)) {
      if (value < min) min = value;
      if (value > max) max = value;
    } else nonFinite++;
  }
  Object.assign(report, min <= max && { min, max }, { nonFinite });
}

async function readInto(report: EntryReport, file: DataFile, isNamed: boolean): Promise<void> {
  const { name, kind, shape } = report;
  const units = file.attribute(name, "units");
  if (units !== undefined) report.units = units;
  if (kind === "text") report.text = await file.text(name);
  else if (kind === "sparse" && shape.length === 2) {
    const { data } = await file.matrix(name);
    report.nonzeros = 0;
    for (let k = 0; k < data.length; k++) if (data[k] !== 0) report.nonzeros++;
    tally(report, data);
  } else if (isNamed || elementCount(shape) <= MAX_VALUES) {
    for (const piece of pieces(
      select(shape, [], name),
      (part) => elementCount(countsOf(part)) <= MAX_VALUES,
    )) {
      const { data } = await file.array(name, { ranges: piece.map(asRange) });
      if (elementCount(shape) <= MAX_LISTED) report.values = [...data];
      tally(report, data);
    }
  }
}

/** What `FILE` or `FILE:name` holds. Among several entries, one that cannot be read is listed with the reason. */
export async function inspect(spec: string): Promise<FileReport> {
  const { file, entry } = await openInput(spec);
  return readAndClose(file, async () => {
    const chosen = entry === undefined ? file.entries : itemsNamed(file.name, file.entries, entry);
    const entries = chosen.map((each): EntryReport => ({ ...each }));
    for (const report of entries) {
      await readInto(report, file, entry !== undefined).catch((error: unknown) => {
        if (!(error instanceof FejerError) || entries.length === 1) throw error;
        report.problem = error.message;
      });
    }
    const facts = ["name", "sense", "constant", "warnings"];
    const model =
      file.format === "mps" && Object.fromEntries(facts.map((key) => [key, file.attribute("", key)]));
    return { file: file.name, format: file.format, ...(model && { model }), entries };
  });
}
