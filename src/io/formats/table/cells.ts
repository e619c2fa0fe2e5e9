import { describe } from "../../../core/errors.js";
import { invalidFile } from "../../refusals.js";
import { parseNumber } from "../../text/decimal.js";

// Detects a table's separator and decimal mark from its first lines of numbers.

/** What spreadsheets and R write for a missing value or a failed formula: neither a heading nor a comment. */
export const MISSING = /^(NA|N\/A|null|none|#(N\/A|DIV\/0!|VALUE!|REF!|NUM!|NAME\?|NULL!))(?=[,;\t]|\s*$)/i;
/** Ambiguous: the comma in 1,234 may group thousands or mark decimals. */
const GROUPED = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;

export const isNumber = (cell: string): boolean => parseNumber(cell.replace(",", ".")) !== undefined;

/** Whether a cell holds a number or a marker for a missing value. */
export const looksNumeric = (cell: string): boolean =>
  /^[+\u2212-]?[.,]?\d/.test(cell) || isNumber(cell) || MISSING.test(cell);

/** The cells of a line, unquoted, and without trailing empty cells. */
export function splitCells(line: string, separator: string): string[] {
  const cell = separator ? `( *"(?:[^"]|"")*" *|[^${separator}]*)[${separator}]` : '("[^"]*"|\\S+)';
  const texts = [...(line + separator).matchAll(new RegExp(cell, "g"))].map(([, text]) =>
    text
      .trim()
      .replace(/^"(.*)"$/s, "$1")
      .replaceAll('""', '"')
      .trim(),
  );
  return texts.slice(0, texts.findLastIndex((text) => text !== "") + 1);
}

/** One number with a decimal comma, or two whole numbers. */
export const isCommaPair = (line: string): boolean =>
  /^[+\u2212-]?\d+(,\d+(e[+-]?\d+)?)?$/i.test(line.trim());

/** Among comma pairs, a fraction like ,05 or a line with no comma shows that there is only one column. */
function showsDecimalCommas(lines: readonly string[]): boolean {
  return lines.some((line, i) => /,0\d/.test(line) || (!line.includes(",") && i < lines.length - 1));
}

/** Runs of tabs that are alike on every line only align the numbers. Otherwise they may hold empty cells. */
function isAlignedWithTabs(lines: readonly string[]): boolean {
  const gaps = lines.map((line) => line.replace(/[^\t]+/g, "x"));
  return gaps[0].includes("\t\t") && gaps.every((gap) => gap === gaps[0]);
}

/** The separator between cells. Empty if only blanks separate them. */
export function chooseSeparator(lines: readonly string[]): string {
  const bare = lines.map((line) =>
    line
      .replace(/"[^"]*"/g, "0")
      .replace(/[#%].*/, "")
      .trim(),
  );
  const anyHas = (pattern: RegExp): boolean => bare.some((line) => pattern.test(line));
  const mark = [";", "|"].find((mark) => bare[0].includes(mark));
  if (mark) return mark;
  const hasBlankBetweenNumbers = anyHas(/\d +[+\u2212-]?[.\d]/);
  if (anyHas(/\t/) && !anyHas(/,\t/)) return hasBlankBetweenNumbers || isAlignedWithTabs(bare) ? "" : "\t";
  if (!anyHas(/,/)) return "";
  if (bare.every(isCommaPair) && !lines[0].includes('"')) return showsDecimalCommas(bare) ? "" : ",";
  const isDecimalWord = (word: string): boolean => isNumber(word) && !word.includes(".");
  return bare.every((line) => line.split(/ +/).every(isDecimalWord)) && anyHas(/ /) ? "" : ",";
}

/** `place` names a cell's position, for error messages. */
export function chooseDecimalMark(
  cells: readonly string[],
  separator: string,
  place: (cell: string) => string,
): string {
  const withComma = cells.filter((cell) => cell.includes(",") && looksNumeric(cell));
  if (withComma.length === 0) return ".";
  if (separator === ";" || !withComma.every((cell) => GROUPED.test(cell))) return ",";
  const problem = `the comma in ${describe(withComma[0])} may mark decimals or thousands.`;
  throw invalidFile(place(withComma[0]), `${problem} Save the numbers with a decimal point and no grouping.`);
}
