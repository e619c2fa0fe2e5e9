import { describe, FejerError } from "../problem/errors.js";
import type { StoredMatrix } from "../problem/matrix-types.js";
import type { Archive, AttributeValue, Entry, Item } from "./format.js";
import { allocate, elementCount, formatShape, type NdArray } from "./ndarray.js";
import { checkKeys, invalidFile } from "./refusals.js";
import { type AxisRange, countsOf, extract, select } from "./selection.js";
import { toDense } from "./sparse.js";

export interface ArrayOptions {
  /** One range an axis. An axis without one is read whole. */
  readonly ranges?: readonly (AxisRange | undefined)[];
}

/** An open file. Where a name is left out, the file's only fitting entry is read. */
export interface DataFile {
  readonly name: string;
  readonly format: string;
  readonly entries: readonly Entry[];
  has(name: string): boolean;
  array(name?: string, options?: ArrayOptions): Promise<NdArray>;
  matrix(name?: string): Promise<StoredMatrix>;
  /** From an array with at most one axis longer than 1. */
  vector(name?: string): Promise<Float64Array>;
  /** Several strings come as lines. */
  text(name?: string): Promise<string>;
  /** Of an entry, a group, or the whole file (""). Undefined where there is none. */
  attribute(entry: string, name: string): AttributeValue | undefined;
  close(): void;
}

type Wanted = "array" | "matrix" | "vector" | "text";

const longAxes = (entry: Entry): number => entry.shape.filter((length) => length !== 1).length;

const FITS: Record<Wanted, (entry: Entry) => boolean> = {
  array: (entry) => entry.kind !== "text",
  matrix: (entry) => entry.kind !== "text" && entry.shape.length === 2,
  vector: (entry) => entry.kind !== "text" && longAxes(entry) <= 1,
  text: (entry) => entry.kind === "text",
};

/** Among fitting entries, a scalar beside an array is no rival to it, nor is a column beside a matrix. */
function isLikely(entry: Entry, wanted: Wanted): boolean {
  return wanted === "matrix" ? longAxes(entry) === 2 : wanted === "text" || elementCount(entry.shape) > 1;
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

const withoutRoot = (name: string): string => String(name).replace(/^\/+/, "");

/** The entry choice and the conversions that all formats share. */
export class OpenedFile implements DataFile {
  readonly name: string;
  readonly format: string;
  readonly entries: readonly Entry[];
  readonly #archive: Archive;
  readonly #release: () => void;
  #closed = false;

  constructor(name: string, format: string, archive: Archive, release: () => void) {
    this.name = name;
    this.format = format;
    this.entries = archive.items.map(({ name, kind, shape, dtype }) => ({
      name,
      kind,
      shape: [...shape],
      dtype,
    }));
    this.#archive = archive;
    this.#release = release;
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined;
  }

  async array(name?: string, options: ArrayOptions = {}): Promise<NdArray> {
    checkKeys("array", options, ["ranges"]);
    return this.#readArray(this.#choose(name, "array"), options.ranges ?? []);
  }

  async matrix(name?: string): Promise<StoredMatrix> {
    const item = this.#choose(name, "matrix");
    if (item.kind === "sparse") return item.read();
    const { shape, data } = await this.#readArray(item, []);
    return { format: "dense", shape: [shape[0], shape[1]], data };
  }

  async vector(name?: string): Promise<Float64Array> {
    const item = this.#choose(name, "vector");
    const { data } = await this.#readArray(item, []);
    if (data instanceof Float64Array) return data;
    const vector = allocate(Float64Array, data.length, this.#place(item));
    vector.set(data);
    return vector;
  }

  async text(name?: string): Promise<string> {
    return (this.#choose(name, "text") as Item & { kind: "text" }).read();
  }

  attribute(entry: string, name: string): AttributeValue | undefined {
    this.#checkOpen();
    return this.#archive.attribute?.(withoutRoot(entry), name);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    try {
      this.#archive.close?.();
    } finally {
      this.#release();
    }
  }

  #checkOpen(): void {
    if (this.#closed) throw new FejerError("disposed", `${this.name} is closed. Open it again to read it.`);
  }

  #place(item: Item): string {
    return this.entries.length === 1 ? this.name : `${this.name}:${item.name}`;
  }

  #find(name: string): Item | undefined {
    const plain = withoutRoot(name);
    return this.#archive.items.find((item) => item.name === plain);
  }

  #choose(name: string | undefined, wanted: Wanted): Item {
    this.#checkOpen();
    const item = name === undefined ? this.#onlyCandidate(wanted) : this.#find(name);
    if (!item) {
      const held = `It holds ${list(this.entries)}.`;
      throw new FejerError("invalid-option", `${this.name} has no entry ${describe(name)}. ${held}`);
    }
    if (FITS[wanted](item)) return item;
    const needs = { array: "numbers", matrix: "a matrix (2 axes)", vector: "a vector", text: "text" };
    throw new FejerError(
      "size-mismatch",
      `${this.#place(item)} holds ${summary(item)}, not ${needs[wanted]}.`,
    );
  }

  #onlyCandidate(wanted: Wanted): Item {
    const { items } = this.#archive;
    if (items.length === 1) return items[0];
    const fitting = items.filter(FITS[wanted]);
    const likely = fitting.filter((item) => isLikely(item, wanted));
    const candidates = likely.length > 0 ? likely : fitting;
    if (candidates.length === 1) return candidates[0];
    if (candidates.length === 0) throw invalidFile(this.name, `no ${wanted} in it. It holds ${list(items)}.`);
    throw new FejerError(
      "invalid-option",
      `${this.name} holds more than one ${wanted}: ${list(candidates)}. ` +
        `Name one, as in ${this.name}:${candidates[0].name}.`,
    );
  }

  async #readArray(item: Item, ranges: readonly (AxisRange | undefined)[]): Promise<NdArray> {
    const place = this.#place(item);
    const selection = select(item.shape, ranges, place);
    const data =
      item.kind === "sparse"
        ? extract(toDense(await item.read(), place), item.shape, selection, place)
        : await (item as Item & { kind: "array" }).read(selection);
    return { shape: countsOf(selection), data };
  }
}
