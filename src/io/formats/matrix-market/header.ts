import { describe } from "../../../core/errors.js";
import { COMPLEX, unsupported } from "../../refusals.js";
import type { Scanner } from "../../text/scanner.js";

export const BANNER = /^\s*%%?MatrixMarket(\s|$)/i;
const EXAMPLE = '"%%MatrixMarket matrix coordinate real general"';
/** Indices are held in 32 bits. */
const MAX_LENGTH = 2 ** 31 - 1;

export interface Banner {
  readonly isVector: boolean;
  readonly isSparse: boolean;
  readonly field: string;
  /** What an entry is multiplied by in the other triangle; 0 where both are stored. */
  readonly mirror: number;
}

export interface Header extends Banner {
  readonly rows: number;
  readonly columns: number;
  /** Entries that follow in the file. */
  readonly count: number;
  readonly sizeLine: number;
}

function keyword(scanner: Scanner, what: string, choices: readonly string[]): string {
  const word = scanner.word();
  if (choices.includes(word.toLowerCase())) return word.toLowerCase();
  const found = word === "" ? "is missing" : `is ${describe(word)}`;
  throw scanner.error(`the banner's ${what} ${found}; it must be one of ${choices.join(", ")}.`);
}

export function readBanner(scanner: Scanner): Banner {
  const first = scanner.word();
  if (!BANNER.test(first)) {
    throw scanner.error(
      `a Matrix Market file starts with a line like ${EXAMPLE}, not with ${describe(first)}.`,
    );
  }
  const isVector = keyword(scanner, "object", ["matrix", "vector"]) === "vector";
  const isSparse = keyword(scanner, "format", ["coordinate", "array"]) === "coordinate";
  const field = keyword(scanner, "field", [
    "real",
    "double",
    "integer",
    "unsigned-integer",
    "pattern",
    "complex",
  ]);
  if (field === "complex") throw unsupported(scanner.place(), COMPLEX);
  const symmetry = keyword(scanner, "symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"]);
  if (isVector && symmetry !== "general")
    throw scanner.error(`a vector cannot be ${symmetry}; write "general".`);
  if (field === "pattern" && !isSparse) throw scanner.error('a pattern needs the format "coordinate".');
  scanner.skipLine();
  return {
    isVector,
    isSparse,
    field,
    mirror: symmetry === "general" ? 0 : symmetry === "skew-symmetric" ? -1 : 1,
  };
}

function readSize(scanner: Scanner, what: string, limit: number): number {
  const size = scanner.integer(what);
  if (size < 0 || size > limit) throw scanner.error(`${what} is ${size}; it must be from 0 to ${limit}.`);
  return size + 0;
}

export function readSizes(scanner: Scanner, banner: Banner): Header {
  const { isVector, isSparse, mirror } = banner;
  const sizeLine = scanner.line;
  const rows = readSize(scanner, isVector ? "the length" : "the number of rows", MAX_LENGTH);
  const columns = isVector ? 1 : readSize(scanner, "the number of columns", MAX_LENGTH);
  // A triangle has its diagonal if symmetric, and lacks it if skew.
  const denseCount = mirror === 0 ? rows * columns : (rows * (rows + mirror)) / 2;
  const count = isSparse ? readSize(scanner, "the number of entries", Number.MAX_SAFE_INTEGER) : denseCount;
  if (!scanner.atLineEnd()) {
    const hint = isSparse ? "" : ' A file with a count of entries needs "coordinate" in its banner.';
    throw scanner.error(`${describe(scanner.word())} follows the sizes.${hint}`);
  }
  if (mirror !== 0 && rows !== columns) {
    throw scanner.error(`a ${rows} × ${columns} matrix cannot be symmetric; write "general" in the banner.`);
  }
  scanner.skipLine();
  return { ...banner, rows, columns, count, sizeLine };
}
