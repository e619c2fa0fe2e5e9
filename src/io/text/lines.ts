import type { Content } from "../content.js";
import { tooLarge } from "../refusals.js";
import { concatenate, hasSignature } from "../source.js";
import { detectEncoding } from "./encoding.js";

export const LF = 10;
export const CR = 13;
const MAX_LINE_BYTES = 1 << 28;

/** Other 8-bit encodings pass as they are: they differ from UTF-8 only in comments and names. */
async function* utf8Chunks(content: Content): AsyncGenerator<Uint8Array> {
  const encoding = detectEncoding(content.head);
  if (encoding === "utf-8") return yield* content.chunks();
  const decoder = new TextDecoder(encoding);
  const encoder = new TextEncoder();
  for await (const chunk of content.chunks()) yield encoder.encode(decoder.decode(chunk, { stream: true }));
}

/** Just past the last line end. A final CR does not count, since its LF may be in the next chunk. */
function endOfLines(chunk: Uint8Array): number {
  return chunk.lastIndexOf(LF) + 1 || chunk.subarray(0, -1).lastIndexOf(CR) + 1;
}

/**
 * A text file of any size as blocks of whole lines in UTF-8, without a byte-order mark. Every block ends
 * with a line end, so a parser needs no other check for the end of its bytes. It lasts until the next is
 * asked for.
 */
export async function* lineBlocks(content: Content): AsyncGenerator<Uint8Array> {
  let pending: Uint8Array[] = [];
  let pendingBytes = 0;
  let isFirst = true;
  const blockEndingWith = (last: Uint8Array): Uint8Array => {
    let block = pendingBytes > 0 ? concatenate([...pending, last]) : last;
    while (isFirst && hasSignature(block, "\xef\xbb\xbf")) block = block.subarray(3);
    isFirst = false;
    pending = [];
    pendingBytes = 0;
    return block;
  };
  for await (const chunk of utf8Chunks(content)) {
    const end = endOfLines(chunk);
    // Only the line that straddles two chunks is copied.
    const seam = pendingBytes > 0 ? chunk.indexOf(LF) + 1 : 0;
    if (seam > 0) yield blockEndingWith(chunk.subarray(0, seam));
    if (end > seam) yield blockEndingWith(chunk.subarray(seam, end));
    if (end < chunk.length) pending.push(new Uint8Array(chunk.subarray(end)));
    pendingBytes += chunk.length - end;
    if (pendingBytes > MAX_LINE_BYTES)
      throw tooLarge(content.name, pendingBytes, "Break the text into lines.");
  }
  if (pendingBytes > 0) yield blockEndingWith(Uint8Array.of(LF));
}
