import { viewOf } from "../../../core/bytes.js";
import type { Encoder, Scale, Writer } from "../../format.js";
import {
  type Bytes,
  bytesOf,
  converted,
  elementCount,
  type GivenArray,
  type NumericArray,
} from "../../ndarray.js";
import { latin1Bytes } from "../../source.js";
import { encodeWhole } from "../encode.js";
import { volumeObjection } from "../volumes/stored.js";
import { TAGS, type Tag } from "./directory.js";

// Layout: the header, the values that fit in no field, every directory, then the images in a row, each one strip. All offsets follow from the
// shape, so a volume is written in one pass.
const ASCII = 2;
const SHORT = 3;
const LONG = 4;
const RATIONAL = 5;
const LONG8 = 16;

type Field = [tag: Tag, type: number, value: number | bigint, count?: number];

/** ImageJ takes the unit and the slices' spacing from the description, and a pixel's size from the resolution. */
function imageJFields(
  pages: number,
  { voxel, slice = voxel }: Scale,
): { description: string; resolution: number[] } {
  const [unit, factor] = (voxel ?? 1) < 1e-4 ? ["nm", 1e6] : ["mm", 1];
  const lines = [
    "ImageJ=1.11a",
    ...(pages > 1 ? [`images=${pages}`, `slices=${pages}`] : []),
    ...(voxel && slice ? [`unit=${unit}`, `spacing=${Number((slice * factor).toPrecision(12))}`] : []),
  ];
  const size = (voxel ?? 1) * factor;
  const pixels = Math.max(1, Math.floor(1e9 / Math.max(size, 1)));
  return {
    description: `${lines.join("\n")}\n\0`,
    resolution: [pixels, Math.max(1, Math.round(pixels * size))],
  };
}

/** `word` is the size of an offset: 4, or 8 for a BigTIFF. */
function directories(shape: readonly number[], sampleBytes: number, word: 4 | 8, scale?: Scale): Uint8Array {
  const [height, width] = shape.slice(-2);
  const pages = elementCount(shape.slice(0, -2));
  const pageBytes = height * width * sampleBytes;
  const wide = word === 8 ? LONG8 : LONG;
  const { description = "", resolution: [pixels, length] = [1, 1] } = scale ? imageJFields(pages, scale) : {};
  const [resolutionAt, descriptionAt] = [2 * word, 2 * word + 8];
  const firstAt = scale ? descriptionAt + Math.ceil(description.length / 8) * 8 : 2 * word;
  // A fraction has 8 bytes, and so stands in a BigTIFF's field itself.
  const resolution = word === 8 ? BigInt(pixels) + (BigInt(length) << 32n) : resolutionAt;
  const fields = (page: number, dataOffset: number): Field[] => {
    const ifScaled = (...some: Field[]): Field[] => (scale ? some : []);
    return [
      ["width", LONG, width],
      ["height", LONG, height],
      ["bits", SHORT, 8 * sampleBytes],
      ["compression", SHORT, 1],
      ["photometric", SHORT, 1],
      ...(page === 0 ? ifScaled(["description", ASCII, descriptionAt, description.length]) : []),
      ["stripOffsets", wide, dataOffset],
      ["samples", SHORT, 1],
      ["rowsPerStrip", LONG, height],
      ["stripBytes", wide, pageBytes],
      ...ifScaled(
        ["xResolution", RATIONAL, resolution],
        ["yResolution", RATIONAL, resolution],
        ["resolutionUnit", SHORT, 1],
      ),
      ["sampleFormat", SHORT, 3],
    ];
  };
  const countBytes = word === 8 ? 8 : 2;
  const bytesFor = (page: number): number => countBytes + fields(page, 0).length * (4 + 2 * word) + word;
  const bytes = new Uint8Array(Math.ceil((firstAt + bytesFor(0) + (pages - 1) * bytesFor(1)) / 8) * 8);
  const view = viewOf(bytes);
  let at: number = word;
  const put = (value: number | bigint, size: number): void => {
    if (size === 8) view.setBigUint64(at, BigInt(value), true);
    else if (size === 4) view.setUint32(at, Number(value), true);
    else view.setUint16(at, Number(value), true);
    at += size;
  };
  bytes.set(latin1Bytes(word === 8 ? "II+\0\x08" : "II*"));
  put(firstAt, word);
  if (scale) {
    put(pixels, 4);
    put(length, 4);
    bytes.set(latin1Bytes(description), descriptionAt);
  }
  at = firstAt;
  for (let page = 0; page < pages; page++) {
    if (page > 0) put(at + word, word);
    const list = fields(page, bytes.length + page * pageBytes);
    put(list.length, countBytes);
    for (const [tag, type, value, count = 1] of list) {
      put(TAGS[tag], 2);
      put(type, 2);
      put(count, word);
      put(value, word);
    }
  }
  return bytes;
}

function encoder(shape: readonly number[], scale?: Scale): Encoder {
  let started = false;
  const push = (data: NumericArray): Uint8Array[] => {
    // ImageJ opens no doubles.
    const needsDouble = !scale && data.BYTES_PER_ELEMENT >= 4 && !(data instanceof Float32Array);
    const floats = converted<NumericArray>(data, needsDouble ? Float64Array : Float32Array, "The output");
    if (started) return [bytesOf(floats)];
    started = true;
    const size = floats.BYTES_PER_ELEMENT;
    const classic = directories(shape, size, 4, scale);
    const fits = classic.length + elementCount(shape) * size < 2 ** 32;
    return [fits ? classic : directories(shape, size, 8, scale), bytesOf(floats)];
  };
  return { push, end: () => [] };
}

export const tiffWriter: Writer = { objection: volumeObjection("a TIFF"), encoder };

/**
 * The bytes of a floating-point TIFF, with a page for each image. It has 32 bits a value if those hold every value
 * of the array's type, and otherwise 64. With a `scale` it is for ImageJ: of 32 bits, with `voxel` in millimetres.
 * @example
 * await writeFile("volume.tif", writeTiff({ shape: [16, 256, 256], data: volume }, { voxel: 0.05 }));
 */
export function writeTiff(array: GivenArray, scale?: Scale): Bytes {
  return encodeWhole("writeTiff", tiffWriter, array, scale);
}
