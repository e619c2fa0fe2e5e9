import { unzlibSync } from "fflate";
import { decompress } from "fzstd";
import { viewOf } from "../../../core/bytes.js";
import { MAX_EXPANSION } from "../../inflate.js";
import { swapBytes } from "../dtypes.js";

export interface Codec {
  /** The most bytes that one stored byte can become. */
  readonly expansion: number;
  /** Fills `target` as far as the data goes, and returns how far that was. */
  unpack(packed: Uint8Array, target: Uint8Array<ArrayBuffer>): number;
}

const CLEAR = 256;
const END = 257;
const MAX_CODES = 4096;

/** LZW. Every string in the code table has already been output, so the table stores its position in the output. */
function unpackLzw(packed: Uint8Array, target: Uint8Array): number {
  const starts = new Uint32Array(MAX_CODES + 1);
  const lengths = new Uint32Array(MAX_CODES + 1);
  let next = END + 1;
  let width = 9;
  let filled = 0;
  let previous = 0;
  for (let at = 0, bits = 0, held = 0; filled < target.length; ) {
    for (; held < width && at < packed.length; held += 8) bits = (bits << 8) | packed[at++];
    if (held < width) break;
    held -= width;
    const code = (bits >>> held) & ((1 << width) - 1);
    if (code === END) break;
    if (code === CLEAR) {
      [next, width, previous] = [END + 1, 9, 0];
      continue;
    }
    if (previous > 0 && next < MAX_CODES) {
      starts[next] = filled - previous;
      lengths[next++] = previous + 1;
      if (next + 1 === 1 << width && width < 12) width++;
    }
    if (code >= next) throw new Error("an LZW code is out of range");
    previous = code < CLEAR ? 1 : Math.min(lengths[code], target.length - filled);
    if (code < CLEAR) target[filled++] = code;
    else for (let i = 0, from = starts[code]; i < previous; i++) target[filled++] = target[from + i];
  }
  return filled;
}

function unpackBits(packed: Uint8Array, target: Uint8Array): number {
  let filled = 0;
  for (let at = 0; at + 1 < packed.length && filled < target.length; ) {
    const mark = packed[at++];
    if (mark < 128) {
      for (const end = Math.min(at + mark + 1, packed.length); at < end; ) target[filled++] = packed[at++];
    } else if (mark > 128) {
      target.fill(packed[at++], filled, filled + 257 - mark);
      filled += 257 - mark;
    }
  }
  return filled;
}

function adler32(bytes: Uint8Array): number {
  let low = 1;
  let high = 0;
  for (let i = 0; i < bytes.length; low %= 65521, high %= 65521) {
    for (const end = Math.min(i + 2048, bytes.length); i < end; high += low) low += bytes[i++];
  }
  return high * 65536 + low;
}

/** fflate does not look at the checksum. Some writers pad a strip, so it is sought in the last few bytes. */
function unpackDeflate(packed: Uint8Array, target: Uint8Array<ArrayBuffer>): number {
  const unpacked = unzlibSync(packed, { out: target });
  const sum = adler32(unpacked);
  const view = viewOf(packed);
  for (let at = packed.length - 4; at >= Math.max(0, packed.length - 20); at--) {
    if (view.getUint32(at) === sum) return unpacked.length;
  }
  throw new Error("its checksum is wrong");
}

function unpackZstandard(packed: Uint8Array, target: Uint8Array): number {
  const unpacked = decompress(packed);
  if (unpacked.length > target.length) throw new Error("it is too long");
  target.set(unpacked);
  return unpacked.length;
}

export const UNCOMPRESSED = 1;

/** By the value of the Compression tag. */
export const CODECS: Readonly<Record<number, Codec | undefined>> = {
  5: { expansion: MAX_CODES, unpack: unpackLzw },
  8: { expansion: MAX_EXPANSION, unpack: unpackDeflate },
  32773: { expansion: 64, unpack: unpackBits },
  32946: { expansion: MAX_EXPANSION, unpack: unpackDeflate },
  50000: { expansion: 1 << 15, unpack: unpackZstandard },
};

/** Predictor 2: each little-endian sample was stored less the one a pixel to its left. */
export function undoDifferences(
  bytes: Uint8Array<ArrayBuffer>,
  rowBytes: number,
  size: number,
  samples: number,
): void {
  const type = size === 8 ? BigUint64Array : size === 4 ? Uint32Array : size === 2 ? Uint16Array : Uint8Array;
  // Integer sums wrap around in the same way, signed or not.
  const values = new type(bytes.buffer) as Uint8Array;
  const rowLength = rowBytes / size;
  for (let row = 0; row < values.length; row += rowLength) {
    for (let i = row + samples; i < row + rowLength; i++) values[i] += values[i - samples];
  }
}

/** Predictor 3: a row holds the top bytes of all its numbers, then the next bytes, all as differences. */
export function undoBytePlanes(
  bytes: Uint8Array<ArrayBuffer>,
  rowBytes: number,
  size: number,
  samples: number,
): void {
  undoDifferences(bytes, rowBytes, 1, samples);
  const count = rowBytes / size;
  for (let row = 0; row < bytes.length; row += rowBytes) {
    const planes = bytes.slice(row, row + rowBytes);
    for (let plane = 0; plane < size; plane++) {
      for (let i = 0; i < count; i++) bytes[row + i * size + plane] = planes[plane * count + i];
    }
  }
  swapBytes(bytes, size);
}
