import { FejerError } from "../core/errors.js";
import { allocate } from "./ndarray.js";
import { COPY_AGAIN, invalidFile, messageOf } from "./refusals.js";
import { type ByteSource, concatenate } from "./source.js";

/** Deflate cannot expand by more than this factor. */
export const MAX_EXPANSION = 1032;
/** Enough to list a compressed array without unpacking its values. */
const PEEK_BYTES = 1 << 12;

/** The platform's inflater: it checks the checksum, and in Node it runs beside the parser on another thread. */
export async function* inflatedChunks(
  chunks: AsyncIterable<Uint8Array<ArrayBuffer>>,
  wrapping: "gzip" | "deflate",
  place: string,
): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream(wrapping);
  const reader = readable.getReader();
  const writer = writable.getWriter();
  let readFailure: unknown;
  const feed = async (): Promise<void> => {
    for await (const chunk of chunks) await writer.write(chunk);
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
    throw (
      readFailure ?? invalidFile(place, `the compressed data is damaged (${reason}). ${COPY_AGAIN}`, error)
    );
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** The chunks, up to the first that reaches `limit`. */
export async function collect(chunks: AsyncIterable<Uint8Array>, limit: number): Promise<Uint8Array[]> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    size += chunk.length;
    if (size >= limit) break;
  }
  return parts;
}

/**
 * A compressed member of an archive. Its start is unpacked now. The rest is unpacked into memory, and its
 * checksum checked, when it is first read. `sizeOf` gives the size that the archive declares.
 */
export async function inflatedSource(
  unpack: () => AsyncIterable<Uint8Array>,
  storedSize: number,
  sizeOf: (head: Uint8Array) => number,
  place: string,
): Promise<ByteSource> {
  const head = concatenate(await collect(unpack(), PEEK_BYTES)).subarray(0, PEEK_BYTES);
  const size = sizeOf(head);
  const broken = (): FejerError =>
    invalidFile(place, `the compressed data does not hold the ${size} bytes it promises. ${COPY_AGAIN}`);
  if (size > storedSize * MAX_EXPANSION || (head.length < PEEK_BYTES && head.length < size)) throw broken();
  const unpackAll = async (): Promise<Uint8Array> => {
    const bytes = allocate(Uint8Array, size, place);
    let filled = 0;
    for await (const chunk of unpack()) {
      if (filled + chunk.length > size) throw broken();
      bytes.set(chunk, filled);
      filled += chunk.length;
    }
    if (filled < size) throw broken();
    return bytes;
  };
  // A short member is unpacked whole at once, which costs little.
  let whole = head.length < PEEK_BYTES ? Promise.resolve(head) : size <= PEEK_BYTES ? unpackAll() : undefined;
  await whole;
  return {
    size,
    async read(target: Uint8Array, offset: number): Promise<void> {
      const end = offset + target.length;
      if (end > head.length) whole ??= unpackAll();
      target.set(((await whole) ?? head).subarray(offset, end));
    },
  };
}
