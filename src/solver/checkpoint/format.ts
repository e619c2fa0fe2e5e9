// The bytes of a checkpoint: a preamble, JSON, the arrays that the JSON points to, and a checksum.
// docs/checkpoints.md is the specification. Files of every released version must stay readable.

import { viewOf } from "../../core/bytes.js";
import { FejerError } from "../../core/errors.js";
import type { RealArray } from "../../runtime/engine.js";
import { crc32 } from "./crc32.js";

const MAGIC = "FEJERCKP";
const VERSION = 1;
/** The magic, the version and the length of the JSON. */
const PREAMBLE = 16;
const CHECKSUM = 4;
const TYPES = { float32: Float32Array, float64: Float64Array };

interface ArrayPlace {
  dtype: keyof typeof TYPES;
  /** Bytes from the end of the JSON. */
  offset: number;
  length: number;
}

const aligned = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** `name` is how the message calls the checkpoint. */
export const damaged = (name: string, how: string, cause?: unknown): FejerError =>
  new FejerError("invalid-checkpoint", `${name} is damaged: ${how}. Use an earlier copy, or start afresh.`, {
    cause,
  });

/** `content` is JSON data that may also hold float arrays, and numbers that JSON lacks. */
export function encode(content: object): Uint8Array {
  const arrays: [RealArray, number][] = [];
  let size = 0;
  const text = JSON.stringify(content, (_, value: unknown) => {
    if (Object.is(value, -0)) return { $number: "-0" };
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
    if (!(value instanceof Float32Array || value instanceof Float64Array)) return value;
    const dtype = value instanceof Float32Array ? "float32" : "float64";
    const $array: ArrayPlace = { dtype, offset: size, length: value.length };
    arrays.push([value, size]);
    size += aligned(value.byteLength);
    return { $array };
  });
  const json = new TextEncoder().encode(text);
  const start = PREAMBLE + aligned(json.length);
  const bytes = new Uint8Array(start + size + CHECKSUM).fill(" ".charCodeAt(0), PREAMBLE, start);
  const view = viewOf(bytes);
  bytes.set(new TextEncoder().encode(MAGIC));
  view.setUint32(8, VERSION, true);
  view.setUint32(12, start - PREAMBLE, true);
  bytes.set(json, PREAMBLE);
  for (const [{ buffer, byteOffset, byteLength }, offset] of arrays)
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), start + offset);
  view.setUint32(start + size, crc32(view, 0, start + size), true);
  return bytes;
}

/** The first bytes are enough for this. */
export function checkMagic(bytes: Uint8Array, name: string): void {
  if (MAGIC.startsWith(String.fromCharCode(...bytes.subarray(0, MAGIC.length)))) return;
  throw new FejerError("invalid-checkpoint", `${name} is not a checkpoint of fejer. Name another file.`);
}

function checkFrame(bytes: Uint8Array, name: string): void {
  const view = viewOf(bytes);
  checkMagic(bytes, name);
  const end = bytes.length - CHECKSUM;
  if (end < PREAMBLE) throw damaged(name, `it has only ${bytes.length} bytes`);
  if (crc32(view, 0, end) !== view.getUint32(end, true)) throw damaged(name, "its checksum is wrong");
  const version = view.getUint32(8, true);
  if (version === VERSION) return;
  const message = `${name} has format version ${version}, but this fejer reads version ${VERSION}. Update fejer.`;
  throw new FejerError("invalid-checkpoint", message);
}

/** The arrays are copies. */
export function decode(bytes: Uint8Array, name: string): unknown {
  checkFrame(bytes, name);
  const start = PREAMBLE + viewOf(bytes).getUint32(12, true);
  const part = (from: number, length: number): Uint8Array<ArrayBuffer> => {
    if (!(from >= PREAMBLE && from + length <= bytes.length - CHECKSUM)) throw new RangeError("past the end");
    return new Uint8Array(bytes.subarray(from, from + length));
  };
  try {
    return JSON.parse(new TextDecoder().decode(part(PREAMBLE, start - PREAMBLE)), (_, value) => {
      if (value?.$number) return Number(value.$number);
      if (!value?.$array) return value;
      const { dtype, offset, length } = value.$array as ArrayPlace;
      return new TYPES[dtype](part(start + offset, length * TYPES[dtype].BYTES_PER_ELEMENT).buffer);
    });
  } catch (cause) {
    throw damaged(name, "its table of contents cannot be read", cause);
  }
}
