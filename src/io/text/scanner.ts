import { describe, type FejerError } from "../../problem/errors.js";
import { invalidFile } from "../refusals.js";
import { EXACT_DIGITS, nearestDouble, parseNumber } from "./decimal.js";
import { CR, LF } from "./lines.js";

const TAB = 9;
const END_OF_FILE_MARK = 26;
const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const LOWER_D = 100;
const LOWER_E = 101;
/** Bounds the string made of one damaged word. */
const MAX_WORD_BYTES = 4096;

const decoder = new TextDecoder();

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;
const isLineEnd = (byte: number): boolean => byte === LF || byte === CR;
const isBlank = (byte: number): boolean => byte === SPACE || byte === TAB || byte === END_OF_FILE_MARK;
const endsWord = (byte: number): boolean => byte <= SPACE && (isBlank(byte) || isLineEnd(byte));

/** Reads blank-separated words and numbers from the blocks of `lineBlocks`, and counts the lines. */
export class Scanner {
  line = 1;
  private bytes: Uint8Array = new Uint8Array(0);
  private at = 0;
  private readonly name: string;
  private readonly commentMark: number;

  constructor(name: string, commentMark: string) {
    this.name = name;
    this.commentMark = commentMark.charCodeAt(0);
  }

  load(block: Uint8Array): void {
    this.bytes = block;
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
      if (!isLineEnd(byte) && (withComments || byte !== this.commentMark)) return true;
      this.skipLine();
    }
    return false;
  }

  /** Whether only blanks or a comment are left on this line. */
  atLineEnd(): boolean {
    const byte = this.skipBlanks();
    return isLineEnd(byte) || byte === this.commentMark;
  }

  skipLine(): void {
    const { bytes } = this;
    let at = this.at;
    while (!isLineEnd(bytes[at])) at++;
    this.at = bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
    this.line++;
  }

  /** The next word of this line; empty at its end. */
  word(): string {
    this.skipBlanks();
    const start = this.at;
    while (!endsWord(this.bytes[this.at])) this.at++;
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
    if (at > this.at && endsWord(byte)) {
      this.at = at;
      return value;
    }
    value = this.number(what);
    if (!Number.isInteger(value)) throw this.error(`${what} must be a whole number, not ${value}.`);
    return value;
  }

  /** A correctly rounded number. Usual spellings never become a string. */
  number(what: string): number {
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
        if (byte !== POINT || point >= 0) break;
        point = at;
      } else if (leading < 10 ** (EXACT_DIGITS - 1)) {
        leading = leading * 10 + (byte - ZERO);
      } else {
        trailing = trailing * 10 + (byte - ZERO);
        trailingDigits++;
      }
    }
    if (at - start === (point < 0 ? 0 : 1)) return this.unusualNumber(what);

    let power = point < 0 ? 0 : point + 1 - at;
    if ((byte | 32) === LOWER_E || (byte | 32) === LOWER_D) {
      const sign = bytes[++at];
      if (sign === MINUS || sign === PLUS) at++;
      const first = at;
      let exponent = 0;
      for (byte = bytes[at]; isDigit(byte); byte = bytes[++at]) exponent = exponent * 10 + (byte - ZERO);
      if (at === first) return this.unusualNumber(what);
      power += sign === MINUS ? -exponent : exponent;
    }
    const value = nearestDouble(leading, trailing, trailingDigits, power);
    if (Number.isNaN(value) || !endsWord(byte)) return this.unusualNumber(what);
    this.at = at;
    return negative ? -value : value;
  }

  private unusualNumber(what: string): number {
    if (this.atLineEnd()) throw this.error(`the line ends where ${what} should be.`);
    let word = this.word();
    // Old Fortran prints a blank for an exponent's plus sign: 1.5E 02.
    if (/\.\d+[ed]$/i.test(word) && isDigit(this.bytes[this.at + 1]) && this.bytes[this.at] === SPACE) {
      word += this.word();
    }
    const value = parseNumber(word);
    if (value !== undefined) return value;
    const hint = /\d[,;]/.test(word) ? " Use a decimal point, and blanks between numbers." : "";
    throw this.error(`${what} must be a number, not ${describe(word)}.${hint}`);
  }

  /** Returns the byte it stops at. */
  private skipBlanks(): number {
    const { bytes } = this;
    let at = this.at;
    while (isBlank(bytes[at])) at++;
    this.at = at;
    return bytes[at];
  }
}
