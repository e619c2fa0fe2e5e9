import { describe, FejerError } from "../core/errors.js";
import { tooLarge } from "./refusals.js";

export type NumericArray =
  Float64Array | Float32Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Int8Array | Uint8Array;

/**
 * An array of any number of axes. `data` is flat and row-major: the last index runs fastest.
 * @example
 * const image: NdArray = { shape: [2, 3], data: Float32Array.of(1, 2, 3, 4, 5, 6) };
 */
export interface NdArray {
  shape: number[];
  data: NumericArray;
}

/** The most axes that a file may declare for an array, as in NumPy. */
export const MAX_AXES = 64;

/** What the writers take. */
export interface GivenArray {
  readonly shape: readonly number[];
  readonly data: NumericArray | readonly number[];
}

/** Bytes that are not in shared memory, so that `Blob` and `Response` accept them. */
export type Bytes = Uint8Array<ArrayBuffer>;

export interface ArrayType<T extends NumericArray = NumericArray> {
  new (length: number): T;
  new (buffer: ArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

export function elementCount(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, length) => product * length, 1);
}

export function formatShape(shape: readonly number[]): string {
  return shape.length === 0 ? "one number" : shape.join(" × ");
}

export function typeOf(data: NumericArray): ArrayType {
  // A Node Buffer is a Uint8Array whose own constructor must not be called.
  return data instanceof Uint8Array ? Uint8Array : (data.constructor as ArrayType);
}

export function bytesOf(data: NumericArray): Uint8Array {
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}

/** A host that knows how much memory there is says so here. */
export const memoryLimit = { bytes: Infinity };

/** A typed array, or a refusal where the engine or the machine has none so large. */
export function allocate<T extends NumericArray>(type: ArrayType<T>, length: number, place: string): T {
  const bytes = length * type.BYTES_PER_ELEMENT;
  try {
    // The system may promise more than it has, and end the process once that is used.
    if (bytes <= memoryLimit.bytes) return new type(length);
  } catch {
    // Refused below.
  }
  throw tooLarge(place, bytes, "Read a part of it at a time.");
}

export function resized<T extends NumericArray>(array: T, length: number, place: string): T {
  const result = allocate(typeOf(array), length, place) as T;
  result.set(array);
  return result;
}

/** The same values in an array of `type`: `data` itself if it is one. */
export function converted<T extends NumericArray>(data: NumericArray, type: ArrayType<T>, place: string): T {
  if (typeOf(data) === type) return data as T;
  const result = allocate(type, data.length, place);
  result.set(data);
  return result;
}

/** An array from a caller, with plain numbers taken as float64. */
export function checkArray(caller: string, array: GivenArray): NdArray {
  const { shape, data } = array ?? {};
  const isShape = Array.isArray(shape) && shape.every((n) => Number.isSafeInteger(n) && n >= 0);
  const isData = Array.isArray(data) ? data.every((x) => typeof x === "number") : ArrayBuffer.isView(data);
  if (!isShape || !isData || typeof (data[0] ?? 0) !== "number") {
    throw new FejerError(
      "invalid-value",
      `${caller} needs { shape, data }, a list of lengths and a flat array of numbers, not ${describe(array)}.`,
    );
  }
  if (data.length !== elementCount(shape)) {
    throw new FejerError(
      "size-mismatch",
      `${caller}: the shape ${formatShape(shape)} needs ${elementCount(shape)} values, but data has ${data.length}.`,
    );
  }
  return { shape, data: ArrayBuffer.isView(data) ? data : Float64Array.from(data) };
}

/** Elements to skip for one step along each axis of a row-major array. */
export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => elementCount(shape.slice(axis + 1)));
}

/** Fills `target`, row-major with the shape `counts`, from source[offset + Σ indexᵢ · stridesᵢ]. */
export function gather(
  target: NumericArray,
  source: NumericArray,
  counts: readonly number[],
  strides: readonly number[],
  offset = 0,
): void {
  let next = 0;
  const copy = (axis: number, from: number): void => {
    const count = counts[axis] ?? 1;
    const stride = strides[axis] ?? 0;
    if (axis < counts.length - 1) for (let i = 0; i < count; i++) copy(axis + 1, from + i * stride);
    else if (stride === 1 && count >= 64) {
      target.set(source.subarray(from, from + count), next);
      next += count;
    } else for (let i = 0; i < count; i++) target[next++] = source[from + i * stride];
  };
  if (target.length > 0) copy(0, offset);
}

/** The same array with its last index, instead of its first, running fastest. */
export function fromColumnMajor(data: NumericArray, shape: readonly number[], place: string): NumericArray {
  if (shape.filter((length) => length > 1).length <= 1) return data;
  const result = allocate(typeOf(data), data.length, place);
  gather(result, data, shape, stridesOf(shape.toReversed()).reverse());
  return result;
}
