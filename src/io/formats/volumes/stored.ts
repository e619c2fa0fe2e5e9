// What MRC, MetaImage, NRRD and NIfTI have in common: a header, then one array of plain numbers.

import { type Encoder, type Item, ONLY_ENTRY, type Scale } from "../../format.js";
import { inflatedChunks, inflatedSource } from "../../inflate.js";
import { bytesOf, converted, elementCount, formatShape, type NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile } from "../../refusals.js";
import { type ByteSource, chunksOf, partOf } from "../../source.js";
import { type RawArray, rawItem } from "../dtypes.js";

/** The array, once the header's promises have been held against the file. An offset of −1 means its end. */
export async function storedItem(
  array: RawArray,
  place: string,
  compression?: "gzip" | "deflate",
): Promise<Item & { kind: "array" }> {
  const { source, shape, dtype } = array;
  const bytes = elementCount(shape) * dtype.size;
  const offset = array.offset === -1 ? source.size - bytes : array.offset;
  const isSound = shape.length > 0 && [...shape, offset + 1].every((n) => Number.isSafeInteger(n) && n > 0);
  if (!isSound || offset + (compression ? 1 : bytes) > source.size) {
    const problem = `the header promises ${formatShape(shape)} values of ${dtype.name}, which the file does not hold.`;
    throw invalidFile(place, `${problem} ${COPY_AGAIN}`);
  }
  if (!compression) return rawItem(ONLY_ENTRY, { ...array, offset }, place);
  const packed = partOf(source, offset, source.size - offset);
  const unpack = (): AsyncIterable<Uint8Array> => inflatedChunks(chunksOf(packed), compression, place);
  const unpacked = await inflatedSource(unpack, packed.size, () => bytes, place);
  return rawItem(ONLY_ENTRY, { ...array, source: unpacked, offset: 0 }, place);
}

/** The file that holds the values of a header that stands alone. */
export function dataFile(header: ByteSource, path: string, place: string): ByteSource {
  const source = header.linked?.(path) ?? header.linked?.(path.replace(/^.*[\\/]/, ""));
  if (source) return source;
  throw invalidFile(place, `its data is in ${path}, which was not found. Put that one file beside this one.`);
}

export const numbersIn = (text = ""): number[] =>
  text
    .split(/[\s,()]+/)
    .filter(Boolean)
    .map(Number);

export function volumeObjection(
  format: string,
  longest = 2 ** 31 - 1,
): (shape: readonly number[]) => string | undefined {
  return (shape) => {
    if (shape.length !== 2 && shape.length !== 3)
      return `${format} holds an image or a stack of images, not ${shape.length === 1 ? "a vector" : formatShape(shape)}`;
    return shape.every((length) => length > 0 && length <= longest)
      ? undefined
      : `${format} cannot hold ${formatShape(shape)}`;
  };
}

/** [columns, rows, slices] */
export const sizesOf = (shape: readonly number[]): number[] => [...shape.toReversed(), 1].slice(0, 3);

/** Along x, y and z: the step to the next voxel, and the first voxel's place. y falls with the row. */
export function axesOf(
  shape: readonly number[],
  { voxel = 1, slice = voxel }: Scale,
): { steps: number[]; origin: number[] } {
  const steps = [voxel, -voxel, slice];
  return { steps, origin: sizesOf(shape).map((length, axis) => ((1 - length) / 2) * steps[axis]) };
}

export const singles = (data: NumericArray): Float32Array => converted(data, Float32Array, "The output");

/** A header, and then the values as 32-bit floats. */
export function headedEncoder(header: Uint8Array): Encoder {
  const ahead = [header];
  return { push: (data) => [...ahead.splice(0), bytesOf(singles(data))], end: () => [] };
}
