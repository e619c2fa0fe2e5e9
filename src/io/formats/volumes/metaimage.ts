// ITK's MetaImage: lines of "Key = value", the last of which says where the values are.

import type { Content } from "../../content.js";
import type { Archive, Format } from "../../format.js";
import { COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { decodeText, decodeUnmarked } from "../../text/encoding.js";
import { DTYPES } from "../dtypes.js";
import { dataFile, numbersIn, storedItem } from "./stored.js";

const TYPES: Record<string, string> = {
  CHAR: "i1",
  UCHAR: "u1",
  SHORT: "i2",
  USHORT: "u2",
  INT: "i4",
  UINT: "u4",
  LONG: "i4",
  ULONG: "u4",
  LONG_LONG: "i8",
  ULONG_LONG: "u8",
  FLOAT: "f4",
  DOUBLE: "f8",
};
/** The attributes, and the keys that may hold each. */
const ATTRIBUTES = new Map([
  ["ElementSpacing", ["ElementSpacing", "ElementSize"]],
  ["Offset", ["Offset", "Origin", "Position"]],
  ["TransformMatrix", ["TransformMatrix", "Rotation", "Orientation"]],
]);

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  const local = /^[ \t]*ElementDataFile[ \t]*=[ \t]*LOCAL[ \t]*(\r\n|\n|\r)/im.exec(
    String.fromCharCode(...head),
  );
  const end = local ? local.index + local[0].length : head.length;
  const lines = (local ? decodeUnmarked(head.subarray(0, end)) : decodeText(head)).split(/[\r\n]+/);
  const fields = new Map(
    lines
      .map((line) => /^\s*(\w+)\s*=(.*)/.exec(line) ?? [])
      .map(([, key, value]) => [key?.toLowerCase(), value?.trim().replace(/^"(.*)"$/, "$1")]),
  );
  const field = (...keys: string[]): string | undefined =>
    keys.map((key) => fields.get(key.toLowerCase())).find(Boolean);
  const isSet = (...keys: string[]): boolean => /^[t1]/i.test(field(...keys) ?? "");
  const [sizes, type, path] = ["DimSize", "ElementType", "ElementDataFile"].map((key) => {
    const value = field(key);
    if (value === undefined) throw invalidFile(name, `the MetaImage header has no ${key}. ${COPY_AGAIN}`);
    return value;
  });
  const dtype = DTYPES[TYPES[type.toUpperCase().replace(/^MET_/, "")]];
  const isPlain =
    Number(field("ElementNumberOfChannels") ?? 1) === 1 && (!field("BinaryData") || isSet("BinaryData"));
  if (!dtype || !isPlain || /^LIST\b|%\d*d/i.test(path))
    throw unsupported(name, "only one binary array of plain numbers is read. Save it as a grey .mha file.");

  const header = await content.seekable();
  const source = local ? header : dataFile(header, path, name);
  const close = (): void => void (local || source.close?.());
  try {
    const array = {
      source,
      offset: local ? end : Number(field("HeaderSize") ?? 0),
      shape: numbersIn(sizes).reverse(),
      dtype,
      bigEndian: isSet("BinaryDataByteOrderMSB", "ElementByteOrderMSB"),
    };
    const item = await storedItem(array, name, isSet("CompressedData") ? "deflate" : undefined);
    const attribute = (_: string, key: string): number[] | undefined => {
      const text = field(...(ATTRIBUTES.get(key) ?? []));
      return text === undefined ? undefined : numbersIn(text);
    };
    return { items: [item], attribute, close };
  } catch (error) {
    close();
    throw error;
  }
}

export const metaImage: Format = {
  name: "metaimage",
  extensions: [".mha", ".mhd"],
  detect: (head) => /^(ObjectType *= *Image|NDims *=)/.test(String.fromCharCode(...head.subarray(0, 32))),
  open,
};
