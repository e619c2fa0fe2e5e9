import { allocate, type NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile, messageOf } from "../../refusals.js";
import type { Span } from "../../selection.js";
import { readBytes } from "../../source.js";
import { decodeNumbers, swapBytes } from "../dtypes.js";
import { luma } from "../luma.js";
import { type Codec, undoBytePlanes, undoDifferences } from "./codecs.js";
import { type Page, rowsIn } from "./page.js";

async function unpackBlock(page: Page, codec: Codec, block: number): Promise<Uint8Array<ArrayBuffer>> {
  const packed = await readBytes(page.source, page.offsets[block], page.byteCounts[block]);
  // A block at the bottom may or may not be padded to the full height.
  const room = Math.min(page.blockDepth * page.blockHeight * page.rowBytes, packed.length * codec.expansion);
  const bytes = allocate(Uint8Array, room, page.place);
  try {
    if (codec.unpack(packed, bytes) >= rowsIn(page, block) * page.rowBytes) return bytes;
    throw new Error("it ends early");
  } catch (error) {
    const problem = `the compressed block ${block} is damaged (${messageOf(error)}).`;
    throw invalidFile(page.place, `${problem} ${COPY_AGAIN}`, error);
  }
}

/** Samples of 1 to 15 bits run on from the top bit down, and each row starts on a byte. */
function widen(bytes: Uint8Array, { bits, rowBytes, blockWidth, samples, dtype, place }: Page): NumericArray {
  const rowLength = blockWidth * samples;
  const values = allocate(dtype.type, (bytes.length / rowBytes) * rowLength, place);
  for (let row = 0, next = 0; row < bytes.length; row += rowBytes) {
    for (let bit = 0; bit < rowLength * bits; bit += bits) {
      const at = row + Math.floor(bit / 8);
      const three = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
      values[next++] = (three >> (24 - bits - (bit & 7))) & ((1 << bits) - 1);
    }
  }
  return values;
}

/** Rows `first` to `last` of a block. Of an uncompressed one, nothing else is read. */
async function readRows(page: Page, block: number, first: number, last: number): Promise<NumericArray> {
  const { codec, rowBytes, dtype, samples, predictor } = page;
  const [start, end] = [first * rowBytes, (last + 1) * rowBytes];
  const bytes = codec
    ? (await unpackBlock(page, codec, block)).slice(start, end)
    : await readBytes(page.source, page.offsets[block] + start, end - start);
  if (page.bits !== 8 * dtype.size) return widen(bytes, page);
  if (predictor === 3) undoBytePlanes(bytes, rowBytes, dtype.size, samples);
  else if (page.bigEndian) swapBytes(bytes, dtype.size);
  if (predictor === 2) undoDifferences(bytes, rowBytes, dtype.size, samples);
  return decodeNumbers(bytes.buffer, dtype, false);
}

/** Cuts a span at the edges of blocks: which block, and the run of the span's indices that it holds. */
function* runs(
  { start, step, count }: Span,
  length: number,
): Generator<{ block: number; from: number; to: number }> {
  for (let from = 0; from < count; ) {
    const block = Math.floor((start + from * step) / length);
    const to = Math.min(count, Math.ceil(((block + 1) * length - start) / step));
    yield { block, from, to };
    from = to;
  }
}

/** One image of a stack: a page, or a plane or a slice of one. */
export interface Layer {
  readonly page: Page;
  readonly plane?: number;
  readonly slice?: number;
}

async function readSample(
  { page, slice = 0 }: Layer,
  sample: number,
  rows: Span,
  columns: Span,
  target: NumericArray,
): Promise<void> {
  const { blockWidth, blockHeight, blockDepth, samples } = page;
  const [plane, channel] = page.planes > 1 ? [sample, 0] : [0, sample];
  const level = plane * Math.ceil(page.depth / blockDepth) + Math.floor(slice / blockDepth);
  const stride = columns.step * samples;
  for (const down of runs(rows, blockHeight)) {
    const first = rows.start + down.from * rows.step + ((slice % blockDepth) - down.block) * blockHeight;
    const last = first + (down.to - 1 - down.from) * rows.step;
    for (const across of runs(columns, blockWidth)) {
      const block = level * page.blocksAPlane + down.block * page.blocksAcross + across.block;
      const values = await readRows(page, block, first, last);
      const left = columns.start + across.from * columns.step - across.block * blockWidth;
      const count = across.to - across.from;
      for (let row = down.from; row < down.to; row++) {
        const from = ((row - down.from) * rows.step * blockWidth + left) * samples + channel;
        const to = row * columns.count + across.from;
        if (stride === 1) target.set(values.subarray(from, from + count), to);
        else for (let i = 0; i < count; i++) target[to + i] = values[from + i * stride];
      }
    }
  }
}

/** Fills `target` with the chosen pixels of one plane, or without `plane` with their grey values. */
export async function readPixels(
  layer: Layer,
  rows: Span,
  columns: Span,
  target: NumericArray,
): Promise<void> {
  const { page, plane } = layer;
  await readSample(layer, plane ?? 0, rows, columns, target);
  if (plane !== undefined || !page.isColour) return;
  const [green, blue] = [target.slice(), target.slice()];
  await readSample(layer, 1, rows, columns, green);
  await readSample(layer, 2, rows, columns, blue);
  const round = page.dtype.name.startsWith("float") ? Number : Math.round;
  for (let i = 0; i < target.length; i++) target[i] = round(luma(target[i], green[i], blue[i]));
}
