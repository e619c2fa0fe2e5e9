import { viewOf } from "../../../core/bytes.js";
import type { FejerError } from "../../../core/errors.js";
import { COPY_AGAIN, invalidFile } from "../../refusals.js";
import { type ByteSource, readBytes } from "../../source.js";
import { DTYPES, decodeNumbers } from "../dtypes.js";

// A TIFF is a chain of directories, one a page. A directory is a count, that many fields, and the offset of
// the next. A field is a tag, a type, a count, and its values if they fit in a word, else their offset.
// A word has 4 bytes, and 8 in a BigTIFF.
export const TAGS = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  samples: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  xResolution: 282,
  yResolution: 283,
  planar: 284,
  resolutionUnit: 296,
  predictor: 317,
  colorMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileBytes: 325,
  sampleFormat: 339,
  depth: 32997,
  tileDepth: 32998,
} as const;

export type Tag = keyof typeof TAGS;
export type Directory = Partial<Record<Tag, ArrayLike<number>>>;

const TAG_NAMES = new Map<number, Tag>(Object.entries(TAGS).map(([name, tag]) => [tag, name as Tag]));
const FIELD_TYPES: Record<number, string> = { 1: "u1", 2: "u1", 3: "u2", 4: "u4", 7: "u1", 16: "u8" };
const MAX_FIELDS = 65535;
const MAX_DESCRIPTION_BYTES = 4096;

/** The fields that say where the pixels are, page after page. */
export async function readDirectories(
  source: ByteSource,
  bigEndian: boolean,
  place: string,
): Promise<Directory[]> {
  const damaged = (problem: string): FejerError => invalidFile(place, `${problem}. ${COPY_AGAIN}`);
  const directories: Directory[] = [];
  // Pages may share values, but a chain that takes much more reading than the file holds is damaged.
  let budget = 4 * source.size;
  const read = async (offset: number, length: number): Promise<Uint8Array<ArrayBuffer>> => {
    budget -= length;
    if (offset + length <= source.size && budget >= 0) return readBytes(source, offset, length);
    throw damaged(`the TIFF is cut short or damaged at page ${directories.length}`);
  };
  const integer = (bytes: Uint8Array, at: number, size: number): number => {
    const view = viewOf(bytes);
    if (size === 8) return Number(view.getBigUint64(at, !bigEndian));
    return size === 4 ? view.getUint32(at, !bigEndian) : view.getUint16(at, !bigEndian);
  };

  const word = integer(await read(2, 2), 0, 2) === 43 ? 8 : 4;
  const [countBytes, fieldBytes] = word === 8 ? [8, 20] : [2, 12];
  const seen = new Set<number>();
  for (let offset = integer(await read(word, word), 0, word); offset !== 0; ) {
    if (seen.has(offset)) throw damaged("the TIFF's pages form a loop");
    seen.add(offset);
    const count = integer(await read(offset, countBytes), 0, countBytes);
    if (count > MAX_FIELDS) throw damaged(`page ${directories.length} declares ${count} fields`);
    const fields = await read(offset + countBytes, count * fieldBytes + word);
    const directory: Directory = {};
    for (let at = 0; at < count * fieldBytes; at += fieldBytes) {
      const name = TAG_NAMES.get(integer(fields, at, 2));
      const dtype = DTYPES[FIELD_TYPES[integer(fields, at + 2, 2)]];
      if (!name || !dtype || (name === "description" && (directories.length > 0 || directory[name])))
        continue;
      const declared = integer(fields, at + 4, word) * dtype.size;
      const length = name === "description" ? Math.min(declared, MAX_DESCRIPTION_BYTES) : declared;
      const start = at + 4 + word;
      const bytes =
        length <= word
          ? fields.slice(start, start + length)
          : await read(integer(fields, start, word), length);
      directory[name] = decodeNumbers(bytes.buffer, dtype, bigEndian);
    }
    directories.push(directory);
    offset = integer(fields, count * fieldBytes, word);
  }
  return directories;
}
