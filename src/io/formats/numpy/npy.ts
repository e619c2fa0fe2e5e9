import { type Encoder, type Format, type Item, ONLY_ENTRY } from "../../format.js";
import {
  type Bytes,
  bytesOf,
  checkArray,
  elementCount,
  formatShape,
  type GivenArray,
  MAX_AXES,
  type NumericArray,
  typeOf,
} from "../../ndarray.js";
import { COMPLEX, COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import type { Selection } from "../../selection.js";
import { type ByteSource, concatenate, hasSignature, latin1Bytes, readBytes } from "../../source.js";
import { DTYPES, type Dtype, type RawArray, readRaw, readRawColumnMajor } from "../dtypes.js";

// Layout: the signature, two version bytes, the header's length (2 bytes in version 1, else 4), the header
// as a Python dict, then the values.
const SIGNATURE = "\x93NUMPY";
const MAX_HEADER_BYTES = 1 << 20;

interface Header {
  readonly descr: string;
  readonly fortran: boolean;
  readonly shape: number[];
  readonly dataOffset: number;
}

function parseHeader(text: string, dataOffset: number, place: string): Header {
  if (/['"]descr['"]\s*:\s*\[/.test(text)) {
    throw unsupported(place, "structured arrays are not supported. Save one field as a plain array.");
  }
  const descr = /['"]descr['"]\s*:\s*['"]([^'"]{1,32})['"]/.exec(text)?.[1];
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text)?.[1];
  // Python 2 wrote lengths as 3L.
  const lengths = /['"]shape['"]\s*:\s*\(([^)]*)\)/.exec(text)?.[1].trim().replace(/,$/, "");
  const shape = lengths ? lengths.split(",").map((n) => Number(/^(\d+)L?$/.exec(n.trim())?.[1])) : [];
  if (
    !descr ||
    !order ||
    lengths === undefined ||
    shape.length > MAX_AXES ||
    !shape.every(Number.isSafeInteger)
  ) {
    throw invalidFile(place, `the .npy header lacks a valid descr, fortran_order or shape. ${COPY_AGAIN}`);
  }
  return { descr, fortran: order === "True", shape, dataOffset };
}

async function readHeader(source: ByteSource, place: string): Promise<Header> {
  const start = await readBytes(source, 0, 12);
  if (start.length < 12 || !hasSignature(start, SIGNATURE)) {
    throw invalidFile(place, "this is not a .npy file: its signature is missing. Save it with numpy.save.");
  }
  const version = start[6];
  if (version < 1 || version > 3)
    throw unsupported(place, `.npy version ${version} is unknown; 1 to 3 are read.`);
  const view = new DataView(start.buffer);
  const [offset, length] = version === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (length > MAX_HEADER_BYTES || offset + length > source.size) {
    throw invalidFile(place, `the .npy header is cut short or damaged. ${COPY_AGAIN}`);
  }
  return parseHeader(
    new TextDecoder().decode(await readBytes(source, offset, length)),
    offset + length,
    place,
  );
}

/**
 * numpy.longdouble on x86: a 64-bit significand with its leading bit written out, a sign and a 15-bit
 * exponent, then padding. Other machines give the same name to IEEE quadruple precision.
 */
function longDouble(size: number, place: string): Dtype {
  const convert = (view: DataView, at: number): number => {
    const [low, high, top] = [
      view.getUint32(at, true),
      view.getUint32(at + 4, true),
      view.getUint16(at + 8, true),
    ];
    const exponent = top & 0x7fff;
    const sign = top >> 15 ? -1 : 1;
    // A round quadruple has nothing but zeros where an x86 number would be.
    const isRoundQuadruple =
      !(low || high || top) && Math.abs((view.getUint16(at + size - 2, true) & 0x7fff) - 0x3fff) < 128;
    if (isRoundQuadruple || high >>> 31 !== Math.sign(exponent)) {
      throw unsupported(place, "only x86 long doubles are read. Save the array with .astype(float).");
    }
    if (exponent === 0x7fff) return high << 1 || low ? NaN : sign * Infinity;
    return sign * (high * 2 ** -31 + low * 2 ** -63) * 2 ** (exponent - 16383);
  };
  return { name: `float${size * 8}`, size, type: Float64Array, convert };
}

function dtypeOf(descr: string, place: string): Dtype {
  const code = descr.replace(/^[<>|=]/, "");
  if (code === "f12" || code === "f16") return longDouble(Number(code.slice(1)), place);
  const dtype = /^[a-z]\d$/.test(code) ? DTYPES[code] : undefined;
  if (dtype) return dtype;
  if (code.startsWith("c")) throw unsupported(place, COMPLEX);
  const remedy = code.startsWith("O")
    ? "It holds pickled Python objects; save a plain array, or a sparse matrix with scipy.sparse.save_npz."
    : "Save it with .astype(float).";
  throw unsupported(place, `the dtype ${descr} is not a real number type. ${remedy}`);
}

/** Strings of a fixed number of characters, padded with zeros. */
async function readStrings(raw: RawArray, characters: number, place: string): Promise<string> {
  const count = elementCount(raw.shape) * characters;
  const codes = await readRaw({ ...raw, shape: [count] }, [{ start: 0, step: 1, count }], place);
  const text = Array.from(codes, (code, i) => {
    const character = code === 0 ? "" : String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd);
    return i > 0 && i % characters === 0 ? `\n${character}` : character;
  });
  return text.join("");
}

/** The array in one .npy file, which may be a member of an archive. */
export async function npyItem(source: ByteSource, name: string, place: string): Promise<Item> {
  const { descr, fortran, shape, dataOffset } = await readHeader(source, place);
  const text = /^[<>|=]?([SU])(\d+)$/.exec(descr);
  const dtype = text ? (DTYPES[text[1] === "U" ? "u4" : "u1"] as Dtype) : dtypeOf(descr, place);
  const characters = text ? Number(text[2]) : 1;
  const promised = elementCount(shape) * characters * dtype.size;
  if (promised > source.size - dataOffset) {
    throw invalidFile(
      place,
      `the header promises ${formatShape(shape)} values of ${dtype.name} (${promised} bytes), ` +
        `but only ${source.size - dataOffset} bytes follow. ${COPY_AGAIN}`,
    );
  }
  const raw = { source, offset: dataOffset, shape, dtype, bigEndian: descr.startsWith(">") };
  if (text)
    return { name, kind: "text", shape, dtype: "str", read: () => readStrings(raw, characters, place) };
  const read = (selection: Selection): Promise<NumericArray> =>
    (fortran ? readRawColumnMajor : readRaw)(raw, selection, place);
  return { name, kind: "array", shape, dtype: dtype.name, read };
}

function encodeHeader(shape: readonly number[], data: NumericArray): Uint8Array {
  const type = typeOf(data);
  const code =
    Object.keys(DTYPES).find((code) => DTYPES[code]?.type === type && !DTYPES[code].convert) ?? "u1";
  const descr = (code.endsWith("1") ? "|" : "<") + code;
  const lengths = shape.join(", ") + (shape.length === 1 ? "," : "");
  const dict = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${lengths}), }`;
  // Padded so that the values start at a multiple of 64 bytes.
  const length = Math.ceil((dict.length + 11) / 64) * 64 - 10;
  const text = `${SIGNATURE}\x01\x00${String.fromCharCode(length & 255, length >> 8)}${dict.padEnd(length - 1)}\n`;
  return latin1Bytes(text);
}

function encoder(shape: readonly number[]): Encoder {
  let started = false;
  const push = (data: NumericArray): Uint8Array[] => {
    const header = started ? [] : [encodeHeader(shape, data)];
    started = true;
    return [...header, bytesOf(data)];
  };
  return { push, end: () => (started ? [] : push(new Float64Array(0))) };
}

/**
 * The bytes of a NumPy .npy file, with the dtype of `array.data`.
 * @example
 * await writeFile("x.npy", writeNpy({ shape: [x.length], data: x }));
 */
export function writeNpy(array: GivenArray): Bytes {
  const { shape, data } = checkArray("writeNpy", array);
  return concatenate([...encoder(shape).push(data)]);
}

export const npy: Format = {
  name: "npy",
  extensions: [".npy"],
  detect: (head) => hasSignature(head, SIGNATURE),
  open: async (content) => ({ items: [await npyItem(await content.seekable(), ONLY_ENTRY, content.name)] }),
  writer: { encoder },
};
