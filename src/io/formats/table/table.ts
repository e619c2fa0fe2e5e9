import { describe } from "../../../core/errors.js";
import type { Content } from "../../content.js";
import { type Archive, type Format, type Item, memoryItem, ONLY_ENTRY } from "../../format.js";
import { type NdArray, type NumericArray, resized } from "../../ndarray.js";
import { invalidFile } from "../../refusals.js";
import { extract, type Selection, select } from "../../selection.js";
import { decodeText, decodeUnmarked } from "../../text/encoding.js";
import { lineBlocks } from "../../text/lines.js";
import { Scanner } from "../../text/scanner.js";
import { MISSING } from "./cells.js";
import { type Dialect, detectDialect } from "./dialect.js";
import { tableWriter } from "./write.js";

/** The dialect is judged from this much of the file, and from this much of a line. */
const SAMPLE_BYTES = 1 << 20;
const SAMPLE_LINE_LENGTH = 1 << 14;
const SAMPLE_LINES = 5000;
const MAX_GUESSED_VALUES = 1 << 28;

async function sampleLines(content: Content): Promise<string[]> {
  let text = "";
  for await (const block of lineBlocks(content)) {
    text += decodeUnmarked(block.subarray(0, 16 * SAMPLE_BYTES));
    if (text.length >= SAMPLE_BYTES / 2) break;
  }
  return text
    .split(/\r\n?|\n/, SAMPLE_LINES)
    .map((line) =>
      line.length > SAMPLE_LINE_LENGTH
        ? line.slice(0, SAMPLE_LINE_LENGTH).replace(/[^\s,;|]{0,40}$/, "")
        : line,
    );
}

class Rows {
  data = new Float64Array(0);
  length = 0;
  columns = 0;
  private readonly dialect: Dialect;
  private readonly name: string;

  constructor(dialect: Dialect, name: string) {
    this.dialect = dialect;
    this.name = name;
  }

  /** Reads to the end of the scanner's block. */
  read(scanner: Scanner): void {
    const { firstLine } = this.dialect;
    while (scanner.findLine(true)) {
      const isComment = scanner.atComment() && !MISSING.test(scanner.peekLine());
      if (scanner.line >= firstLine && !isComment && (scanner.atComment() || !scanner.atRowEnd()))
        this.readRow(scanner);
      scanner.skipLine();
    }
  }

  /** Estimates the number of values from the part read so far, to avoid the copies that repeated doubling makes. */
  expect(timesAsMany: number): void {
    const capacity = Math.min(MAX_GUESSED_VALUES, Math.ceil(1.05 * timesAsMany * this.length));
    if (capacity > this.data.length) this.data = resized(this.data, capacity, this.name);
  }

  private push(value: number): void {
    if (this.length === this.data.length)
      this.data = resized(this.data, Math.max(1024, 2 * this.length), this.name);
    this.data[this.length++] = value;
  }

  private readRow(scanner: Scanner): void {
    const { isSkipped, firstLine } = this.dialect;
    const start = this.length;
    let cell = 0;
    do {
      if (cell < isSkipped.length && isSkipped[cell++]) scanner.skipCell();
      else this.push(scanner.number("the value"));
    } while (scanner.nextCell());
    if (scanner.atComment() && MISSING.test(scanner.peekLine())) {
      throw scanner.error(`the value must be a number, not ${describe(scanner.word())}.`);
    }
    const count = this.length - start;
    this.columns ||= count;
    if (count === this.columns) return;
    const found = `${count} number${count === 1 ? " stands" : "s stand"} here, but ${this.columns} on line ${firstLine}.`;
    throw scanner.error(`${found} Every row needs the same count.`);
  }
}

function columnItems(table: NdArray, heading: readonly string[], place: string): Item[] {
  const [rows, columns] = table.shape;
  if (heading.length !== columns || columns === 1) return [];
  const items = heading.map((name, column): Item => {
    const read = async ([span]: Selection): Promise<NumericArray> =>
      extract(table.data, table.shape, [span, { start: column, step: 1, count: 1 }], place);
    return { name, kind: "array", shape: [rows], dtype: "float64", isPart: true, read };
  });
  const isUnique = (name: string): boolean => heading.indexOf(name) === heading.lastIndexOf(name);
  return items.filter(({ name }) => name !== "" && name !== ONLY_ENTRY && isUnique(name));
}

const INDEX_HEADING = /^(index|idx|row|id|no\.?|nr\.?|#|unnamed: 0)$/i;
/** Fewer numbers may count up by chance. */
const LEAST_COUNT = 8;

/** Leaves out a first column that counts the rows, if its heading says so. Other counts may be data, so they stay. */
function withoutIndex(
  table: NdArray,
  heading: readonly string[],
  place: string,
): { values: NdArray; warnings: string[] } {
  const { shape, data } = table;
  const [rows, columns] = shape;
  const counts = (start: number, length: number, stride: number): boolean => {
    for (let i = 0; i < length; i++) if (data[start + i * stride] !== data[start] + i) return false;
    return data[start] === 0 || data[start] === 1;
  };
  if (
    columns > 1 &&
    heading.length === columns &&
    INDEX_HEADING.test(heading[0]) &&
    counts(0, rows, columns)
  ) {
    const rest = select(shape, [undefined, { start: 1 }], place);
    return { values: { shape: [rows, columns - 1], data: extract(data, shape, rest, place) }, warnings: [] };
  }
  const warnings = [];
  if (heading.length === 0 && rows > 1 && columns >= LEAST_COUNT && counts(0, columns, 1))
    warnings.push(
      "its first row counts the columns, but is read as data. If it is a heading, start it with #.",
    );
  if (columns > 1 && rows >= LEAST_COUNT && (counts(0, rows, columns) || counts(columns, rows - 1, columns)))
    warnings.push(
      'its first column counts the rows, but is read as data. If it is an index, head it "index".',
    );
  return { values: table, warnings };
}

/** The shape is not written down, so the whole file is read here. */
async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  if (!isText(head)) throw invalidFile(name, "this is not text. Check that it is the right file.");
  const dialect = detectDialect(await sampleLines(content), name);
  const scanner = new Scanner(name, "#%", dialect);
  const rows = new Rows(dialect, name);
  let isFirst = true;
  for await (const block of lineBlocks(content)) {
    scanner.load(block);
    rows.read(scanner);
    if (isFirst && block.length < content.storedSize) rows.expect(content.storedSize / block.length);
    isFirst = false;
  }
  if (rows.length === 0)
    throw invalidFile(name, "no line of numbers was found. Check that it is the right file.");
  const table = {
    shape: [rows.length / rows.columns, rows.columns],
    data: rows.data.subarray(0, rows.length),
  };
  const shapeHint = dialect.mayBeDecimal
    ? "If its commas mark decimals, save it with decimal points, or put sep=; on a first line."
    : undefined;
  const { values, warnings } = withoutIndex(table, dialect.heading, name);
  return {
    items: [
      { ...memoryItem(ONLY_ENTRY, values, name), shapeHint, warnings },
      ...columnItems(table, dialect.heading, name),
    ],
    attribute: (_, key) =>
      key === "columns" && dialect.heading.length === rows.columns
        ? dialect.heading.slice(-values.shape[1])
        : undefined,
  };
}

export function isText(head: Uint8Array): boolean {
  return ![...decodeText(head)].some((character) => character < " " && !"\t\n\f\r\x1a".includes(character));
}

/** Text has no signature. It is known by its extension, or by being text that no other format knows. */
const table = (extensions: string[], separator: string): Format => ({
  name: "text",
  extensions,
  detect: () => false,
  open,
  writer: tableWriter(separator),
});

export const csv = table([".csv"], ",");
export const tsv = table([".tsv"], "\t");
export const text = table([".txt"], " ");
