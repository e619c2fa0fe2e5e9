import { hasSignature } from "../source.js";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** By the byte-order mark or, without one, by the zero bytes that UTF-16 puts beside ASCII. */
export function detectEncoding(head: Uint8Array): Encoding {
  if (hasSignature(head, "\xff\xfe") || (head[0] > 0 && head[1] === 0)) return "utf-16le";
  if (hasSignature(head, "\xfe\xff") || (head[0] === 0 && head[1] > 0)) return "utf-16be";
  return "utf-8";
}

/** A short text, without its byte-order marks. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes)).decode(bytes).replace(/^\ufeff+/, "");
}

const strictDecoder = new TextDecoder("utf-8", { fatal: true });

/** UTF-8 where it is valid, and otherwise the usual 8-bit code page, so that different names stay different. */
export function decodeUnmarked(bytes: Uint8Array): string {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
