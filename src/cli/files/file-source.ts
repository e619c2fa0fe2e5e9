import { closeSync, existsSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { type ByteSource, bytesSource } from "../../io/source.js";
import { fileError } from "./system-error.js";

/** One read call takes a length below 2 GiB. */
const MAX_READ_BYTES = 1 << 30;

function regularFileSource(path: string): ByteSource {
  const descriptor = openSync(path, "r");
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
    linked(target: string): ByteSource | undefined {
      const other = resolve(dirname(path), target);
      try {
        return existsSync(other) && statSync(other).isFile() ? regularFileSource(other) : undefined;
      } catch (error) {
        throw fileError("unreadable", other, error);
      }
    },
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
