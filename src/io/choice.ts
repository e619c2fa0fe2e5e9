import { describe, FejerError } from "../core/errors.js";
import type { Entry, Item } from "./format.js";
import { elementCount, formatShape } from "./ndarray.js";
import { invalidFile, shellWord } from "./refusals.js";

export type Wanted = "array" | "matrix" | "vector" | "text";

const longAxes = (entry: Entry): number => entry.shape.filter((length) => length !== 1).length;

const FITS: Record<Wanted, (entry: Entry) => boolean> = {
  array: (entry) => entry.kind !== "text",
  matrix: (entry) => entry.kind !== "text" && entry.shape.length === 2,
  vector: (entry) => entry.kind !== "text" && longAxes(entry) <= 1,
  text: (entry) => entry.kind === "text",
};

const NEEDS = { array: "numbers", matrix: "a matrix (2 axes)", vector: "a vector", text: "text" };

/** When no entry is named, a matrix or image is preferred to a vector, a vector to a scalar, and a whole to its parts. */
function rank(item: Item): number {
  if (item.isPart) return 0;
  return item.kind === "text" || elementCount(item.shape) <= 1 ? 1 : Math.min(3, 1 + longAxes(item));
}

function summary(entry: Entry): string {
  if (entry.kind === "text") return "text";
  return entry.shape.length === 1 ? `${entry.shape[0]} values` : formatShape(entry.shape);
}

function list(entries: readonly Entry[]): string {
  const shown = entries.slice(0, 20).map((entry) => `${entry.name} (${summary(entry)})`);
  const more = entries.length - shown.length;
  return (shown.join(", ") || "nothing") + (more > 0 ? ` and ${more} more` : "");
}

export const withoutRoot = (name: string): string => String(name).replace(/^\/+/, "");

/** A name as it was given, then with MATLAB's dots for slashes. */
function spellings(name: string): string[] {
  const plain = withoutRoot(name).replace(/\/+$/, "");
  return [withoutRoot(name), plain.replaceAll(".", "/")];
}

export function findItem<T extends Entry>(items: readonly T[], name: string): T | undefined {
  const [exact, dotted] = spellings(name);
  return items.find((item) => item.name === exact) ?? items.find((item) => item.name === dotted);
}

/** The entry of that name, or else all that is inside the group, struct or cell of that name. */
export function itemsNamed<T extends Entry>(file: string, items: readonly T[], name: string): readonly T[] {
  const item = findItem(items, name);
  if (item) return [item];
  const prefixes = spellings(name).flatMap((start) => [`${start}/`, `${start}{`, `${start}(`]);
  const inside = items.filter((item) => prefixes.some((prefix) => item.name.startsWith(prefix)));
  if (inside.length > 0) return inside;
  throw new FejerError("invalid-option", `${file} has no entry ${describe(name)}. It holds ${list(items)}.`);
}

function onlyCandidate(file: string, items: readonly Item[], wanted: Wanted): Item {
  if (items.length === 1) return items[0];
  const fitting = items.filter(FITS[wanted]);
  const best = fitting.reduce((most, item) => Math.max(most, rank(item)), 0);
  const candidates = fitting.filter((item) => rank(item) === best);
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0) throw invalidFile(file, `no ${wanted} in it. It holds ${list(items)}.`);
  // Among the many small arrays of a saved workspace, the matrix that is meant is the sparse one.
  if (wanted === "matrix")
    candidates.sort((a, b) => Number(b.kind === "sparse") - Number(a.kind === "sparse"));
  throw new FejerError(
    "invalid-option",
    `${file} holds more than one ${wanted}: ${list(candidates)}. Name one, as in ${shellWord(`${file}:${candidates[0].name}`)}.`,
  );
}

/** The named item, or the only one that can be meant. */
export function chooseItem(
  file: string,
  items: readonly Item[],
  name: string | undefined,
  wanted: Wanted,
): Item {
  const item = onlyCandidate(file, name === undefined ? items : itemsNamed(file, items, name), wanted);
  if (item.refusal) throw item.refusal;
  if (FITS[wanted](item)) return item;
  const place = items.length === 1 ? file : `${file}:${item.name}`;
  const hint = item.shapeHint ? ` ${item.shapeHint}` : "";
  throw new FejerError("size-mismatch", `${place} holds ${summary(item)}, not ${NEEDS[wanted]}.${hint}`);
}
