import { describe } from "../../problem/errors.js";
import { invalidFile } from "../refusals.js";
import { parseNumber } from "../text/decimal.js";

/** How a table of numbers is written, as far as its first lines show. */
export interface Dialect {
  /** Empty where blanks part the numbers. */
  readonly separator: string;
  readonly decimalMark: string;
  /** The number of the first line of numbers, from 1. */
  readonly firstLine: number;
  /** Cells at the start of each row that are empty or hold a label. */
  readonly skippedCells: number;
  /** The cells of the line above the numbers. */
  readonly heading: readonly string[];
  /** Whether two columns of whole numbers could as well be one with decimal commas. */
  readonly mayBeDecimal: boolean;
}

/** What spreadsheets and R write for a missing value or a failed formula: neither a heading nor a comment. */
export const MISSING =
  /^(NA|N\/A|null|none|#(N\/A|DIV\/0!|VALUE!|REF!|NUM!|NAME\?|NULL!|#{2,}))(?=[,;\t]|\s*$)/i;
/** 1,234 may be a thousand or about one. */
const GROUPED = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;

const unquoted = (cell: string): string =>
  cell
    .trim()
    .replace(/^"(.*)"$/s, "$1")
    .replaceAll('""', '"')
    .trim();
const isNumber = (cell: string): boolean => parseNumber(cell.replace(",", ".")) !== undefined;
const looksNumeric = (cell: string): boolean =>
  /^[+\u2212-]?[.,]?\d/.test(cell) || isNumber(cell) || MISSING.test(cell);

function split(line: string, separator: string): string[] {
  if (separator === "") return (line.match(/"[^"]*"|\S+/g) ?? []).map(unquoted);
  const cells = [
    ...`${line}${separator}`.matchAll(new RegExp(`( *"(?:[^"]|"")*" *|[^${separator}]*)${separator}`, "g")),
  ];
  const texts = cells.map((cell) => unquoted(cell[1]));
  return texts.slice(0, texts.findLastIndex((text) => text !== "") + 1);
}

/** In lines such as 1,5: a fraction like ,05 or a line with no comma shows that these are not two columns. */
function showsDecimalCommas(lines: readonly string[]): boolean {
  return lines.some((line, i) => /,0\d/.test(line) || (!line.includes(",") && i < lines.length - 1));
}

const isCommaPair = (line: string): boolean => /^[+\u2212-]?\d+(,\d+(e[+-]?\d+)?)?$/i.test(line.trim());

function chooseSeparator(lines: readonly string[]): string {
  const bare = lines.map((line) => line.replace(/"[^"]*"/g, "0").trim());
  const mark = [";", "|"].find((mark) => bare[0].includes(mark));
  if (mark) return mark;
  if (lines.some((line) => line.includes("\t")) && bare.every((line) => !/ |\t\t|,\t/.test(line)))
    return "\t";
  if (!bare.some((line) => line.includes(","))) return "";
  if (lines.every(isCommaPair)) return showsDecimalCommas(lines) ? "" : ",";
  // "1,5 2,5" has numbers side by side with no comma between them.
  return bare.some((line) => /\d[ \t]+[+-]?\d/.test(line)) &&
    !bare.some((line) => /,.*[a-z]{2}|[a-z]{2}.*,|,\s/i.test(line.replace(/inf|nan/gi, "")))
    ? ""
    : ",";
}

function chooseDecimalMark(
  cells: readonly string[],
  separator: string,
  place: (cell: string) => string,
): string {
  const withComma = cells.filter((cell) => cell.includes(",") && looksNumeric(cell));
  if (withComma.length === 0) return ".";
  if (separator !== ";" && withComma.every((cell) => GROUPED.test(cell))) {
    const problem = `the comma in ${describe(withComma[0])} may mark decimals or thousands.`;
    throw invalidFile(
      place(withComma[0]),
      `${problem} Save the numbers with a decimal point and no grouping.`,
    );
  }
  return ",";
}

/** A line of numbers starts with one, or with a label that numbers follow. */
function holdsNumbers(line: string): boolean {
  const cells = line
    .split(/[;,|\t]/)
    .map(unquoted)
    .filter((cell) => cell !== "");
  const words = cells.flatMap((cell) => cell.split(/\s+/));
  if (MISSING.test(cells[0])) return true;
  // A title may start with a number, as in "2024 angles in degrees".
  return looksNumeric(words[0] ?? "") && 2 * words.filter(looksNumeric).length >= words.length;
}

/** `lines` are the start of the file; the last may be cut short. */
export function detectDialect(lines: readonly string[], file: string): Dialect {
  const declared = /^"?sep=([,;|\t])/i.exec(lines[0] ?? "")?.[1];
  const isContent = (line: string): boolean =>
    /[^\s,;|"]/.test(line.replace("\x1a", "")) && (!/^\s*[#%]/.test(line) || MISSING.test(line.trim()));
  const filled = [...lines.keys()].filter((i) => isContent(lines[i]) && !(declared && i === 0));
  const afterLabel = (i: number): string => lines[i].replace(/^\s*("[^"]*"|[^,;|\t]*)/, "");
  const isLabelled = !filled.some((i) => holdsNumbers(lines[i]));
  let start = filled.findIndex((i) => holdsNumbers(isLabelled ? afterLabel(i) : lines[i]));
  if (start < 0) {
    const first = filled.length > 0 ? ` Line ${filled[0] + 1} is ${describe(lines[filled[0]])}.` : "";
    throw invalidFile(file, `no line of numbers was found.${first} Check that it is the right file.`);
  }
  // pandas heads unnamed columns ",0,1,2", over row labels.
  const startsEmpty = (i: number | undefined): boolean => i !== undefined && /^("")?[,;\t]/.test(lines[i]);
  if (
    /^("")?[,;\t]"?0"?([,;\t]"?\d+"?)*$/.test(lines[filled[start]]) &&
    start + 1 < filled.length &&
    !startsEmpty(filled[start + 1])
  )
    start++;

  const body = filled.slice(start, start + 1000);
  const texts = body.map((i) => lines[i]);
  const separator = declared ?? chooseSeparator(texts);
  const rows = texts.map((line) => split(line, separator));
  const heading = start > 0 ? split(lines[filled[start - 1]], separator) : [];
  const margin = Math.min(...rows.map((row) => row.findIndex((cell) => cell !== "")));
  const hasLabels = isLabelled || (heading.length === rows[0].length && heading[margin] === "");
  const skippedCells = Math.max(0, margin) + (hasLabels ? 1 : 0);
  const place = (cell: string): string =>
    `${file}, line ${body[rows.findIndex((row) => row.includes(cell))] + 1}`;
  return {
    separator,
    decimalMark: chooseDecimalMark(
      rows.flatMap((row) => row.slice(skippedCells)),
      separator,
      place,
    ),
    firstLine: body[0] + 1,
    skippedCells,
    heading: heading.slice(skippedCells),
    mayBeDecimal: separator === "," && texts.every(isCommaPair),
  };
}
