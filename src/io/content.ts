import { FejerError } from "../problem/errors.js";
import { COPY_AGAIN, invalidFile, messageOf, tooLarge } from "./refusals.js";
import { type ByteSource, bytesSource, concatenate, hasSignature, readBytes } from "./source.js";

const CHUNK_BYTES = 1 << 20;
/** Reaches the HDF5 signature behind a user block of up to 8 KiB. */
const HEAD_BYTES = 8192 + 8;
/** Deflate cannot expand by more than this factor. */
export const MAX_EXPANSION = 1032;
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
  /** From the start, each time it is called. */
  chunks(): AsyncIterable<Uint8Array>;
  /** Random access. A gzipped file is unpacked into memory for it. */
  seekable(): Promise<ByteSource>;
  whole(): Promise<Uint8Array>;
}

async function* plainChunks(source: ByteSource): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) {
    yield await readBytes(source, offset, CHUNK_BYTES);
  }
}

/** The platform's inflater: it checks the CRC, and in Node it runs beside the parser on another thread. */
async function* gunzippedChunks(source: ByteSource, name: string): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const reader = readable.getReader();
  const writer = writable.getWriter();
  let readFailure: unknown;
  const feed = async (): Promise<void> => {
    for await (const chunk of plainChunks(source)) await writer.write(chunk);
    await writer.close();
  };
  feed().catch((error: unknown) => {
    if (error instanceof FejerError) readFailure = error;
    return writer.abort(error).catch(() => {});
  });
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } catch (error) {
    const reason = messageOf(error instanceof Error && error.cause ? error.cause : error);
    throw readFailure ?? invalidFile(name, `the gzip data is damaged (${reason}). ${COPY_AGAIN}`, error);
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** The chunks joined, up to the first that reaches `limit`. */
async function collect(chunks: AsyncIterable<Uint8Array>, limit: number): Promise<Uint8Array[]> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    size += chunk.length;
    if (size >= limit) break;
  }
  return parts;
}

async function gzippedContent(source: ByteSource, name: string): Promise<Content> {
  const chunks = (): AsyncIterable<Uint8Array> => gunzippedChunks(source, name);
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
    seekable: async () => bytesSource(await whole()),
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
    chunks: () => plainChunks(source),
    seekable: async () => source,
    async whole(): Promise<Uint8Array> {
      if (source.size <= MAX_WHOLE_BYTES) return readBytes(source, 0, source.size);
      throw tooLarge(name, source.size, "In a browser, open an HDF5 file of this size in a worker.");
    },
  };
}
