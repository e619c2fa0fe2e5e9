import type { Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { describeScanFile, type ScanDescription } from "../../ct/readers/description.js";
import { itemsNamed } from "../../io/choice.js";
import type { DataFile } from "../../io/data-file.js";
import type { AttributeValue, Entry } from "../../io/format.js";
import { elementCount } from "../../io/ndarray.js";
import { readAndClose } from "../../io/open.js";
import { asRange, countsOf, pieces, select } from "../../io/selection.js";
import { openInput } from "./input.js";

/** A larger array is read only when it is asked for by name, and then in pieces of this size. */
const MAX_VALUES = 1 << 24;
/** HDF5 may declare more values than any disk holds. */
const MAX_NAMED_VALUES = 2 ** 36;
/** An array of up to this many values is given in full. */
const MAX_LISTED = 4;

export interface EntryReport extends Entry {
  /** Statistics cover the finite values, and in a sparse matrix only the stored ones. */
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
  /** Present only for a linear program. */
  readonly model?: Record<string, AttributeValue | undefined>;
  /** Present only for a file that describes a CT scan. */
  readonly scan?: Partial<ScanDescription>;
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
  } else if (elementCount(shape) > MAX_NAMED_VALUES) report.problem = "too large to find its range";
  else if (isNamed || elementCount(shape) <= MAX_VALUES) {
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

/** Most files hold no scan, which is no fault. A scanner's own file is of no use without one. */
async function scanIn(file: DataFile): Promise<FileReport["scan"]> {
  if (
    file.items.every(
      ({ kind, shape }) =>
        kind === "sparse" || (kind === "array" && shape.length < 2 && file.format !== "folder"),
    )
  )
    return undefined;
  return describeScanFile(file).catch((error: unknown) => {
    if (!(error instanceof FejerError) || (file.format === "settings" && error.code !== "unsupported"))
      throw error;
    const isNoScan = /one clear scan|must hold a sinogram/.test(error.message);
    return isNoScan ? undefined : { problem: error.message };
  });
}

/** What `FILE` or `FILE:name` holds. Among several entries, one that cannot be read is listed with the reason. */
export async function inspect(spec: string): Promise<FileReport> {
  const { file, entry } = await openInput(spec);
  return readAndClose(file, async () => {
    const chosen = entry === undefined ? file.entries : itemsNamed(file.name, file.entries, entry);
    const entries = chosen.map((each): EntryReport => ({ ...each }));
    for (const report of entries) {
      await readInto(report, file, entry !== undefined).catch((error: unknown) => {
        if (!(error instanceof FejerError) || (entries.length === 1 && file.format !== "folder")) throw error;
        report.problem = error.message;
      });
    }
    const scan = entry === undefined ? await scanIn(file) : undefined;
    const facts = ["name", "sense", "constant", "warnings"];
    const model =
      file.format === "mps" && Object.fromEntries(facts.map((key) => [key, file.attribute("", key)]));
    return { file: file.name, format: file.format, ...(model && { model }), ...(scan && { scan }), entries };
  });
}
