// Numbers and their units, in the spellings that files use.

import { describe } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { elementCount } from "../../../io/ndarray.js";

const METRE = "(m|met(er|re)s?)";
/** A µ that was saved in an 8-bit code page comes out as one or two other characters. */
const MILLIMETRES: [string, number][] = [
  [METRE, 1e3],
  [`(c|centi)${METRE}`, 10],
  [`(m|milli)${METRE}`, 1],
  [`(u|mu|mi[ck]ro|[^ -~]{1,2}|\\\\u00b5|&micro;)${METRE}|microns?`, 1e-3],
  [`(n|nano)${METRE}`, 1e-6],
  ["[aå]|[aå]ngstr(o|oe|ö)ms?", 1e-7],
  [`(p|pico)${METRE}`, 1e-9],
  ["in|inch(es)?", 25.4],
];
const DEGREES: [string, number][] = [
  ["deg(ree)?s?|[^ -~]{1,2}", 1],
  ["rad(ian)?s?", 180 / Math.PI],
  ["(m|milli)rad(ian)?s?", 0.18 / Math.PI],
  ["(m|milli)deg(ree)?s?", 1e-3],
];

function factorOf(table: readonly [string, number][], unit: string): number | undefined {
  const plain = unit
    .normalize("NFKC")
    .toLowerCase()
    .replace(/^b(?=')|[\s\0'"[\]()_.-]/g, "");
  return table.find(([pattern]) => new RegExp(`^(${pattern})$`).test(plain))?.[1];
}

export const millimetresIn = (unit: string): number | undefined => factorOf(MILLIMETRES, unit);
export const degreesIn = (unit: string): number | undefined => factorOf(DEGREES, unit);

export function unitOf(file: DataFile, entry: string): string | undefined {
  const units = ["units", "unit", "Units", "Unit"].map((name) => file.attribute(entry, name));
  return units.find((unit) => unit !== undefined && unit !== "")?.toString();
}

/** The first value of an entry, if there is one and it is finite. Some programs store numbers as text. */
export async function scalar(file: DataFile, name: string): Promise<number | undefined> {
  const item = file.items.find((each) => each.name === name);
  if (!item || item.refusal || elementCount(item.shape) === 0) return undefined;
  const ranges = item.shape.map(() => ({ stop: 1 }));
  const value =
    item.kind === "text"
      ? Number((await file.text(name)) || NaN)
      : (await file.array(name, { ranges })).data[0];
  return Number.isFinite(value) ? value : undefined;
}

/** In millimetres: the first of these entries that holds a length in a known unit. */
export async function firstLength(
  file: DataFile,
  names: readonly string[],
  warnings: string[],
): Promise<number | undefined> {
  for (const name of names) {
    const value = await scalar(file, name);
    if (!value) continue;
    const unit = unitOf(file, name);
    const factor = millimetresIn(unit ?? "");
    if (factor) return Math.abs(value) * factor;
    const problem = unit === undefined ? "has no unit" : `has the unknown unit ${describe(unit)}`;
    warnings.push(
      `${file.name}:${name} ${problem}, so it is not used. Give --detector-pixel in millimetres.`,
    );
  }
  return undefined;
}
