import { describe } from "../../../core/errors.js";
import type { TripletMatrix } from "../../../operators/matrix-types.js";
import type { Content } from "../../content.js";
import { type Archive, type Format, ONLY_ENTRY } from "../../format.js";
import { allocate, fromColumnMajor, type NumericArray, resized } from "../../ndarray.js";
import { COPY_AGAIN } from "../../refusals.js";
import { extract, type Selection } from "../../selection.js";
import { decodeText } from "../../text/encoding.js";
import { lineBlocks } from "../../text/lines.js";
import { Scanner } from "../../text/scanner.js";
import { BANNER, type Banner, type Header, readBanner, readSizes } from "./header.js";
import { matrixMarketWriter } from "./write.js";

/** Text copied from a web page has no-break spaces, which are these bytes in UTF-8. */
const PUNCTUATION = { separator: "", decimalMark: ".", blanks: [0xc2, 0xa0] };

/** The entries as the file lists them. An array file has no indices. */
class Entries {
  row = new Int32Array(0);
  col = new Int32Array(0);
  data = new Float64Array(0);
  length = 0;
  /** Entries read, those that were not kept included. */
  seen = 0;
  /** Which triangle a symmetric file stores: 1 lower, −1 upper, 0 not yet seen. */
  private side = 0;
  readonly header: Header;
  private readonly content: Content;
  /** The rows to keep, if not all. */
  private readonly held: Uint8Array | undefined;

  constructor(header: Header, content: Content, held?: Uint8Array) {
    this.held = held;
    this.header = header;
    this.content = content;
  }

  /** Reads to the end of the scanner's block. */
  read(scanner: Scanner): void {
    const { isSparse, field, count } = this.header;
    const { held } = this;
    const isPattern = field === "pattern";
    while (scanner.findLine()) {
      if (this.length === this.data.length || this.seen === count) this.makeRoom(scanner);
      if (isSparse) this.readIndices(scanner);
      this.data[this.length] = isPattern ? 1 : scanner.number("the value");
      if (isSparse && this.header.mirror !== 0) this.checkTriangle(scanner);
      if (!scanner.atLineEnd()) {
        const parts = isPattern ? "indices only" : isSparse ? "indices and one value" : "one value";
        throw scanner.error(`${describe(scanner.word())} follows the entry; each line holds ${parts}.`);
      }
      if (!held || this.isHeld(held)) this.length++;
      this.seen++;
      scanner.skipLine();
    }
  }

  reserve(capacity: number): void {
    const { name } = this.content;
    this.data = resized(this.data, capacity, name);
    if (!this.header.isSparse) return;
    this.row = resized(this.row, capacity, name);
    this.col = resized(this.col, capacity, name);
  }

  private isHeld(held: Uint8Array): boolean {
    return (
      held[this.row[this.length]] === 1 || (this.header.mirror !== 0 && held[this.col[this.length]] === 1)
    );
  }

  /** A plain file's arrays are allocated once. A gzipped file's grow as entries arrive, since its header may lie. */
  private makeRoom(scanner: Scanner): void {
    const { count, sizeLine } = this.header;
    if (this.seen === count) {
      throw scanner.error(`there are more entries than the ${count} that line ${sizeLine} declares.`);
    }
    const share = this.held ? this.held.reduce((sum, mark) => sum + mark, 1) / this.held.length : 1;
    const expected = Math.ceil(Math.min(this.content.storedSize, 1.1 * share * count));
    this.reserve(Math.min(count, Math.max(expected, 2 * this.length)));
  }

  private readIndices(scanner: Scanner): void {
    const { rows, columns, isVector } = this.header;
    const row = scanner.integer("the row index");
    const column = isVector ? 1 : scanner.integer("the column index");
    if (row < 1 || row > rows || column < 1 || column > columns) {
      const [axis, index, length] = row < 1 || row > rows ? ["row", row, rows] : ["column", column, columns];
      const hint = index === 0 ? " Matrix Market counts from 1." : "";
      throw scanner.error(`the ${axis} index ${index} is outside 1 to ${length}.${hint}`);
    }
    this.row[this.length] = row - 1;
    this.col[this.length] = column - 1;
  }

  private checkTriangle(scanner: Scanner): void {
    const side = Math.sign(this.row[this.length] - this.col[this.length]);
    if (side === 0 && this.header.mirror < 0 && this.data[this.length] !== 0) {
      throw scanner.error("a skew-symmetric matrix has only zeros on its diagonal.");
    }
    if (side * this.side < 0) {
      throw scanner.error(
        "a symmetric file lists one triangle, but this one has entries on both sides of the diagonal. " +
          'If it lists the whole matrix, write "general" in the banner.',
      );
    }
    this.side ||= side;
  }
}

/** Refuses at once a count that the file is far too short for; a near miss is reported where the file ends. */
function checkPromise(header: Header, content: Content, scanner: Scanner): void {
  if (header.count <= content.maxSize / 2) return;
  const problem = `${header.count} entries are declared, but a file of ${content.storedSize} bytes cannot hold them.`;
  throw scanner.error(`${problem} ${COPY_AGAIN}`, header.sizeLine);
}

async function parse(content: Content, headerOnly: boolean, held?: Uint8Array): Promise<Entries> {
  const scanner = new Scanner(content.name, "%", PUNCTUATION);
  let banner: Banner | undefined;
  let entries: Entries | undefined;
  for await (const block of lineBlocks(content)) {
    scanner.load(block);
    if (!banner && scanner.findLine(true)) banner = readBanner(scanner);
    if (banner && !entries && scanner.findLine()) {
      entries = new Entries(readSizes(scanner, banner), content, held);
      checkPromise(entries.header, content, scanner);
      if (headerOnly) return entries;
    }
    entries?.read(scanner);
  }
  const lastLine = Math.max(1, scanner.line - 1);
  if (!entries) throw scanner.error(`the file ends before the line of sizes. ${COPY_AGAIN}`, lastLine);
  const { count, sizeLine } = entries.header;
  if (entries.seen === count) return entries;
  const problem = `the file ends after ${entries.seen} of the ${count} entries that line ${sizeLine} declares.`;
  throw scanner.error(`${problem} ${COPY_AGAIN}`, lastLine);
}

function toTriplets(entries: Entries): TripletMatrix {
  const { rows, columns, mirror } = entries.header;
  const count = entries.length;
  let total = count;
  if (mirror !== 0) {
    for (let k = 0; k < count; k++) if (entries.row[k] !== entries.col[k]) total++;
    entries.reserve(total);
    const { row, col, data } = entries;
    for (let k = 0, next = count; k < count; k++) {
      if (row[k] === col[k]) continue;
      row[next] = col[k];
      col[next] = row[k];
      data[next++] = mirror * data[k];
    }
  }
  const [row, col, data] = [entries.row, entries.col, entries.data].map((list) => list.subarray(0, total));
  return { format: "coo", shape: [rows, columns], row, col, data };
}

/** An array file runs down the columns; a symmetric one starts each at the diagonal, a skew one below it. */
function toRowMajor({ header, data }: Entries, place: string): NumericArray {
  const { rows, columns, mirror } = header;
  if (mirror === 0) return fromColumnMajor(data, [rows, columns], place);
  const full = allocate(Float64Array, rows * rows, place);
  for (let column = 0, k = 0; column < rows; column++) {
    for (let row = mirror < 0 ? column + 1 : column; row < rows; row++, k++) {
      full[row * rows + column] = data[k];
      full[column * rows + row] = mirror * data[k];
    }
  }
  return full;
}

async function open(content: Content): Promise<Archive> {
  const { rows, columns, isSparse, isVector, field } = (await parse(content, true)).header;
  const dtype = field === "pattern" ? "bool" : field.endsWith("integer") ? "int64" : "float64";
  const entry = { name: ONLY_ENTRY, shape: isVector ? [rows] : [rows, columns], dtype };
  if (isSparse) {
    return {
      items: [
        { ...entry, kind: "sparse", read: async (held) => toTriplets(await parse(content, false, held)) },
      ],
    };
  }
  const read = async (selection: Selection): Promise<NumericArray> =>
    extract(toRowMajor(await parse(content, false), content.name), entry.shape, selection, content.name);
  return { items: [{ ...entry, kind: "array", read }] };
}

export const matrixMarket: Format = {
  name: "matrix-market",
  extensions: [".mtx", ".mm"],
  detect: (head) => BANNER.test(decodeText(head)),
  open,
  writer: matrixMarketWriter,
};
