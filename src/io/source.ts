import { describe, FejerError } from "../core/errors.js";

/**
 * Bytes that can be read at any offset, so that a file need not fit in memory.
 * @example
 * const fd = openSync("volume.npy", "r");
 * const source: ByteSource = {
 *   size: fstatSync(fd).size,
 *   read: async (target, offset) => void readSync(fd, target, 0, target.length, offset),
 *   close: () => closeSync(fd),
 * };
 */
export interface ByteSource {
  readonly size: number;
  /** For messages, and for its extension. */
  readonly name?: string;
  /** Fills `target` with the bytes from `offset` on. Never asked for bytes past `size`. */
  read(target: Uint8Array, offset: number): Promise<void>;
  /** A synchronous `read`. Without it, an HDF5 file is loaded whole. */
  readSync?(target: Uint8Array, offset: number): void;
  /** Opens a file that this one names, by a path from its folder, if it is there. */
  linked?(path: string): ByteSource | undefined;
  /** The names of the files in a folder, by a path from this file's folder. A scanner's file needs it. */
  list?(path: string): string[];
  /** @internal The same for every name and link that leads to the file. */
  readonly realPath?: string;
  close?(): void;
}

/** Present in web workers only. */
declare const FileReaderSync: (new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer }) | undefined;

export function bytesSource(bytes: Uint8Array): ByteSource {
  const readSync = (target: Uint8Array, offset: number): void =>
    target.set(bytes.subarray(offset, offset + target.length));
  return { size: bytes.length, readSync, read: async (target, offset) => readSync(target, offset) };
}

function blobSource(blob: Blob): ByteSource {
  const part = (target: Uint8Array, offset: number): Blob => blob.slice(offset, offset + target.length);
  const reader = typeof FileReaderSync === "undefined" ? undefined : new FileReaderSync();
  return {
    size: blob.size,
    name: "name" in blob ? String(blob.name) : undefined,
    read: async (target, offset) => target.set(new Uint8Array(await part(target, offset).arrayBuffer())),
    readSync:
      reader &&
      ((target, offset) => target.set(new Uint8Array(reader.readAsArrayBuffer(part(target, offset))))),
  };
}

export type FileSource = Uint8Array | ArrayBuffer | Blob | ByteSource;

export function toSource(source: FileSource): ByteSource {
  if (ArrayBuffer.isView(source)) {
    return bytesSource(new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
  }
  if (source instanceof ArrayBuffer) return bytesSource(new Uint8Array(source));
  if (source instanceof Blob) return blobSource(source);
  if (typeof source?.read === "function" && Number.isSafeInteger(source.size)) return source;
  throw new FejerError(
    "invalid-value",
    `A file must be given as a Uint8Array, a Blob or a ByteSource, not ${describe(source)}. ` +
      "For a path in Node, pass `await readFile(path)`.",
  );
}

/** Up to `length` bytes: fewer at the end of the source. */
export async function readBytes(
  source: ByteSource,
  offset: number,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(Math.max(0, Math.min(length, source.size - offset)));
  if (bytes.length > 0) await source.read(bytes, offset);
  return bytes;
}

const CHUNK_BYTES = 1 << 20;

export async function* chunksOf(source: ByteSource): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) {
    yield await readBytes(source, offset, CHUNK_BYTES);
  }
}

/** A source's chunks in one reused buffer, since allocating is slow: each chunk overwrites the last. */
export async function* lentChunksOf(source: ByteSource): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(Math.min(CHUNK_BYTES, source.size));
  for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) {
    const chunk = buffer.subarray(0, source.size - offset);
    await source.read(chunk, offset);
    yield chunk;
  }
}

/** A run of bytes that lies inside `source`. */
export function partOf(source: ByteSource, start: number, size: number): ByteSource {
  return { size, read: (target, offset) => source.read(target, start + offset) };
}

/** One byte a character. */
export function latin1Bytes(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Whether the bytes at `offset` spell `signature`, one byte a character. */
export function hasSignature(bytes: Uint8Array, signature: string, offset = 0): boolean {
  return [...signature].every((character, i) => bytes[offset + i] === character.charCodeAt(0));
}
