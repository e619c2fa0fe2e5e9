import { describe } from "../../../core/errors.js";
import { invalidFile } from "../../refusals.js";
import {
  chooseDecimalMark,
  chooseSeparator,
  isCommaPair,
  isNumber,
  looksNumeric,
  MISSING,
  splitCells,
} from "./cells.js";

/** How a table of numbers is written, as far as its first lines show. */
export interface Dialect {
  /** The separator between cells. Empty if only blanks separate them. */
  readonly separator: string;
  readonly decimalMark: string;
  /** The number of the first line of numbers, from 1. */
  readonly firstLine: number;
  /** For each of the first cells of a row, whether it is a margin, a label or a note. */
  readonly isSkipped: readonly boolean[];
  /** The cells of the line above the numbers. */
  readonly heading: readonly string[];
  /** Whether two columns of whole numbers could as well be one with decimal commas. */
  readonly mayBeDecimal: boolean;
}

const SAMPLE_ROWS = 1000;

interface Line {
  readonly text: string;
  readonly number: number;
}

/** Neither blank, nor empty cells, nor a comment. */
function hasContent({ text }: Line): boolean {
  return /[^\s,;|"]/.test(text.replace("\x1a", "")) && (!/^\s*[#%]/.test(text) || MISSING.test(text.trim()));
}

/** A title may start with a number, as in "2024 angles in degrees", but is mostly words. */
function holdsNumbers(text: string): boolean {
  if (isNumber(/^[\s"]*([^;,|\t"]*)"?[;,|\t]/.exec(text)?.[1] ?? "")) return true;
  const words = text.split(/[\s;,|"]+/).filter((word) => word !== "");
  // A first value such as ~0.5 or (2) is no title.
  if (words.length === 1 && /\d/.test(text) && !/\p{L}/u.test(text)) return true;
  return words.length > 0 && looksNumeric(words[0]) && 2 * words.filter(looksNumeric).length >= words.length;
}

const afterLabel = (text: string): string => text.replace(/^\s*("[^"]*"|[^,;|\t]*)/, "");

/** pandas heads unnamed columns ",0,1,2", over a column of row labels. A long count may follow a word: "angle,1,2,3". */
function isCountedHeading(text: string): boolean {
  const [first, ...cells] = text
    .replaceAll('"', "")
    .trimEnd()
    .split(/[,;\t]/);
  const countsFrom = (start: number): boolean => cells.every((cell, i) => cell.trim() === String(start + i));
  if (first === "" && cells.length > 0 && countsFrom(0)) return true;
  return cells.length >= 8 && !looksNumeric(first.trim()) && (countsFrom(0) || countsFrom(1));
}

/** Where the numbers start among `lines`, and whether each row has a label before them. */
function findStart(lines: readonly Line[], file: string): { start: number; isLabelled: boolean } {
  const rows = lines.map(({ text }, i) =>
    i === 0 && lines.length > 1 && isCountedHeading(text) ? "" : text,
  );
  const isLabelled = !rows.some(holdsNumbers);
  const start = rows.findIndex((text) => holdsNumbers(isLabelled ? afterLabel(text) : text));
  if (start >= 0) return { start, isLabelled };
  const first = lines.length > 0 ? ` Line ${lines[0].number} is ${describe(lines[0].text)}.` : "";
  throw invalidFile(file, `no line of numbers was found.${first} Check that it is the right file.`);
}

/** Guards against taking a row of numbers with a typing error for a heading, which would drop it silently. */
function checkHeading(line: Line, cells: readonly string[], file: string): void {
  if (!cells.some(isNumber) || isCountedHeading(line.text)) return;
  const word = cells.find((cell) => cell !== "" && !isNumber(cell));
  const remedy = "If the line is a heading, start it with #.";
  throw invalidFile(`${file}, line ${line.number}`, `${describe(word)} stands among numbers. ${remedy}`);
}

/** The columns to skip: an empty margin, row labels, and columns that have a heading and hold only words. */
function skippedColumns(
  rows: readonly string[][],
  heading: readonly string[],
  isLabelled: boolean,
): boolean[] {
  const margin = Math.max(0, Math.min(...rows.map((row) => row.findIndex((cell) => cell !== ""))));
  const isHeaded = heading.length >= rows[0].length;
  const hasLabels = isLabelled || (isHeaded && heading[margin] === "");
  const holdsWords = (column: number): boolean => {
    const cells = rows.map((row) => row[column] ?? "").filter((cell) => cell !== "");
    return cells.length > 0 && cells.every((cell) => /^\p{L}/u.test(cell) && !looksNumeric(cell));
  };
  return Array.from(
    { length: Math.max(margin + 1, heading.length) },
    (_, i) => i < margin || (i === margin && hasLabels) || (isHeaded && holdsWords(i)),
  );
}

/** `texts` are the first lines of the file. */
export function detectDialect(texts: readonly string[], file: string): Dialect {
  const declared = /^"?sep=([,;|\t])/i.exec(texts[0] ?? "")?.[1];
  const lines = texts
    .map((text, i) => ({ text, number: i + 1 }))
    .slice(declared ? 1 : 0)
    .filter(hasContent);
  const { start, isLabelled } = findStart(lines, file);
  const body = lines.slice(start, start + SAMPLE_ROWS);
  const separator = declared ?? chooseSeparator(body.map(({ text }) => text));
  const rows = body.map(({ text }) => splitCells(text, separator));
  const heading = start > 0 ? splitCells(lines[start - 1].text, separator) : [];
  if (start > 0 && heading.length === rows[0].length) checkHeading(lines[start - 1], heading, file);

  const isSkipped = skippedColumns(rows, separator === "" ? [] : heading, isLabelled);
  const kept = (cells: readonly string[]): string[] => cells.filter((_, i) => !isSkipped[i]);
  const place = (cell: string): string =>
    `${file}, line ${body[rows.findIndex((row) => row.includes(cell))].number}`;
  return {
    separator,
    decimalMark: chooseDecimalMark(
      rows.flatMap((row) => kept(row)),
      separator,
      place,
    ),
    firstLine: body[0].number,
    isSkipped,
    heading: kept(heading),
    mayBeDecimal: separator === "," && body.every(({ text }) => isCommaPair(text)),
  };
}
