const PIECES_A_CHUNK = 1 << 14;

/** A text of any length as UTF-8. `piece` is called for 0, 1, … in turn. */
export function* textChunks(
  header: string,
  count: number,
  piece: (k: number) => string,
): Generator<Uint8Array<ArrayBuffer>> {
  const encoder = new TextEncoder();
  if (header !== "") yield encoder.encode(header);
  for (let start = 0; start < count; start += PIECES_A_CHUNK) {
    let text = "";
    for (let k = start; k < Math.min(count, start + PIECES_A_CHUNK); k++) text += piece(k);
    yield encoder.encode(text);
  }
}
