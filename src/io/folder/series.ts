// Sorts the names of a folder's images into numbered series, and notices what is missing from them or stray.

import { ONLY_ENTRY } from "../format.js";
import { baseName, stemOf } from "./names.js";

export interface Series<T> {
  readonly name: string;
  readonly members: T[];
  readonly warnings: string[];
}

interface Named {
  readonly name: string;
}

const WHEN = "(before|after|start|end|pre|post)?";
const field = (words: string): RegExp => new RegExp(`(^|_)${WHEN}(${words})(s|_?fields?)?${WHEN}(_|$)`, "i");
/** The names of images that calibrate the others, and so never join their stack. */
export const CALIBRATION = { flat: field("flat|white|open_?beam|ob"), dark: field("dark") };

/** What file managers add to the name of a copy. */
const COPY = /^copy (\(\d+\) )?of |( ?\(\d+\)|[ _-]+\(?(copy|kopie|copie|copia)( ?\(?\d+)?\)?)$/i;
const MAX_NAMED = 5;

const some = (names: readonly string[]): string =>
  names.slice(0, MAX_NAMED).join(", ") +
  (names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "");

/** The letters of a name without its numbers and extension: "flat" for Flat_0012.tif. */
const seriesName = ({ name }: Named): string =>
  (
    stemOf(name)
      .toLowerCase()
      .match(/\p{L}+/gu) ?? [ONLY_ENTRY]
  ).join("_");

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** The numbers in each name. A hyphen that every name has before a number is no minus sign. */
function numbersIn(stems: readonly string[], pattern: RegExp): number[][] {
  const found = stems.map((stem) => [...stem.matchAll(pattern)]);
  const isSigned: boolean[] = [];
  for (const numbers of found) for (const [i, [, minus]] of numbers.entries()) isSigned[i] ||= !minus;
  return found.map((numbers) =>
    numbers.map(([, minus, digits], i) => (minus && isSigned[i] ? -1 : 1) * Number(digits.replace(",", "."))),
  );
}

const distinct = (keys: readonly number[][]): number => new Set(keys.map(String)).size;

/** As decimals, unless that confuses names: scan1.1 and scan1.10 are counted. */
function keysOf(stems: readonly string[]): number[][] {
  const decimals = numbersIn(stems, /((?<!\d)[-\u2212])?(\d+(?:[.,]\d+)?)/g);
  const counts = numbersIn(stems, /((?<!\d)[-\u2212])?(\d+)/g);
  return distinct(decimals) < distinct(counts) ? counts : decimals;
}

function compareKeys(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((value, i) => value !== b[i]);
  return at < 0 || at >= b.length ? a.length - b.length : a[at] - b[at];
}

/** Made on first use, since a collator adds milliseconds to the start of every command. */
let collator: Intl.Collator | undefined;

function naturalOrder(a: Named, b: Named): number {
  collator ??= new Intl.Collator("en", { numeric: true });
  return collator.compare(baseName(a.name), baseName(b.name));
}

/** Where names that count up in even steps skip some. */
function findGaps(names: readonly string[], keys: readonly number[][]): string[] {
  const at = keys[0].findIndex((value, i) => keys.some((key) => key[i] !== value));
  const steps = keys.slice(1).map((key, i) => key[at] - keys[i][at]);
  const usual = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const isUsual = (step: number): boolean => Math.abs(step - usual) <= 0.25 * usual;
  if (!(usual > 0) || steps.filter(isUsual).length < 0.7 * steps.length) return [];
  const short = (value: number): number => Number(value.toPrecision(12));
  return steps.flatMap((step, i) => {
    if (step < 1.75 * usual) return [];
    const [first, last] = [short(keys[i][at] + usual), short(keys[i + 1][at] - usual)];
    return `${step < 2.5 * usual ? first : `${first} to ${last}`} (after ${names[i]})`;
  });
}

/** Orders one series by the numbers in its names. */
export function ordered<T extends Named>(name: string, given: readonly T[]): Series<T> {
  const keys = keysOf(given.map((member) => stemOf(member.name)));
  const rows = given
    .map((member, i) => ({ member, key: keys[i], file: baseName(member.name) }))
    .sort((a, b) => compareKeys(a.key, b.key) || naturalOrder(a.member, b.member));
  const [usual] = [...groupBy(rows, ({ key }) => String(key.length)).values()].sort(
    (a, b) => b.length - a.length,
  );
  const odd =
    usual.length < 0.7 * rows.length ? [] : rows.filter(({ key }) => key.length !== usual[0].key.length);
  const twins = [...groupBy(rows, ({ key }) => String(key)).values()].filter((group) => group.length > 1);
  const gaps = findGaps(
    usual.map(({ file }) => file),
    usual.map(({ key }) => key),
  );
  const warnings = [
    gaps.length > 0 &&
      `the images' numbers skip ${some(gaps)}. Restore what is missing, or list the angles in a file.`,
    odd.length > 0 &&
      `${some(odd.map(({ file }) => file))}: not numbered like the other images, but stacked with them.`,
    twins.length > 0 &&
      `${some(twins.map((group) => group.map(({ file }) => file).join(" and ")))} have the same number. All are stacked.`,
  ];
  return {
    name,
    members: rows.map(({ member }) => member),
    warnings: warnings.filter((text) => text !== false),
  };
}

/** Names that differ in more than their numbers form separate series. Copies of a few images are left out. */
export function findSeries<T extends Named>(images: readonly T[]): Series<T>[] {
  const stems = new Set(images.map(({ name }) => stemOf(name)));
  const original = ({ name }: Named): string => stemOf(name).replace(COPY, "");
  const alike = groupBy(images, original);
  // scan.tif, scan (1).tif, scan (2).tif and so on are a series.
  const isCopy = (image: Named): boolean =>
    COPY.test(stemOf(image.name)) &&
    stems.has(original(image)) &&
    2 * (alike.get(original(image))?.length ?? 0) <= images.length;
  const copies = images.filter(isCopy);
  const groups = groupBy(images.filter((image) => !isCopy(image)).sort(naturalOrder), seriesName);
  const all = [...groups].map(([name, members]) => {
    const series = ordered(groups.size === 1 ? ONLY_ENTRY : name, members);
    const own = copies.filter((copy) => seriesName({ name: `${original(copy)}.x` }) === name);
    if (own.length > 0)
      series.warnings.push(`left out as copies: ${some(own.map(({ name }) => baseName(name)))}.`);
    return series;
  });
  // a.tif, b.tif and c.tif are one stack.
  const plain = all.filter(({ name }) => !Object.values(CALIBRATION).some((pattern) => pattern.test(name)));
  if (plain.length < 2 || plain.some(({ members }) => members.length > 1)) return all;
  const members = plain.flatMap((series) => series.members);
  return [{ name: ONLY_ENTRY, members, warnings: [] }, ...all.filter((series) => !plain.includes(series))];
}
