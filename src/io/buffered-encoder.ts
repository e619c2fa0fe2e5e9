import type { Encoder } from "./format.js";
import { allocate, elementCount, type NdArray, type NumericArray, typeOf } from "./ndarray.js";

/** For formats that need the whole array before they can write a byte. */
export function bufferedEncoder(
  shape: readonly number[],
  encode: (array: NdArray) => Iterable<Uint8Array>,
): Encoder {
  let whole: NumericArray | undefined;
  let filled = 0;
  return {
    push(data: NumericArray): Iterable<Uint8Array> {
      whole ??= allocate(typeOf(data), elementCount(shape), "The output");
      whole.set(data, filled);
      filled += data.length;
      return [];
    },
    end: () => encode({ shape: [...shape], data: whole ?? new Float64Array(0) }),
  };
}
