import { collect, inflatedChunks, MAX_EXPANSION } from "./inflate.js";
import { tooLarge } from "./refusals.js";
import {
  type ByteSource,
  bytesSource,
  chunksOf,
  concatenate,
  hasSignature,
  lentChunksOf,
  readBytes,
} from "./source.js";

/** Reaches the HDF5 signature behind a user block of up to 8 KiB. */
const HEAD_BYTES = 8192 + 8;
/** The most that is loaded or unpacked whole, where a format cannot be read in parts. */
const MAX_WHOLE_BYTES = 2 ** 31 - 1;

/** What a format reads from: a file's bytes, with any gzip wrapping taken off. */
export interface Content {
  readonly name: string;
  /** The first few thousand bytes. */
  readonly head: Uint8Array;
  /** The size on disk. */
  readonly storedSize: number;
  /** No more bytes than this can come: the bound to hold a header's promises against. */
  readonly maxSize: number;
  /** From the start, each time it is called. A chunk lasts only until the next is asked for. */
  chunks(): AsyncIterable<Uint8Array>;
  /** Random access. A gzipped file is unpacked into memory for it. */
  seekable(): Promise<ByteSource>;
  whole(): Promise<Uint8Array>;
}

async function gzippedContent(source: ByteSource, name: string): Promise<Content> {
  const chunks = (): AsyncIterable<Uint8Array> => inflatedChunks(chunksOf(source), "gzip", name);
  const whole = async (): Promise<Uint8Array> => {
    const parts = await collect(chunks(), MAX_WHOLE_BYTES);
    const size = parts.reduce((sum, part) => sum + part.length, 0);
    if (size >= MAX_WHOLE_BYTES) throw tooLarge(name, size, "Unpack the file with gunzip first.");
    return concatenate(parts);
  };
  return {
    name,
    head: concatenate(await collect(chunks(), HEAD_BYTES)).subarray(0, HEAD_BYTES),
    storedSize: source.size,
    maxSize: source.size * MAX_EXPANSION,
    chunks,
    whole,
    seekable: async () => ({ ...bytesSource(await whole()), linked: source.linked?.bind(source) }),
  };
}

export async function openContent(source: ByteSource, name: string): Promise<Content> {
  const head = await readBytes(source, 0, HEAD_BYTES);
  if (hasSignature(head, "\x1f\x8b")) return gzippedContent(source, name);
  return {
    name,
    head,
    storedSize: source.size,
    maxSize: source.size,
    chunks: () => lentChunksOf(source),
    seekable: async () => source,
    async whole(): Promise<Uint8Array> {
      if (source.size <= MAX_WHOLE_BYTES) return readBytes(source, 0, source.size);
      throw tooLarge(name, source.size, "In a browser, open an HDF5 file of this size in a worker.");
    },
  };
}
