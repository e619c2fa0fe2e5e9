import type { Item } from "../format.js";
import {
  type ArrayType,
  allocate,
  elementCount,
  fromColumnMajor,
  gather,
  type NumericArray,
} from "../ndarray.js";
import { countsOf, locate, pieces, type Selection } from "../selection.js";
import { type ByteSource, readBytes } from "../source.js";

/** A number type as files store it. */
export interface Dtype {
  /** NumPy's name. */
  readonly name: string;
  /** Bytes an element. */
  readonly size: number;
  /** What it is read into. */
  readonly type: ArrayType;
  /** Reads one little-endian element, for types that no typed array holds. */
  readonly convert?: (view: DataView, offset: number) => number;
}

function readHalf(view: DataView, offset: number): number {
  const bits = view.getUint16(offset, true);
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return exponent === 0 ? sign * fraction * 2 ** -24 : sign * (1024 + fraction) * 2 ** (exponent - 25);
}

const plain = (name: string, type: ArrayType): Dtype => ({ name, size: type.BYTES_PER_ELEMENT, type });

/** By NumPy's kind letter and size in bytes. */
export const DTYPES: Readonly<Record<string, Dtype | undefined>> = {
  f8: plain("float64", Float64Array),
  f4: plain("float32", Float32Array),
  f2: { name: "float16", size: 2, type: Float32Array, convert: readHalf },
  i1: plain("int8", Int8Array),
  i2: plain("int16", Int16Array),
  i4: plain("int32", Int32Array),
  i8: {
    name: "int64",
    size: 8,
    type: Float64Array,
    convert: (view, at) => view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true),
  },
  u1: plain("uint8", Uint8Array),
  u2: plain("uint16", Uint16Array),
  u4: plain("uint32", Uint32Array),
  u8: {
    name: "uint64",
    size: 8,
    type: Float64Array,
    convert: (view, at) => view.getUint32(at + 4, true) * 2 ** 32 + view.getUint32(at, true),
  },
  b1: plain("bool", Uint8Array),
};

export function swapBytes(bytes: Uint8Array, size: number): void {
  for (let start = 0; start < bytes.length; start += size) {
    for (let i = start, j = start + size - 1; i < j; i++, j--) {
      const byte = bytes[i];
      bytes[i] = bytes[j];
      bytes[j] = byte;
    }
  }
}

/** Takes over `buffer`. WebAssembly hosts are little-endian, so the result is in the machine's order. */
export function decodeNumbers(buffer: ArrayBuffer, dtype: Dtype, bigEndian: boolean): NumericArray {
  const { size, type, convert } = dtype;
  if (bigEndian && size > 1) swapBytes(new Uint8Array(buffer), size);
  if (!convert) return new type(buffer);
  const view = new DataView(buffer);
  const numbers = new type(buffer.byteLength / size);
  for (let i = 0; i < numbers.length; i++) numbers[i] = convert(view, i * size);
  return numbers;
}

/** An uncompressed row-major array inside a file. */
export interface RawArray {
  readonly source: ByteSource;
  readonly offset: number;
  readonly shape: readonly number[];
  readonly dtype: Dtype;
  readonly bigEndian: boolean;
}

const MAX_READ_BYTES = 1 << 22;
/** Reading through gaps of this many bytes costs about as much as one more read. */
const MAX_SKIPPED_BYTES = 1 << 16;

/** Reads the selected elements and little else. */
export async function readRaw(array: RawArray, selection: Selection, place: string): Promise<NumericArray> {
  const { source, shape, dtype, bigEndian } = array;
  const result = allocate(dtype.type, elementCount(countsOf(selection)), place);
  const fits = (piece: Selection): boolean => {
    const bytes = locate(shape, piece).extent * dtype.size;
    const wanted = elementCount(countsOf(piece)) * dtype.size;
    return bytes <= MAX_READ_BYTES && bytes - wanted <= MAX_SKIPPED_BYTES;
  };
  let filled = 0;
  for (const piece of pieces(selection, fits)) {
    const { offset, extent, strides } = locate(shape, piece);
    const bytes = await readBytes(source, array.offset + offset * dtype.size, extent * dtype.size);
    const numbers = decodeNumbers(bytes.buffer, dtype, bigEndian);
    const count = elementCount(countsOf(piece));
    if (count === extent) result.set(numbers, filled);
    else gather(result.subarray(filled, filled + count), numbers, countsOf(piece), strides);
    filled += count;
  }
  return result;
}

export function rawItem(name: string, array: RawArray, place: string): Item & { kind: "array" } {
  const { shape, dtype } = array;
  return {
    name,
    kind: "array",
    shape,
    dtype: dtype.name,
    read: (selection) => readRaw(array, selection, place),
  };
}

/** The same as `readRaw` for an array stored with its first index running fastest. The result is row-major. */
export async function readRawColumnMajor(
  array: RawArray,
  selection: Selection,
  place: string,
): Promise<NumericArray> {
  const data = await readRaw({ ...array, shape: array.shape.toReversed() }, selection.toReversed(), place);
  return fromColumnMajor(data, countsOf(selection), place);
}
