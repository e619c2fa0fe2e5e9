import type { Content } from "../../content.js";
import type { Archive, Format } from "../../format.js";
import type { LoadLibrary } from "../../libraries.js";
import { unsupported } from "../../refusals.js";
import { hasSignature } from "../../source.js";
import { Hdf5File } from "../hdf5/file.js";
import { listMat5 } from "./mat5.js";
import { listMat73 } from "./mat73.js";

/** The header is 124 bytes of text, then a version and two letters that tell the byte order. */
const VERSION_AT = 124;

const isVersion73 = (head: Uint8Array): boolean =>
  ["\0\x02IM", "\x02\0MI"].some((mark) => hasSignature(head, mark, VERSION_AT));
const isVersion5 = (head: Uint8Array): boolean =>
  ["\0\x01IM", "\x01\0MI"].some((mark) => hasSignature(head, mark, VERSION_AT));
/** Octave's default, under whatever extension. */
const isOctaveText = (head: Uint8Array): boolean => hasSignature(head, "# Created by Octave");

async function open(content: Content, load: LoadLibrary): Promise<Archive> {
  const { head, name } = content;
  if (isVersion5(head)) {
    return {
      items: await listMat5(await content.seekable(), hasSignature(head, "MI", VERSION_AT + 2), name),
    };
  }
  if (!isVersion73(head)) {
    const found = isOctaveText(head)
      ? "Octave's text format is not read"
      : "this is not a MAT file of version 5 to 7.3";
    throw unsupported(name, `${found}. Save it with \`save -v7\`.`);
  }
  const file = await Hdf5File.open(content, load);
  try {
    return { items: listMat73(file, name), close: () => file.close() };
  } catch (error) {
    file.close();
    throw error;
  }
}

export const mat: Format = {
  name: "mat",
  extensions: [".mat"],
  detect: (head) => isVersion5(head) || isVersion73(head) || isOctaveText(head),
  open,
};
