import { FejerError } from "../problem/errors.js";
import type { StoredMatrix } from "../problem/matrix-types.js";
import { chooseItem, findItem, type Wanted, withoutRoot } from "./choice.js";
import type { Archive, AttributeValue, Entry, Item } from "./format.js";
import { converted, type NdArray } from "./ndarray.js";
import { checkKeys } from "./refusals.js";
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
  /** @internal A sparse matrix's shape, and a way to read it that may leave out the rows marked 0. */
  sparse(name?: string): (Item & { kind: "sparse" }) | undefined;
  /** From an array with at most one axis longer than 1. */
  vector(name?: string): Promise<Float64Array>;
  /** Several strings come as lines. */
  text(name?: string): Promise<string>;
  /** Of an entry, a group, or the whole file (""). Undefined where there is none. */
  attribute(entry: string, name: string): AttributeValue | undefined;
  close(): void;
}

/** The conversions that all formats share. */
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
    return findItem(this.#archive.items, name) !== undefined;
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

  sparse(name?: string): (Item & { kind: "sparse" }) | undefined {
    const item = this.#choose(name, "matrix");
    return item.kind === "sparse" ? item : undefined;
  }

  async vector(name?: string): Promise<Float64Array> {
    const item = this.#choose(name, "vector");
    const { data } = await this.#readArray(item, []);
    return converted(data, Float64Array, this.#place(item));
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

  #choose(name: string | undefined, wanted: Wanted): Item {
    this.#checkOpen();
    return chooseItem(this.name, this.#archive.items, name, wanted);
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
