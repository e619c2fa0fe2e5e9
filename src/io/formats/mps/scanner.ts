import { decodeUnmarked } from "../../text/encoding.js";
import { NameTable } from "../../text/name-table.js";
import { Scanner, SPACE } from "../../text/scanner.js";
import type { ModelBuilder } from "./model.js";
import type { MpsParser } from "./parser.js";

const DELETE = 127;

/**
 * Feeds a parser its lines. Most of a large file is plain lines of COLUMNS, which go straight from the bytes
 * into the model. Every other line, and so every mistake, goes to the parser as a string.
 */
export class MpsScanner extends Scanner {
  readonly #parser: MpsParser;
  readonly #model: ModelBuilder;
  #rows: NameTable | undefined;

  constructor(file: string, parser: MpsParser, model: ModelBuilder) {
    super(file, "", { separator: "", decimalMark: "." });
    this.#parser = parser;
    this.#model = model;
  }

  read(block: Uint8Array): void {
    const parser = this.#parser;
    this.load(block);
    while (this.at < block.length && !parser.isDone) {
      const start = this.at;
      this.#model.line = this.line;
      const isRead = parser.expectsFreeEntries && this.#readEntries();
      const end = this.skipLine();
      if (!isRead) parser.read(decodeUnmarked(block.subarray(start, end)));
    }
  }

  /** An indented column name, then one or two known rows with values. Any other line changes nothing. */
  #readEntries(): boolean {
    const lineStart = this.at;
    const nameStart = this.#skipName();
    const nameEnd = this.at;
    if (nameStart === lineStart) return false;
    const row = this.#row();
    const value = row === undefined ? NaN : this.usualNumber();
    if (row === undefined || Number.isNaN(value)) return false;
    let secondRow: number | undefined;
    let secondValue = 0;
    if (!this.atLineEnd()) {
      secondRow = this.#row();
      secondValue = secondRow === undefined ? NaN : this.usualNumber();
      if (Number.isNaN(secondValue) || !this.atLineEnd()) return false;
    }
    const column = this.#parser.enterColumn(this.#columnName(nameStart, nameEnd));
    this.#model.addCoefficient(column, row, value);
    if (secondRow !== undefined) this.#model.addCoefficient(column, secondRow, secondValue);
    return true;
  }

  /** Moves past blanks, then past printable ASCII, and returns where that starts. */
  #skipName(): number {
    this.skipBlanks();
    const { bytes, at: start } = this;
    let at = start;
    while (bytes[at] > SPACE && bytes[at] < DELETE) at++;
    this.at = at;
    return start;
  }

  #row(): number | undefined {
    this.#rows ??= new NameTable(this.#model.rowIndex);
    const start = this.#skipName();
    return this.#rows.get(this.bytes, start, this.at);
  }

  /** Lines of one column come together, and share one string. */
  #columnName(start: number, end: number): string {
    const { bytes } = this;
    const last = this.#parser.columnName;
    let isSame = last.length === end - start;
    for (let at = start; isSame && at < end; at++) isSame = bytes[at] === last.charCodeAt(at - start);
    return isSame ? last : decodeUnmarked(bytes.subarray(start, end));
  }
}
