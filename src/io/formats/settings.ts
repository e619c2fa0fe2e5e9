// The text files in which instruments describe a scan. They open as one text; ct/readers/vendors/ knows their fields.

import type { Content } from "../content.js";
import { type Archive, type Format, ONLY_ENTRY } from "../format.js";
import type { LoadLibrary } from "../libraries.js";
import { invalidFile, tooLarge } from "../refusals.js";
import { decodeUnmarked } from "../text/encoding.js";
import { lineBlocks } from "../text/lines.js";
import { text } from "./table/table.js";

const MAX_BYTES = 1 << 26;

/** A whole text file, in any encoding, with LF between its lines. */
export async function readText(content: Content): Promise<string> {
  let whole = "";
  for await (const block of lineBlocks(content)) {
    if (whole.length + block.length > MAX_BYTES)
      throw tooLarge(content.name, whole.length + block.length, "Check that it is the right file.");
    whole += decodeUnmarked(block);
  }
  if (/\0[^\0\s]/.test(whole))
    throw invalidFile(content.name, "this is not text. Check that it is the right file.");
  return whole.replace(/\r\n?/g, "\n").replaceAll("\0", "").replaceAll("\x1a", "");
}

async function open(content: Content, load: LoadLibrary): Promise<Archive> {
  // Any program may name its table of numbers .log.
  if (/\.log(\.gz)?$/i.test(content.name) && !(content.head.includes(91) && content.head.includes(61)))
    return text.open(content, load);
  const whole = await readText(content);
  return { items: [{ name: ONLY_ENTRY, kind: "text", shape: [], dtype: "str", read: async () => whole }] };
}

export const settings: Format = {
  name: "settings",
  extensions: [".xtekct", ".ang", "_ctdata.txt", ".pca", ".log", ".mdoc", ".xml"],
  detect: () => false,
  open,
};
