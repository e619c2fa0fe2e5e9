import { describe } from "../../../core/errors.js";
import { unsupported } from "../../refusals.js";
import { parseNumber } from "../../text/decimal.js";
import type { ModelBuilder } from "./model.js";

const SECTIONS = /^(NAME|OBJSENSE?|OBJNAME|ROWS|LAZYCONS|USERCUTS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA)$/i;
const NOT_LINEAR = /^(QUADOBJ|QMATRIX|QSECTION|QCMATRIX|CSECTION|SOS|SETS|INDICATORS|GENCONS|PWLOBJ)$/i;
/** Sections that may have their value on their own line. */
const WITH_VALUE = /^(NAME|OBJSENSE?|OBJNAME|QSECTION|QCMATRIX|CSECTION)$/i;
const BOUNDS_WITH_VALUE = ["LO", "UP", "FX", "LI", "UI", "SC", "SI"];
const BOUNDS_WITHOUT = ["FR", "MI", "PL", "BV"];
/** The columns of the six fields of fixed format, from 0. */
const FIELD_STARTS = [1, 4, 14, 24, 39, 49];
const FIELD_ENDS = [3, 12, 22, 36, 47, 61];

/** Space, tab and no-break space. */
const isBlank = (code: number): boolean => code === 32 || code === 9 || code === 0xa0;

/** Several times as fast as splitting at a pattern. */
function splitWords(text: string): string[] {
  const words: string[] = [];
  for (let at = 0; at < text.length; at++) {
    const start = at;
    while (at < text.length && !isBlank(text.charCodeAt(at))) at++;
    if (at > start) words.push(text.slice(start, at));
  }
  return words;
}

/** Reads an MPS file line by line: as words in free format, or by columns in fixed format. */
export class MpsParser {
  isDone = false;
  /** The column of the last entry read. */
  columnName = "";
  readonly #model: ModelBuilder;
  readonly #isFixed: boolean;
  #section = "";
  #isInColumns = false;
  #isInteger = false;
  #column = -1;
  /** The first set named in RHS, RANGES and BOUNDS. */
  readonly #sets = new Map<string, string>();

  constructor(model: ModelBuilder, isFixed: boolean) {
    this.#model = model;
    this.#isFixed = isFixed;
  }

  get expectsFreeEntries(): boolean {
    return this.#isInColumns && !this.#isFixed;
  }

  /** The index of the column that the next entries belong to. */
  enterColumn(name: string): number {
    if (name !== this.columnName) this.#column = this.#model.addColumn(name, this.#isInteger);
    this.columnName = name;
    return this.#column;
  }

  read(line: string): void {
    const text = line.trim();
    // PuLP states the sense in a comment.
    if (text === "*SENSE:Maximize") {
      this.#model.sense = "maximize";
      this.#model.warnings.add("The sense is taken from the comment *SENSE:Maximize.");
    }
    if (text === "" || line[0] === "*") return;
    const words = splitWords(text);
    // Free format lets data start in the first column, and a set may well be named RHS.
    const mayBeHeading = words.length === 1 || (this.#takesHeading(line) && WITH_VALUE.test(words[0]));
    if (mayBeHeading && this.#startSection(words[0], text.slice(words[0].length).trim())) return;
    if (this.#section.startsWith("OBJ")) this.#readObjective(text);
    else this.#readData(this.#isFixed ? this.#fields(line) : words);
  }

  #takesHeading(line: string): boolean {
    const section = this.#section;
    if (section === "" || section === "NAME" || section.startsWith("OBJ")) return true;
    return !isBlank(line.charCodeAt(0)) && !/^NAME\b/i.test(line);
  }

  #startSection(word: string, value: string): boolean {
    if (NOT_LINEAR.test(word)) {
      const problem = `the section ${word} is not part of a linear program. Remove it to solve the rest.`;
      throw unsupported(this.#model.place, problem);
    }
    if (!SECTIONS.test(word)) return false;
    this.#section = word.toUpperCase();
    this.#isInColumns = this.#section === "COLUMNS";
    this.isDone = this.#section === "ENDATA";
    if (this.#section === "NAME") this.#model.name = value;
    else if (value !== "") this.#readObjective(value);
    return true;
  }

  #readObjective(value: string): void {
    if (this.#section === "OBJNAME") this.#model.objectiveName = value;
    else if (/^MAX(IMI[SZ]E)?$/i.test(value)) this.#model.sense = "maximize";
    else if (/^MIN(IMI[SZ]E)?$/i.test(value)) this.#model.sense = "minimize";
    else throw this.#model.error(`OBJSENSE is MIN or MAX, not ${describe(value)}.`);
  }

  /** The fields that are not blank. A blank column name continues the last column. */
  #fields(line: string): string[] {
    const fields: string[] = [];
    for (const [i, start] of FIELD_STARTS.entries()) {
      const field = line.slice(start, FIELD_ENDS[i]).trim();
      if ((i === 2 || i === 4) && field.startsWith("$")) break;
      const gaps = line.slice(FIELD_ENDS[i - 1] ?? 0, start) + (line[FIELD_ENDS[i]] ?? "");
      if (gaps.trim() !== "")
        throw this.#model.error("a name with spaces needs every field in its fixed columns.");
      if (field !== "") fields.push(field);
      else if (i === 1 && this.#section === "COLUMNS") fields.push(this.columnName);
    }
    return fields;
  }

  #readData(words: string[]): void {
    const section = this.#section;
    if (this.#isInColumns) this.#readColumn(words);
    else if (section === "RHS" || section === "RANGES") this.#readSides(words);
    else if (section === "BOUNDS") this.#readBound(words);
    else if (section === "" || section === "NAME") {
      throw this.#model.error(
        `an MPS file starts with NAME and ROWS, not with ${describe(words.join(" "))}.`,
      );
    } else {
      this.#expect(words, words.length === 2, "a type and a name");
      this.#model.addRow(words[0].toUpperCase(), words[1]);
    }
  }

  #readColumn(words: string[]): void {
    const [name] = words;
    if (words[1] === "'MARKER'") {
      this.#expect(words, /^'INT(ORG|END)'$/.test(words[2]), "'INTORG' or 'INTEND' after 'MARKER'");
      this.#isInteger = words[2] === "'INTORG'";
      return;
    }
    this.#expect(
      words,
      name !== "" && (words.length === 3 || words.length === 5),
      "a column, then one or two rows with values",
    );
    const column = this.enterColumn(name);
    for (let i = 1; i < words.length; i += 2) {
      const value = this.#number(words[i + 1]);
      this.#model.addCoefficient(column, this.#model.findRow(words[i]), value);
    }
  }

  #readSides(words: string[]): void {
    this.#expect(words, words.length >= 2 && words.length <= 5, "a set, then one or two rows with values");
    const first = words.length % 2;
    const isUsed = this.#isFirstSet(first === 1 ? words[0] : undefined);
    for (let i = first; i < words.length; i += 2) {
      const value = this.#number(words[i + 1]);
      if (isUsed) this.#model.setSide(this.#section === "RHS" ? "rhs" : "range", words[i], value);
    }
  }

  /** The set's name may be left out, and a type that needs no value may still be given one. */
  #readBound(words: string[]): void {
    const type = words[0]?.toUpperCase();
    const needsValue = BOUNDS_WITH_VALUE.includes(type);
    if (!needsValue && !BOUNDS_WITHOUT.includes(type)) {
      const known = [...BOUNDS_WITH_VALUE, ...BOUNDS_WITHOUT].join(", ");
      throw this.#model.error(`a bound's type is one of ${known}, not ${describe(words[0])}.`);
    }
    this.#expect(
      words,
      words.length >= (needsValue ? 3 : 2) && words.length <= 4,
      "a type, a set, a column and a value",
    );
    const { columnIndex } = this.#model;
    const endsWithValue = needsValue || (columnIndex.has(words[1]) && !columnIndex.has(words[2]));
    const at = words.length === 4 || (words.length === 3 && !endsWithValue) ? 2 : 1;
    const value = at + 1 < words.length ? this.#number(words[at + 1]) : 0;
    if (this.#isFirstSet(at === 2 ? words[1] : undefined)) this.#model.setBound(type, words[at], value);
  }

  #isFirstSet(name: string | undefined): boolean {
    const first = this.#sets.get(this.#section) ?? name;
    if (name === undefined || first === undefined) return true;
    this.#sets.set(this.#section, first);
    if (name !== first)
      this.#model.warnings.add(`${this.#section} has several sets; only ${describe(first)} is used.`);
    return name === first;
  }

  #number(word: string): number {
    const value = parseNumber(word);
    if (value !== undefined && !Number.isNaN(value)) return value;
    const hint = /\d,\d/.test(word) ? " Use a decimal point." : "";
    throw this.#model.error(`a number should stand where ${describe(word)} does.${hint}`);
  }

  #expect(words: readonly string[], isRight: boolean, form: string): void {
    if (!isRight)
      throw this.#model.error(`a line of ${this.#section} holds ${form}, not ${describe(words.join(" "))}.`);
  }
}
