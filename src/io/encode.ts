import { FejerError } from "../problem/errors.js";
import type { Writer } from "./format.js";
import { checkArray, type GivenArray } from "./ndarray.js";

/** A caller's whole array as the chunks of a file. It is checked now; the chunks are made as they are asked for. */
export function encodeArray(caller: string, writer: Writer, array: GivenArray): Iterable<Uint8Array> {
  const { shape, data } = checkArray(caller, array);
  const problem = writer.objection?.(shape);
  if (problem) throw new FejerError("size-mismatch", `${caller}: ${problem}.`);
  return {
    *[Symbol.iterator](): Generator<Uint8Array> {
      const encoder = writer.encoder(shape);
      yield* encoder.push(data);
      yield* encoder.end();
    },
  };
}
