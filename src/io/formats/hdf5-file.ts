import type * as H5 from "h5wasm";
import { FejerError } from "../../problem/errors.js";
import type { Content } from "../content.js";
import { decodeNumbers } from "../dtypes.js";
import type { AttributeValue } from "../format.js";
import { allocate, elementCount, type NumericArray } from "../ndarray.js";
import { COMPLEX, COPY_AGAIN, invalidFile, messageOf, unsupported } from "../refusals.js";
import { countsOf, pieces, type Selection } from "../selection.js";
import { bytesSource } from "../source.js";
import { Mount, type VirtualFiles } from "./hdf5-mount.js";
import { isComplex, isText, numberType } from "./hdf5-types.js";

type Library = typeof H5;

/** Deflate, shuffle, Fletcher-32, SZIP, n-bit and scale-offset; higher numbers are plug-ins. */
const LAST_BUILT_IN_FILTER = 6;
/** The library's heap never shrinks, so a large read passes through it in pieces. */
const MAX_PIECE_BYTES = 1 << 26;
const MAX_DEPTH = 32;
const MAX_OBJECTS = 1_000_000;

/** The library's report is a stack of causes; the last is the most exact. */
function rootCause(error: unknown): string {
  const message = messageOf(error);
  return [...message.matchAll(/#\d+: .*?\(\): (.*)/g)].at(-1)?.[1] ?? message.split("\n")[0];
}

/** An open HDF5 file, whose every failure is a FejerError. Formats built on HDF5 start from here. */
export class Hdf5File {
  readonly #library: Library;
  readonly #mount: Mount;
  readonly #name: string;
  readonly #root: H5.File;

  static async open(content: Content): Promise<Hdf5File> {
    const library = await import("h5wasm").catch((cause: unknown) => {
      const remedy = 'Install it; in a page with no bundler, name "h5wasm" in an import map.';
      throw unsupported(
        content.name,
        `HDF5 needs the package h5wasm, which could not be loaded (${cause}). ${remedy}`,
      );
    });
    await library.ready;
    const source = await content.seekable();
    const readable = source.readSync ? source : bytesSource(await content.whole());
    const mount = new Mount(library.FS as unknown as VirtualFiles, readable);
    try {
      return new Hdf5File(library, mount, content.name);
    } catch (error) {
      mount.close();
      throw error;
    }
  }

  private constructor(library: Library, mount: Mount, name: string) {
    this.#library = library;
    this.#mount = mount;
    this.#name = name;
    this.#root = this.#guard(name, () => new library.File(mount.path, "r"));
  }

  /** Every dataset by its path, with its metadata loaded. A link to nothing is listed with its target. */
  datasets(): Map<string, H5.Dataset | string> {
    const found = new Map<string, H5.Dataset | string>();
    const { Group, Dataset, ExternalLink } = this.#library;
    let visited = 0;
    const visit = (group: H5.Group, depth: number): void => {
      for (const key of group.keys()) {
        if (++visited > MAX_OBJECTS) throw unsupported(this.#name, `it has over ${MAX_OBJECTS} objects.`);
        const path = `${group.path}/${key}`.replace(/^\/+/, "");
        const child = this.#get(path);
        if (child instanceof Dataset && child.metadata.shape) found.set(path, child);
        else if (child instanceof ExternalLink) found.set(path, child.filename);
        else if (child instanceof Group && depth < MAX_DEPTH && !this.#loopsBack(path))
          visit(child, depth + 1);
      }
    };
    this.#guard(this.#name, () => visit(this.#root, 0));
    return found;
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

  numbers(dataset: H5.Dataset, selection: Selection): NumericArray {
    const place = this.#place(dataset.path);
    const { metadata } = dataset;
    const dtype = numberType(metadata);
    if (!dtype) {
      throw unsupported(
        place,
        isComplex(metadata) ? COMPLEX : "it does not hold plain numbers. Save it as a real array.",
      );
    }
    return this.#guard(place, () => {
      this.#checkReadable(dataset, place);
      const result = allocate(dtype.type, elementCount(countsOf(selection)), place);
      const bytesIn = (piece: Selection): number => elementCount(countsOf(piece)) * dtype.size;
      let filled = 0;
      for (const piece of pieces(selection, (piece) => bytesIn(piece) <= MAX_PIECE_BYTES)) {
        // The library has put the bytes in little-endian order, whatever the metadata says of the file.
        const part = decodeNumbers(this.#readBytes(dataset, piece, bytesIn(piece)), dtype, false);
        result.set(part, filled);
        filled += part.length;
      }
      return result;
    });
  }

  text(dataset: H5.Dataset): string {
    return this.#guard(this.#place(dataset.path), () => [dataset.value].flat().join("\n"));
  }

  attribute(path: string, name: string): AttributeValue | undefined {
    return this.#guard(this.#place(path), () => {
      const owner = path === "" ? this.#root : this.#get(path);
      if (!owner || !("attrs" in owner) || !Object.hasOwn(owner.attrs, name)) return undefined;
      const { metadata, json_value } = owner.attrs[name];
      if (json_value === null || !(isText(metadata) || numberType(metadata))) return undefined;
      const values = isText(metadata) ? [json_value].flat().map(String) : [json_value].flat().map(Number);
      return values.length === 1 ? values[0] : values;
    });
  }

  close(): void {
    try {
      this.#guard(this.#name, () => this.#root.close());
    } catch {
      // A file that is only read has nothing to lose, and the reason it was damaged has been given.
    }
    this.#mount.close();
  }

  #place(path: string): string {
    return `${this.#name}:${path.replace(/^\/+/, "")}`;
  }

  /** Without its throwing handler, the library prints a failure and returns whatever was in memory. */
  #guard<T>(place: string, work: () => T): T {
    const { Module } = this.#library;
    Module.activate_throwing_error_handler();
    try {
      return work();
    } catch (error) {
      if (error instanceof FejerError) throw error;
      throw invalidFile(place, `the HDF5 data cannot be read (${rootCause(error)}). ${COPY_AGAIN}`, error);
    } finally {
      Module.deactivate_throwing_error_handler();
    }
  }

  /** The object at a path, after bringing in the file that an external link there names. */
  #get(path: string): H5.Entity | null {
    const object = this.#root.get(path);
    if (!(object instanceof this.#library.ExternalLink) || !this.#mount.link(object.filename)) return object;
    return this.#root.get(path);
  }

  /** A dataset reads its metadata on first use, which must happen under the guard. */
  #loaded(object: unknown): H5.Group | H5.Dataset | undefined {
    if (object instanceof this.#library.Group) return object;
    return object instanceof this.#library.Dataset && object.metadata.shape ? object : undefined;
  }

  #loopsBack(path: string): boolean {
    const target = this.#root.get_link(path);
    return Boolean(target) && `/${path}/`.startsWith(`${target.replace(/\/+$/, "")}/`);
  }

  #checkReadable(dataset: H5.Dataset, place: string): void {
    const plugin = dataset.filters.find((filter) => filter.id > LAST_BUILT_IN_FILTER);
    if (plugin) {
      const remedy = "Repack the file with `h5repack -f GZIP=1`.";
      throw unsupported(
        place,
        `the compression filter ${plugin.id} (${plugin.name}) is not built in. ${remedy}`,
      );
    }
    // The library fills the place of a missing source with zeros, and says nothing.
    for (const { file_name } of dataset.metadata.virtual_sources ?? []) {
      if (file_name !== "." && !this.#mount.link(file_name)) throw missingLink(place, file_name);
    }
  }

  #readBytes(dataset: H5.Dataset, piece: Selection, size: number): ArrayBuffer {
    const { Module } = this.#library;
    const column = (key: "count" | "start" | "step"): bigint[] | null =>
      piece.length === 0 ? null : piece.map((span) => BigInt(span[key]));
    const pointer = Module._malloc(size);
    if (pointer === 0) throw new Error("out of memory");
    try {
      const { file_id, path } = dataset;
      Module.get_dataset_data(
        file_id,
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

export function missingLink(place: string, target: string): FejerError {
  return new FejerError(
    "unreadable",
    `${place}: its data is in ${target}, which was not found. Put that file beside this one.`,
  );
}
