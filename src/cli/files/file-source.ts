import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { dirname, isAbsolute, sep } from "node:path";
import type { Folder } from "../../io/open.js";
import { type ByteSource, bytesSource } from "../../io/source.js";
import { noteInput } from "./inputs-read.js";
import { errorCode, fileError } from "./system-error.js";

/** One read call takes a length below 2 GiB. */
const MAX_READ_BYTES = 1 << 30;

const statusOf = (path: string): Stats | undefined => {
  try {
    return statSync(path);
  } catch (error) {
    if (errorCode(error) === "EACCES") throw fileError("unreadable", path, error);
    return undefined;
  }
};

/** The files that paths from a folder lead to. Each is sought from the first of `folders` that has it. */
export function folderAt(...folders: string[]): Folder {
  // Paths are not shortened: after a symbolic link, ".." leads elsewhere than it seems to.
  const places = (path: string): string[] =>
    isAbsolute(path)
      ? [path]
      : [...new Set(folders)].map((folder) => (folder === "." ? path || "." : folder + sep + path));
  const attempt = <T>(path: string, read: (path: string) => T): T => {
    try {
      return read(path);
    } catch (error) {
      throw fileError("unreadable", path, error);
    }
  };
  return {
    linked(path: string): ByteSource | undefined {
      const found = places(path).find((place) => statusOf(place)?.isFile());
      return found === undefined ? undefined : attempt(found, regularFileSource);
    },
    list(path: string): string[] {
      const found = places(path).filter((place) => statusOf(place)?.isDirectory());
      return [...new Set(found.flatMap((place) => attempt(place, (folder) => readdirSync(folder))))];
    },
  };
}

function regularFileSource(path: string): ByteSource {
  const realPath = realpathSync.native(path);
  const descriptor = openSync(path, "r");
  noteInput(realPath);
  let isOpen = true;
  const fill = (target: Uint8Array, offset: number): void => {
    try {
      if (!isOpen) throw new Error("it was closed during the read");
      for (let done = 0; done < target.length; ) {
        const part = target.subarray(done, done + MAX_READ_BYTES);
        const count = readSync(descriptor, part, 0, part.length, offset + done);
        if (count === 0) throw new Error("it became shorter during the read. Wait until it is fully written");
        done += count;
      }
    } catch (error) {
      throw fileError("unreadable", path, error);
    }
  };
  return {
    name: path,
    size: fstatSync(descriptor).size,
    readSync: fill,
    async read(target: Uint8Array, offset: number): Promise<void> {
      // Small reads are many and quick. A large one lets the event loop turn, so that Ctrl-C is heard.
      if (target.length >= 1 << 20) await new Promise(setImmediate);
      fill(target, offset);
    },
    // A symbolic link to a file may or may not have that file's neighbours beside it.
    ...folderAt(dirname(path), dirname(realPath)),
    realPath,
    close(): void {
      if (isOpen) closeSync(descriptor);
      isOpen = false;
    },
  };
}

/** A pipe gives its bytes once, and an input may be opened twice: to learn its format, then to read it. */
const piped = new Map<string, Uint8Array>();

/** A file on disk is read in parts. A pipe cannot be, so it is read whole. */
export async function fileSource(path: string): Promise<ByteSource> {
  try {
    const status = await stat(path);
    if (status.isFile()) return regularFileSource(path);
    if (status.isDirectory()) throw fileError("unreadable", path, "EISDIR");
    if (status.isCharacterDevice() || status.isBlockDevice()) throw new Error("it is a device. Name a file");
    const bytes = piped.get(path) ?? (await readFile(path));
    piped.set(path, bytes);
    return { ...bytesSource(bytes), name: path };
  } catch (error) {
    throw fileError("unreadable", path, error);
  }
}
