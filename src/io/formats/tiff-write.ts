import { encodeArray } from "../encode.js";
import type { Encoder, Writer } from "../format.js";
import {
  type Bytes,
  bytesOf,
  converted,
  elementCount,
  formatShape,
  type GivenArray,
  type NumericArray,
} from "../ndarray.js";
import { concatenate, latin1Bytes, viewOf } from "../source.js";
import { TAGS, type Tag } from "./tiff-directory.js";

// Layout: the header, every directory, then the images in a row, each one strip. All offsets follow from the
// shape, so a volume is written in one pass.
const SHORT = 3;
const LONG = 4;
const LONG8 = 16;

/** `word` is the size of an offset: 4, or 8 for a BigTIFF. */
function directories(shape: readonly number[], sampleBytes: number, word: 4 | 8): Uint8Array {
  const [height, width] = shape.slice(-2);
  const pages = elementCount(shape.slice(0, -2));
  const pageBytes = height * width * sampleBytes;
  const wide = word === 8 ? LONG8 : LONG;
  const fields = (dataOffset: number): [Tag, number, number][] => [
    ["width", LONG, width],
    ["height", LONG, height],
    ["bits", SHORT, 8 * sampleBytes],
    ["compression", SHORT, 1],
    ["photometric", SHORT, 1],
    ["stripOffsets", wide, dataOffset],
    ["samples", SHORT, 1],
    ["rowsPerStrip", LONG, height],
    ["stripBytes", wide, pageBytes],
    ["sampleFormat", SHORT, 3],
  ];
  const countBytes = word === 8 ? 8 : 2;
  const directoryBytes = countBytes + fields(0).length * (4 + 2 * word) + word;
  const bytes = new Uint8Array(Math.ceil((2 * word + pages * directoryBytes) / 8) * 8);
  const view = viewOf(bytes);
  let at = word;
  const put = (value: number, size: number): void => {
    if (size === 8) view.setBigUint64(at, BigInt(value), true);
    else if (size === 4) view.setUint32(at, value, true);
    else view.setUint16(at, value, true);
    at += size;
  };
  bytes.set(latin1Bytes(word === 8 ? "II+\0\x08" : "II*"));
  for (let page = 0; page < pages; page++) {
    put(at + word, word);
    put(fields(0).length, countBytes);
    for (const [tag, type, value] of fields(bytes.length + page * pageBytes)) {
      put(TAGS[tag], 2);
      put(type, 2);
      put(1, word);
      put(value, word);
    }
  }
  return bytes;
}

function encoder(shape: readonly number[]): Encoder {
  let started = false;
  const push = (data: NumericArray): Uint8Array[] => {
    const needsDouble = data.BYTES_PER_ELEMENT >= 4 && !(data instanceof Float32Array);
    const floats = converted<NumericArray>(data, needsDouble ? Float64Array : Float32Array, "The output");
    if (started) return [bytesOf(floats)];
    started = true;
    const size = floats.BYTES_PER_ELEMENT;
    const classic = directories(shape, size, 4);
    const fits = classic.length + elementCount(shape) * size < 2 ** 32;
    return [fits ? classic : directories(shape, size, 8), bytesOf(floats)];
  };
  return { push, end: () => [] };
}

function objection(shape: readonly number[]): string | undefined {
  if ((shape.length === 2 || shape.length === 3) && !shape.includes(0)) return undefined;
  return `a TIFF holds an image or a stack of images, not ${shape.length === 1 ? "a vector" : formatShape(shape)}`;
}

export const tiffWriter: Writer = { objection, encoder };

/** The bytes of a float TIFF, a page an image: 32-bit where that holds every value of the type, else 64-bit. */
export function writeTiff(array: GivenArray): Bytes {
  return concatenate([...encodeArray("writeTiff", tiffWriter, array)]);
}
