import { checkKeys, expectOption } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import type { Encoder, Scale, Writer } from "../format.js";
import {
  allocate,
  type Bytes,
  checkArray,
  elementCount,
  type GivenArray,
  type NdArray,
  type NumericArray,
  typeOf,
} from "../ndarray.js";
import { concatenate } from "../source.js";

function checkFits(caller: string, writer: Writer, array: GivenArray): NdArray {
  const checked = checkArray(caller, array);
  const problem = writer.objection?.(checked.shape);
  if (problem) throw new FejerError("size-mismatch", `${caller}: ${problem}.`);
  return checked;
}

/** A caller's array as the bytes of a file. */
export function encodeWhole(caller: string, writer: Writer, array: GivenArray, scale?: Scale): Bytes {
  const { shape, data } = checkFits(caller, writer, array);
  checkKeys(scale ?? {}, ["voxel", "slice"], caller);
  for (const [key, size = 1] of Object.entries(scale ?? {}))
    expectOption(Number.isFinite(size) && size > 0, `${key} of ${caller}`, "a positive length", size);
  const encoder = writer.encoder(shape, scale);
  const bytes = concatenate([...encoder.push(data), ...encoder.end()]);
  bytes.set(encoder.revisedStart?.() ?? []);
  return bytes;
}

/** A caller's whole array as the chunks of a file. It is checked now; the chunks are made as they are asked for. */
export function encodeArray(caller: string, writer: Writer, array: GivenArray): Iterable<Uint8Array> {
  const { shape, data } = checkFits(caller, writer, array);
  return {
    *[Symbol.iterator](): Generator<Uint8Array> {
      const encoder = writer.encoder(shape);
      yield* encoder.push(data);
      yield* encoder.end();
    },
  };
}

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
