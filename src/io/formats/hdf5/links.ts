// Follows soft links, external links and the sources of virtual datasets. The library would look for files in its own
// empty file system, and fill the place of a missing source with zeros.

import type * as H5 from "h5wasm";
import { FejerError } from "../../../core/errors.js";
import { baseName, joinPath } from "../../folder/names.js";
import { invalidFile } from "../../refusals.js";
import type { ByteSource } from "../../source.js";
import type { Hdf5File } from "./file.js";
import type { Filter } from "./filters.js";

/** Links in a row, and virtual datasets within each other. */
const MAX_HOPS = 32;
/** Each open file takes about a megabyte, and a scan may have a file for every frame. */
const MAX_AWAKE = 16;

/** An object, by a path without links in the file that holds it. */
export interface Located {
  readonly file: Hdf5File;
  readonly path: string;
  /** Where the library believes that file to be. Only the sources of virtual datasets need it. */
  readonly seenAt?: string;
}

/** What a dataset needs in order to be read. */
export interface Storage {
  readonly placements: Map<string, ByteSource>;
  readonly filters: Filter[];
  /** The largest compressed chunk, along each axis. */
  chunks?: number[];
}

const missing = (place: string, problem: string): FejerError =>
  new FejerError("unreadable", `${place}: its data is in ${problem}`);

/** A link's target, then ever shorter ends of it: a scan that was copied keeps the paths of where it was written. */
function placesToTry(target: string): string[] {
  const parts = target.split(/[\\/]+/);
  const ends = parts.map((_, i) => parts.slice(i).join("/")).filter((end) => !/^(\/|\.\.\/)/.test(end));
  return [...new Set([target, ...(/^([\\/]|[a-z]:)/i.test(target) ? ends : [parts.join("/")])])];
}

/** An HDF5 file and all that it links to. */
export class LinkedFiles {
  /** By their real paths, or else by the links that led to them. */
  readonly #files = new Map<string, Hdf5File>();
  readonly #targets = new Map<Hdf5File, Map<string, Hdf5File | undefined>>();
  readonly #awake = new Set<Hdf5File>();

  constructor(readonly main: Hdf5File) {
    this.#files.set(main.source.realPath ?? baseName(main.name), main);
  }

  /** `route` starts at the group `from`, or at its file's root if it is absolute. Undefined if nothing is there. */
  locate(from: Located, route: string, place: string, storage?: Storage): Located | undefined {
    let at = route.startsWith("/") ? { ...from, path: "" } : from;
    const ahead = route.split("/");
    for (let hops = 0; ahead.length > 0; ) {
      const key = ahead.shift();
      if (key === "" || key === ".") continue;
      const path = `${at.path}/${key}`;
      const link = this.#use(at.file).link(path);
      if (link === undefined) return undefined;
      if (link === "hard") at = { ...at, path };
      else {
        if (++hops > MAX_HOPS) throw invalidFile(place, "its links form a loop. Name the dataset itself.");
        if (link.file !== undefined) at = this.#enter(at, link.file, place, storage);
        else if (link.path.startsWith("/")) at = { ...at, path: "" };
        ahead.unshift(...link.path.split("/"));
      }
    }
    this.#use(at.file);
    return at;
  }

  /** Finds every source of a dataset, at any depth, or says which is missing. */
  storageOf(dataset: Located, place: string): Storage {
    const storage: Storage = { placements: new Map(), filters: [] };
    const done = new Set<string>();
    const visit = (at: Located, depth: number): void => {
      const key = `${at.seenAt}:${at.path}`;
      if (done.has(key)) return;
      if (depth > MAX_HOPS) throw invalidFile(place, "it is a virtual dataset that is its own source.");
      const { metadata, filters } = this.#use(at.file).describe(at.path);
      for (const filter of filters)
        if (!storage.filters.some(({ id }) => id === filter.id)) storage.filters.push(filter);
      if (filters.length > 0 && metadata.chunks)
        storage.chunks = metadata.chunks.map((length, axis) => Math.max(length, storage.chunks?.[axis] ?? 0));
      for (const source of this.#sourcesOf(at, metadata, place, storage)) visit(source, depth + 1);
      done.add(key);
    };
    visit({ ...dataset, seenAt: dataset.file.path }, 0);
    return storage;
  }

  close(): void {
    for (const file of this.#files.values()) {
      file.close();
      if (file !== this.main) file.source.close?.();
    }
  }

  *#sourcesOf(
    at: Located,
    { virtual_sources = [] }: H5.Dataset["metadata"],
    place: string,
    storage: Storage,
  ): Generator<Located> {
    const guessed = new Map<Hdf5File, string>();
    for (const { file_name, dset_name } of virtual_sources) {
      // %b counts the blocks of a dataset that grows, as far as there are sources.
      const isPattern = /%b/.test(`${file_name} ${dset_name}`.replaceAll("%%", ""));
      for (let block = 0; block === 0 || isPattern; block++) {
        const [target, path] = [file_name, dset_name].map((text) =>
          text.replace(/%[%b]/g, (mark) => (mark === "%b" ? String(block) : "%")),
        );
        if (block > 0 && target !== "." && !this.#fileAt(at.file, target)) break;
        const root = target === "." ? { ...at, path: "" } : this.#enter(at, target, place, storage);
        const source = this.locate(root, path, place, storage);
        if (source?.file.kind(source.path) !== "dataset") {
          if (block > 0) break;
          throw missing(
            place,
            `${path} of ${root.file.name}, which has no such dataset. Copy the whole scan.`,
          );
        }
        if (target !== "." && !this.#isAsNamed(at.file, target)) {
          const other = guessed.get(root.file) ?? target;
          if (other !== target)
            throw missing(place, `${other} and ${target}, which were not found. Keep their folders.`);
          guessed.set(root.file, target);
        }
        yield source;
      }
    }
  }

  /** A linked source that cannot open others leaves that to the first. */
  #linked({ source, name }: Hdf5File, path: string): ByteSource | undefined {
    return source.linked ? source.linked(path) : this.main.source.linked?.(joinPath(name, path));
  }

  #isAsNamed(from: Hdf5File, target: string): boolean {
    const found = this.#linked(from, target);
    found?.close?.();
    return found !== undefined;
  }

  /** The root of the file that a link in `from` names. */
  #enter(from: Located, target: string, place: string, storage?: Storage): Located {
    const file = this.#fileAt(from.file, target);
    if (!file) throw missing(place, `${target}, which was not found. Put that file beside this one.`);
    if (!storage || from.seenAt === undefined) return { file, path: "" };
    const seenAt = target.startsWith("/") ? target : from.seenAt.replace(/[^/]*$/, () => target);
    if ((storage.placements.get(seenAt) ?? file.source) !== file.source)
      throw missing(place, `two different files that are both named ${target}. Rename one.`);
    storage.placements.set(seenAt, file.source);
    return { file, path: "", seenAt };
  }

  #fileAt(from: Hdf5File, target: string): Hdf5File | undefined {
    const known = this.#targets.get(from) ?? new Map<string, Hdf5File | undefined>();
    this.#targets.set(from, known);
    if (!known.has(target)) known.set(target, this.#open(from, target));
    return known.get(target);
  }

  #open(from: Hdf5File, target: string): Hdf5File | undefined {
    for (const path of placesToTry(target)) {
      const source = this.#linked(from, path);
      if (!source) continue;
      const name = joinPath(from === this.main ? "" : from.name, path);
      const key = source.realPath ?? name;
      const file = this.#files.get(key) ?? from.another(source, source.linked ? (source.name ?? name) : name);
      if (file.source !== source) source.close?.();
      // A file is no stand-in for a missing one of the same name.
      if (file === from && path !== target) continue;
      this.#files.set(key, file);
      return file;
    }
    return undefined;
  }

  #use(file: Hdf5File): Hdf5File {
    if (file === this.main) return file;
    this.#awake.delete(file);
    this.#awake.add(file);
    for (const oldest of this.#awake) {
      if (this.#awake.size <= MAX_AWAKE) break;
      this.#awake.delete(oldest);
      oldest.close();
    }
    return file;
  }
}
