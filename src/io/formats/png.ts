import { type DecodedPng, decode, encode } from "fast-png";
import { checkKeys } from "../../core/checks.js";
import { describe, FejerError } from "../../core/errors.js";
import type { Content } from "../content.js";
import { type Archive, type Format, ONLY_ENTRY, type Writer } from "../format.js";
import { MAX_EXPANSION } from "../inflate.js";
import {
  allocate,
  type Bytes,
  checkArray,
  formatShape,
  type GivenArray,
  type NumericArray,
} from "../ndarray.js";
import { COPY_AGAIN, invalidFile, messageOf, unsupported } from "../refusals.js";
import { extract, type Selection } from "../selection.js";
import { hasSignature } from "../source.js";
import { bufferedEncoder } from "./encode.js";
import { luma } from "./luma.js";

const SIGNATURE = "\x89PNG\r\n\x1a\n";
/** The signature, then the IHDR chunk: width at byte 16, height at 20, depth at 24, interlacing at 28. */
const HEADER_BYTES = 33;

/** The first channel's value, or the palette index, at a pixel. Rows of packed bits start on a byte. */
function sampler({ data, width, depth, channels }: DecodedPng): (row: number, column: number) => number {
  if (depth >= 8) return (row, column) => data[(row * width + column) * channels];
  const rowBytes = Math.ceil((width * depth) / 8);
  return (row, column) => {
    const bit = column * depth;
    return (data[row * rowBytes + (bit >> 3)] >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
  };
}

/** Grey values as stored, colour as its Rec. 601 luma; transparency is ignored. */
function toGrey(image: DecodedPng, place: string): NumericArray {
  const { width, height, depth, channels, palette, data } = image;
  if (channels === 1 && depth >= 8 && !palette) return data as NumericArray;
  const greyOf = (colour: ArrayLike<number>, at: number): number =>
    Math.round(luma(colour[at], colour[at + 1], colour[at + 2]));
  const grey = allocate<NumericArray>(depth === 16 ? Uint16Array : Uint8Array, width * height, place);
  const sample = sampler(image);
  for (let row = 0, pixel = 0; row < height; row++) {
    for (let column = 0; column < width; column++, pixel++) {
      if (channels >= 3) grey[pixel] = greyOf(data, pixel * channels);
      else grey[pixel] = palette ? greyOf(palette[sample(row, column)], 0) : sample(row, column);
    }
  }
  return grey;
}

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  if (head.length < HEADER_BYTES || !hasSignature(head, SIGNATURE) || !hasSignature(head, "IHDR", 12)) {
    throw invalidFile(name, `this is not a PNG image: its header is missing. ${COPY_AGAIN}`);
  }
  const view = new DataView(head.buffer, head.byteOffset);
  const shape = [view.getUint32(20), view.getUint32(16)];
  const depth = head[24];
  if (shape.includes(0) || (shape[0] * shape[1] * depth) / 8 > content.maxSize * MAX_EXPANSION) {
    throw invalidFile(
      name,
      `the header promises ${formatShape(shape)} pixels, which the file cannot hold. ${COPY_AGAIN}`,
    );
  }
  // fast-png would unpack these wrongly.
  if (head[28] !== 0 && depth < 8) {
    throw unsupported(name, "interlaced images of under 8 bits are not read. Save it without interlacing.");
  }
  const read = async (selection: Selection): Promise<NumericArray> => {
    const bytes = await content.whole();
    try {
      return extract(toGrey(decode(bytes, { checkCrc: true }), name), shape, selection, name);
    } catch (error) {
      if (error instanceof FejerError) throw error;
      throw invalidFile(name, `the PNG image is damaged (${messageOf(error)}). ${COPY_AGAIN}`, error);
    }
  };
  return {
    items: [
      {
        name: ONLY_ENTRY,
        kind: "array",
        shape,
        dtype: depth === 16 ? "uint16" : "uint8",
        packing: shape,
        read,
      },
    ],
  };
}

/** The values shown as black and as white. */
export interface GreyWindow {
  readonly min?: number;
  readonly max?: number;
}

/** The share of pixels at each end that may be outliers. */
const OUTLIER_SHARE = 0.001;

/** From the least to the greatest finite value, but for the outermost 0.1 % at each end. */
export function greyWindow(data: NumericArray): { min: number; max: number } {
  const sorted = data.filter(Number.isFinite).sort();
  if (sorted.length === 0) return { min: 0, max: 1 };
  const last = sorted.length - 1;
  const skipped = Math.floor(sorted.length * OUTLIER_SHARE);
  // In an image that is flat but for a few pixels, those pixels are the picture.
  const margin = sorted[skipped] < sorted[last - skipped] ? skipped : 0;
  return { min: sorted[margin], max: sorted[last - margin] };
}

function resolveWindow(data: NumericArray, window: GreyWindow): { min: number; max: number } {
  checkKeys(window, ["min", "max"], "writePng");
  const given = [window.min, window.max].filter((value) => value !== undefined);
  if (!given.every(Number.isFinite) || given[0] > given[1]) {
    const found = `min ${describe(window.min)} and max ${describe(window.max)}`;
    throw new FejerError("invalid-option", `writePng needs finite limits with min ≤ max, not ${found}.`);
  }
  const usual = given.length === 2 ? { min: 0, max: 0 } : greyWindow(data);
  const min = window.min ?? Math.min(usual.min, window.max ?? Infinity);
  return { min, max: window.max ?? Math.max(usual.max, min) };
}

function objection(shape: readonly number[]): string | undefined {
  const isImage = shape.length >= 2 && !shape.includes(0) && shape.slice(0, -2).every((n) => n === 1);
  if (isImage) return undefined;
  return `a PNG holds one 2-D image, not ${shape.length === 1 ? `a vector of ${shape[0]}` : formatShape(shape)}`;
}

/**
 * The bytes of an 8-bit grey PNG, with `min` black and `max` white. NaN is black.
 * @example
 * await writeFile("x.png", writePng({ shape: [256, 256], data: x }, { min: 0, max: 1 }));
 */
export function writePng(array: GivenArray, window: GreyWindow = {}): Bytes {
  const { shape, data } = checkArray("writePng", array);
  const problem = objection(shape);
  if (problem) throw new FejerError("size-mismatch", `writePng: ${problem}.`);
  const { min, max } = resolveWindow(data, window);
  const grey = new Uint8ClampedArray(data.length);
  for (let i = 0; i < data.length; i++) grey[i] = ((data[i] - min) / (max - min)) * 255;
  const [height, width] = shape.slice(-2);
  return encode({ width, height, data: grey, depth: 8, channels: 1 }) as Bytes;
}

export const pngWriter = (window?: GreyWindow): Writer => ({
  objection,
  encoder: (shape) => bufferedEncoder(shape, (array) => [writePng(array, window)]),
});

export const png: Format = {
  name: "png",
  extensions: [".png"],
  detect: (head) => hasSignature(head, SIGNATURE),
  open,
  writer: pngWriter(),
};
