import { checkKeys } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { StoredMatrix } from "../operators/matrix-types.js";
import { chooseItem, findItem, type Wanted, withoutRoot } from "./choice.js";
import type { Archive, AttributeValue, Entry, Item } from "./format.js";
import { FrameCache } from "./frame-cache.js";
import { converted, elementCount, memoryLimit, type NdArray } from "./ndarray.js";
import { tooLarge } from "./refusals.js";
import { type AxisRange, countsOf, extract, select } from "./selection.js";
import { toDense } from "./sparse.js";

export interface ArrayOptions {
  /** One range an axis. An axis without one is read whole. */
  readonly ranges?: readonly (AxisRange | undefined)[];
  /** @internal Other rows of the same frames will be read later, so compressed frames are kept unpacked. */
  readonly keepFrames?: boolean;
}

/** The files around an open one, by paths from its folder. What is opened here closes with that file. */
export interface Neighbours {
  /** Empty if there is no such folder. */
  list(folder?: string): string[];
  open(path: string): Promise<DataFile>;
  /** A small text file, whatever its extension. */
  text(path: string): Promise<string>;
  /** These images as one stack, in the order of their numbers. */
  stack(paths: readonly string[]): Promise<DataFile>;
}

/**
 * An open file, from `openFile`. Where an entry's name is left out, the only entry of the wanted kind is read.
 * @example
 * const file: DataFile = await openFile(await readFile("scan.h5"));
 * for (const { name, shape } of file.entries) console.log(name, shape);
 * file.close();
 */
export interface DataFile {
  readonly name: string;
  readonly format: string;
  readonly entries: readonly Entry[];
  /** @internal The entries, with what their format knows of them. */
  readonly items: readonly Item[];
  /** @internal Undefined for a file that was given as bytes alone. */
  readonly neighbours?: Neighbours;
  /** @internal Where an entry, or the only one that can be meant, may not be what its author meant. */
  warnings(name: string | undefined, wanted?: Wanted): readonly string[];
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
  readonly #neighbours: Neighbours | undefined;
  readonly #caches = new Map<Item, FrameCache>();
  #closed = false;

  constructor(
    name: string,
    format: string,
    archive: Archive,
    release = (): void => {},
    neighbours?: Neighbours,
  ) {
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
    this.#neighbours = neighbours;
  }

  get items(): readonly Item[] {
    return this.#archive.items;
  }

  get neighbours(): Neighbours | undefined {
    return this.#neighbours;
  }

  warnings(name: string | undefined, wanted: Wanted = "array"): readonly string[] {
    return (this.#choose(name, wanted).warnings ?? []).map((warning) => `${this.name}: ${warning}`);
  }

  has(name: string): boolean {
    return findItem(this.#archive.items, name) !== undefined;
  }

  async array(name?: string, options: ArrayOptions = {}): Promise<NdArray> {
    const { keepFrames, ...documented } = options ?? {};
    checkKeys(Object(options) === options ? documented : options, ["ranges"], "array");
    return this.#readArray(this.#choose(name, "array"), options.ranges ?? [], keepFrames);
  }

  async matrix(name?: string): Promise<StoredMatrix> {
    const item = this.#choose(name, "matrix");
    if (item.kind === "sparse") return item.read();
    this.#checkHolds(item, 4);
    const { shape, data } = await this.#readArray(item, []);
    return { format: "dense", shape: [shape[0], shape[1]], data };
  }

  sparse(name?: string): (Item & { kind: "sparse" }) | undefined {
    const item = this.#choose(name, "matrix");
    return item.kind === "sparse" ? item : undefined;
  }

  async vector(name?: string): Promise<Float64Array> {
    const item = this.#choose(name, "vector");
    this.#checkHolds(item, 8);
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
      for (const cache of this.#caches.values()) cache.close();
      this.#archive.close?.();
    } finally {
      this.#release();
    }
  }

  /** Small integers are used as floats. If those cannot be held, that is said before anything is read. */
  #checkHolds(item: Item, bytesEach: number): void {
    const bytes = bytesEach * elementCount(item.shape);
    if (bytes > memoryLimit.bytes) throw tooLarge(this.#place(item), bytes, "Read a part of it at a time.");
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

  async #readArray(
    item: Item,
    ranges: readonly (AxisRange | undefined)[],
    keepFrames = false,
  ): Promise<NdArray> {
    const place = this.#place(item);
    const selection = select(item.shape, ranges, place);
    if (
      keepFrames &&
      item.kind === "array" &&
      elementCount(countsOf(selection)) > 0 &&
      (this.#caches.has(item) || FrameCache.helps(item, selection))
    ) {
      const cache = this.#caches.get(item) ?? new FrameCache(item, place);
      this.#caches.set(item, cache);
      return { shape: countsOf(selection), data: await cache.read(selection) };
    }
    const data =
      item.kind === "sparse"
        ? extract(toDense(await item.read(), place), item.shape, selection, place)
        : await (item as Item & { kind: "array" }).read(selection);
    return { shape: countsOf(selection), data };
  }
}
