import { viewOf } from "../../core/bytes.js";
import { describe, type FejerError } from "../../core/errors.js";
import { invalidFile } from "../refusals.js";
import { EXACT_DIGITS, fourDigits, nearestDouble, parseNumber } from "./decimal.js";
import { CR, LF } from "./lines.js";

const TAB = 9;
const END_OF_FILE_MARK = 26;
export const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const QUOTE = 34;
const COMMA = 44;
const ZERO = 48;
const LOWER_D = 100;
const LOWER_E = 101;
/** The longest word that is turned into a string, so that a damaged file cannot make a huge one. */
const MAX_WORD_BYTES = 4096;
/** An integer below this is still exact in a double after one more digit is appended. */
const ROOM_FOR_A_DIGIT = 10 ** (EXACT_DIGITS - 1);
const ROOM_FOR_FOUR_DIGITS = 10 ** (EXACT_DIGITS - 4);

const decoder = new TextDecoder();

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;
const isLineEnd = (byte: number): boolean => byte === LF || byte === CR;

/** Classes of bytes. Every class but the first ends a word. */
const ORDINARY = 0;
const BLANK = 1;
const LINE_END = 2;
const SEPARATOR = 3;

export interface Punctuation {
  /** The separator between the cells of a line. Empty if only blanks separate them. */
  readonly separator: string;
  readonly decimalMark: string;
  /** Bytes that count as blanks, besides the usual ones. */
  readonly blanks?: readonly number[];
}

/** Reads words and numbers from the blocks of `lineBlocks`, and counts the lines. */
export class Scanner {
  line = 1;
  protected bytes: Uint8Array = new Uint8Array(0);
  private view = viewOf(this.bytes);
  protected at = 0;
  private readonly name: string;
  private readonly kinds = new Uint8Array(256);
  private readonly isCommentMark = new Uint8Array(256);
  private readonly decimalMark: number;
  private readonly hasSeparator: boolean;

  constructor(name: string, commentMarks: string, punctuation: Punctuation) {
    this.name = name;
    this.decimalMark = punctuation.decimalMark.charCodeAt(0);
    this.hasSeparator = punctuation.separator !== "";
    for (const mark of commentMarks) this.isCommentMark[mark.charCodeAt(0)] = 1;
    for (const blank of [SPACE, TAB, END_OF_FILE_MARK, ...(punctuation.blanks ?? [])])
      this.kinds[blank] = BLANK;
    for (const end of [LF, CR]) this.kinds[end] = LINE_END;
    if (this.hasSeparator) this.kinds[punctuation.separator.charCodeAt(0)] = SEPARATOR;
  }

  load(block: Uint8Array): void {
    this.bytes = block;
    this.view = viewOf(block);
    this.at = 0;
  }

  place(line = this.line): string {
    return `${this.name}, line ${line}`;
  }

  error(problem: string, line = this.line): FejerError {
    return invalidFile(this.place(line), problem);
  }

  /** Moves to the next line that is not blank, nor a comment unless those are wanted. False at the block's end. */
  findLine(withComments = false): boolean {
    while (this.at < this.bytes.length) {
      const byte = this.skipBlanks();
      if (!isLineEnd(byte) && (withComments || !this.isCommentMark[byte])) return true;
      this.skipLine();
    }
    return false;
  }

  /** Whether only blanks or a comment are left on this line. */
  atLineEnd(): boolean {
    const byte = this.skipBlanks();
    return isLineEnd(byte) || this.isCommentMark[byte] === 1;
  }

  atComment(): boolean {
    return this.isCommentMark[this.skipBlanks()] === 1;
  }

  /** Whether only empty cells, blanks or a comment are left on this line. */
  atRowEnd(): boolean {
    let at = this.at;
    while (this.kinds[this.bytes[at]] === BLANK || this.kinds[this.bytes[at]] === SEPARATOR) at++;
    const isEnd = isLineEnd(this.bytes[at]) || this.isCommentMark[this.bytes[at]] === 1;
    if (isEnd) this.at = at;
    return isEnd;
  }

  /** Moves from the end of one cell to the start of the next. False if the row has no more. */
  nextCell(): boolean {
    if (this.atRowEnd()) return false;
    if (this.kinds[this.skipBlanks()] === SEPARATOR) this.at++;
    else if (this.hasSeparator)
      throw this.error(`${describe(this.word())} follows a number in the same cell.`);
    return true;
  }

  skipCell(): void {
    this.word();
    while (this.kinds[this.bytes[this.at]] < LINE_END) this.at++;
  }

  /** The start of what is left of this line. */
  peekLine(): string {
    return decoder.decode(this.bytes.subarray(this.at, this.at + 32)).split(/[\r\n]/)[0];
  }

  /** Returns where the text of the line ends. */
  skipLine(): number {
    const { bytes } = this;
    let at = this.at;
    while (!isLineEnd(bytes[at])) at++;
    this.at = bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
    this.line++;
    return at;
  }

  /** The next word of this line; empty at its end. */
  word(): string {
    this.skipBlanks();
    const start = this.at;
    for (let isQuoted = false; !isLineEnd(this.bytes[this.at]); this.at++) {
      if (this.bytes[this.at] === QUOTE) isQuoted = !isQuoted;
      else if (!isQuoted && this.kinds[this.bytes[this.at]] !== ORDINARY) break;
    }
    if (this.at - start > MAX_WORD_BYTES)
      throw this.error("this is not text. Check that it is the right file.");
    return decoder.decode(this.bytes.subarray(start, this.at));
  }

  /** A whole number of either sign. `what` names it in a refusal. */
  integer(what: string): number {
    const { bytes } = this;
    let byte = this.skipBlanks();
    let at = this.at;
    let value = 0;
    for (; isDigit(byte); byte = bytes[++at]) value = value * 10 + (byte - ZERO);
    if (at > this.at && this.kinds[byte] !== ORDINARY) {
      this.at = at;
      return value;
    }
    value = this.number(what);
    if (!Number.isInteger(value)) throw this.error(`${what} must be a whole number, not ${value}.`);
    return value;
  }

  /** A correctly rounded number. */
  number(what: string): number {
    const value = this.usualNumber();
    return Number.isNaN(value) ? this.unusualNumber(what) : value;
  }

  /** A finite number, read without making a string. NaN, and no move past the blanks, for anything else. */
  protected usualNumber(): number {
    const { bytes } = this;
    let byte = this.skipBlanks();
    let at = this.at;
    const negative = byte === MINUS;
    if (negative || byte === PLUS) byte = bytes[++at];

    const start = at;
    let point = -1;
    let leading = 0;
    let trailing = 0;
    let trailingDigits = 0;
    for (; ; byte = bytes[++at]) {
      if (!isDigit(byte)) {
        if (byte !== this.decimalMark || point >= 0) break;
        point = at;
        // Most digits follow the point, and they go four at a time.
        for (; at + 5 <= bytes.length && leading < ROOM_FOR_FOUR_DIGITS; at += 4) {
          const four = fourDigits(this.view.getInt32(at + 1, true));
          if (four < 0) break;
          leading = leading * 10_000 + four;
        }
      } else if (leading < ROOM_FOR_A_DIGIT) {
        leading = leading * 10 + (byte - ZERO);
      } else {
        trailing = trailing * 10 + (byte - ZERO);
        trailingDigits++;
      }
    }
    if (at - start === (point < 0 ? 0 : 1)) return NaN;

    let power = point < 0 ? 0 : point + 1 - at;
    if ((byte | 32) === LOWER_E || (byte | 32) === LOWER_D) {
      const sign = bytes[++at];
      if (sign === MINUS || sign === PLUS) at++;
      const first = at;
      let exponent = 0;
      for (byte = bytes[at]; isDigit(byte); byte = bytes[++at]) exponent = exponent * 10 + (byte - ZERO);
      if (at === first) return NaN;
      power += sign === MINUS ? -exponent : exponent;
    }
    const value = nearestDouble(leading, trailing, trailingDigits, power);
    if (Number.isNaN(value) || this.kinds[byte] === ORDINARY) return NaN;
    this.at = at;
    return negative ? -value : value;
  }

  private unusualNumber(what: string): number {
    if (isLineEnd(this.skipBlanks())) throw this.error(`the line ends where ${what} should be.`);
    let word = this.word()
      .replace(/^"(.*)"$/, "$1")
      .trim();
    if (word === "") throw this.error("a cell is empty. Fill it in, or remove its row.");
    // Old Fortran prints a blank for an exponent's plus sign: 1.5E 02.
    if (/\.\d+[ed]$/i.test(word) && isDigit(this.bytes[this.at + 1]) && this.bytes[this.at] === SPACE) {
      word += this.word();
    }
    if (this.decimalMark === COMMA && word.includes(".")) {
      const problem = `${describe(word)} has a point, but the file marks decimals with commas.`;
      throw this.error(`${problem} Use one decimal mark, and no grouping of thousands.`);
    }
    const value = parseNumber(this.decimalMark === COMMA ? word.replace(",", ".") : word);
    if (value !== undefined) return value;
    const hint = /\d[,;]/.test(word) ? " Use a decimal point, and no grouping of thousands." : "";
    throw this.error(`${what} must be a number, not ${describe(word)}.${hint}`);
  }

  /** Skips blanks, and returns the first byte after them. */
  protected skipBlanks(): number {
    const { bytes } = this;
    let at = this.at;
    while (this.kinds[bytes[at]] === BLANK) at++;
    this.at = at;
    return bytes[at];
  }
}
