import type * as H5 from "h5wasm";
import { FejerError } from "../../../core/errors.js";
import type { Content } from "../../content.js";
import type { AttributeValue } from "../../format.js";
import type { LoadLibrary } from "../../libraries.js";
import { allocate, elementCount, type NumericArray } from "../../ndarray.js";
import { COMPLEX, COPY_AGAIN, invalidFile, messageOf, unsupported } from "../../refusals.js";
import { countsOf, pieces, type Selection } from "../../selection.js";
import { type ByteSource, bytesSource } from "../../source.js";
import { decodeNumbers } from "../dtypes.js";
import { type Filter, installFilters } from "./filters.js";
import { type BitField, ObjectHeaders, widenBitField } from "./header.js";
import { newPath, type Placements, type VirtualFiles, withFiles } from "./mount.js";
import { isComplex, isText, numberType } from "./types.js";

type Library = typeof H5;

/** The library's heap never shrinks, so a large read passes through it in pieces. */
const MAX_PIECE_BYTES = 1 << 26;
const NO_FILES: Placements = new Map();

type Dataset = Pick<H5.Dataset, "path" | "metadata">;

/** The library's error message lists a stack of causes. The last one is the most specific. */
function rootCause(error: unknown): string {
  const message = messageOf(error);
  return [...message.matchAll(/#\d+: .*?\(\): (.*)/g)].at(-1)?.[1] ?? message.split("\n")[0];
}

/**
 * One HDF5 file, whose every failure is a FejerError. Formats built on HDF5 start from here. It opens on first use,
 * and again after `close`. Paths start with "/", but for the root's, which is "".
 */
export class Hdf5File {
  /** Where the library believes the file to be. */
  readonly path = newPath();
  readonly #library: Library;
  readonly #load: LoadLibrary;
  readonly #names = new Map<string, Set<string>>();
  #guards = 0;
  #handle: H5.File | undefined;
  #headers: ObjectHeaders | undefined;

  static async open(content: Content, load: LoadLibrary): Promise<Hdf5File> {
    const library = await load("h5wasm", "HDF5");
    await library.ready;
    const source = await content.seekable();
    const readable = source.readSync ? source : bytesSource(await content.whole());
    return new Hdf5File(library, load, readable, content.name);
  }

  private constructor(
    library: Library,
    load: LoadLibrary,
    readonly source: ByteSource,
    readonly name: string,
  ) {
    this.#library = library;
    this.#load = load;
  }

  /** A file that this one links to. */
  another(source: ByteSource, name: string): Hdf5File {
    if (!source.readSync) throw unsupported(name, "a linked HDF5 file's ByteSource needs readSync.");
    return new Hdf5File(this.#library, this.#load, source, name);
  }

  keys(path: string): string[] {
    return this.#guard(this.#place(path), () => this.#library.Module.get_names(this.#id, path || "/", false));
  }

  /** Where a link leads, without following it. The parts before the last must be hard links. */
  link(path: string): "hard" | { file?: string; path: string } | undefined {
    const { Module } = this.#library;
    return this.#guard(this.#place(path), () => {
      const parent = path.slice(0, path.lastIndexOf("/"));
      if (!this.#namesIn(parent).has(path.slice(parent.length + 1))) return undefined;
      const external = Module.get_external_link(this.#id, path);
      if (external.filename !== undefined) return { file: external.filename, path: external.obj_path };
      const soft = Module.get_symbolic_link(this.#id, path);
      return soft ? { path: soft } : "hard";
    });
  }

  kind(path: string): "group" | "dataset" | undefined {
    const { Module } = this.#library;
    const type = this.#guard(this.#place(path), () => Module.get_type(this.#id, path || "/"));
    return type === Module.H5G_GROUP ? "group" : type === Module.H5G_DATASET ? "dataset" : undefined;
  }

  /** The same for every path to one object. */
  identity(path: string): string {
    return `${this.path}:${this.#guard(this.#place(path), () => this.#reference(path))}`;
  }

  describe(path: string, sources = NO_FILES): Pick<H5.Dataset, "metadata" | "filters"> {
    const read = (): Pick<H5.Dataset, "metadata" | "filters"> => {
      const { metadata, filters } = new this.#library.Dataset(this.#id, path);
      return { metadata, filters };
    };
    return this.#guard(this.#place(path), read, sources);
  }

  installFilters(filters: readonly Filter[], place: string): Promise<void> {
    return installFilters(this.#library, filters, this.#load, place);
  }

  /** What a group holds, by name, leaving out links to nothing. */
  children(path: string): Map<string, H5.Group | H5.Dataset> {
    return this.#guard(this.#place(path), () => {
      const group = (path === "" ? this.#root : this.#root.get(path)) as H5.Group;
      const all = group.keys().map((key) => [key, this.#loaded(group.get(key))] as const);
      return new Map(all.flatMap(([key, child]) => (child ? [[key, child]] : [])));
    });
  }

  /** What a dataset of references points to, in the order stored. */
  referenced(dataset: H5.Dataset): (H5.Group | H5.Dataset | undefined)[] {
    return this.#guard(this.#place(dataset.path), () =>
      ([dataset.value].flat() as H5.Reference[]).map((to) => this.#loaded(this.#root.dereference(to))),
    );
  }

  numbers(
    dataset: Dataset,
    selection: Selection,
    sources = NO_FILES,
    place = this.#place(dataset.path),
  ): NumericArray {
    const { metadata } = dataset;
    const dtype = numberType(metadata);
    if (!dtype) {
      throw unsupported(
        place,
        isComplex(metadata) ? COMPLEX : "it does not hold plain numbers. Save it as a real array.",
      );
    }
    const read = (): NumericArray => {
      const field = this.#bitField(dataset, place);
      const result = allocate(dtype.type, elementCount(countsOf(selection)), place);
      const bytesIn = (piece: Selection): number => elementCount(countsOf(piece)) * dtype.size;
      let filled = 0;
      for (const piece of pieces(selection, (piece) => bytesIn(piece) <= MAX_PIECE_BYTES)) {
        // The library has put the bytes in little-endian order, whatever the metadata says of the file.
        const bytes = this.#readBytes(dataset.path, piece, bytesIn(piece));
        if (field) widenBitField(bytes, dtype.size, metadata.signed, field);
        const part = decodeNumbers(bytes, dtype, false);
        result.set(part, filled);
        filled += part.length;
      }
      return result;
    };
    return this.#guard(place, read, sources);
  }

  text(path: string, sources = NO_FILES): string {
    const read = (): string => [new this.#library.Dataset(this.#id, path).value].flat().join("\n");
    return this.#guard(this.#place(path), read, sources);
  }

  attribute(path: string, name: string): AttributeValue | undefined {
    return this.#guard(this.#place(path), () => {
      const owner = path === "" ? this.#root : this.#root.get(path);
      if (!owner || !("attrs" in owner) || !Object.hasOwn(owner.attrs, name)) return undefined;
      const { metadata, json_value } = owner.attrs[name];
      if (json_value === null || !(isText(metadata) || numberType(metadata))) return undefined;
      const values = isText(metadata) ? [json_value].flat().map(String) : [json_value].flat().map(Number);
      return values.length === 1 ? values[0] : values;
    });
  }

  close(): void {
    try {
      if (this.#handle) this.#guard(this.name, () => this.#root.close());
    } catch {
      // A failure to close is ignored: the file was only read, and any damage has been reported already.
    }
    this.#handle = undefined;
  }

  get #files(): VirtualFiles {
    return this.#library.FS as unknown as VirtualFiles;
  }

  get #root(): H5.File {
    const open = (): H5.File => new this.#library.File(this.path, "r");
    this.#handle ??= this.#guard(this.name, open, new Map([[this.path, this.source]]));
    return this.#handle;
  }

  get #id(): bigint {
    return this.#root.file_id;
  }

  #place(path: string): string {
    return path === "" ? this.name : `${this.name}:${path.replace(/^\/+/, "")}`;
  }

  /** Without its throwing handler, the library prints a failure and returns whatever was in memory. */
  #guard<T>(place: string, work: () => T, files = NO_FILES): T {
    const { Module } = this.#library;
    if (this.#guards++ === 0) Module.activate_throwing_error_handler();
    try {
      return withFiles(this.#files, files, work);
    } catch (error) {
      if (error instanceof FejerError) throw error;
      throw invalidFile(place, `the HDF5 data cannot be read (${rootCause(error)}). ${COPY_AGAIN}`, error);
    } finally {
      if (--this.#guards === 0) Module.deactivate_throwing_error_handler();
    }
  }

  #namesIn(path: string): Set<string> {
    const names = this.#names.get(path) ?? new Set(this.kind(path) === "group" ? this.keys(path) : []);
    this.#names.set(path, names);
    return names;
  }

  #reference(path: string): Uint8Array {
    return Uint8Array.from(this.#library.Module.create_object_reference(this.#id, path || "/"));
  }

  /** A dataset reads its metadata on first use, which must happen under the guard. */
  #loaded(object: unknown): H5.Group | H5.Dataset | undefined {
    if (object instanceof this.#library.Group) return object;
    return object instanceof this.#library.Dataset && object.metadata.shape ? object : undefined;
  }

  /** The bits that hold an integer, if they are not all of them. */
  #bitField({ path, metadata }: Dataset, place: string): BitField | undefined {
    this.#headers ??= new ObjectHeaders(this.source);
    const field = this.#headers.bitField(this.#reference(path));
    if (!field || (field.offset === 0 && field.precision === 8 * metadata.size)) return undefined;
    if (!numberType(metadata)?.name.startsWith("float")) return field;
    throw unsupported(place, `floats of ${field.precision} bits are not read. Save them as 32-bit floats.`);
  }

  #readBytes(path: string, piece: Selection, size: number): ArrayBuffer {
    const { Module } = this.#library;
    const column = (key: "count" | "start" | "step"): bigint[] | null =>
      piece.length === 0 ? null : piece.map((span) => BigInt(span[key]));
    const pointer = Module._malloc(size);
    if (pointer === 0) throw new Error("out of memory");
    try {
      Module.get_dataset_data(
        this.#id,
        path,
        column("count"),
        column("start"),
        column("step"),
        BigInt(pointer),
      );
      return Module.HEAPU8.slice(pointer, pointer + size).buffer;
    } finally {
      Module._free(pointer);
    }
  }
}
