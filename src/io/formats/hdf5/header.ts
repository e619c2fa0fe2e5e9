// HDF5 lets a number use only some bits of its bytes. The library does not say which, so they are read from the
// datatype message in the dataset's header (HDF5 File Format Specification, IV.A).

import { viewOf } from "../../../core/bytes.js";
import { type ByteSource, hasSignature } from "../../source.js";

const SIGNATURE = "\x89HDF\r\n\x1a\n";
const [DATATYPE, CONTINUATION] = [3, 16];
const IS_SHARED = 2;
const MAX_BLOCKS = 1000;
const MAX_BLOCK_BYTES = 1 << 20;

/** A user block of 512 bytes, or twice that and so on, may come before the signature. −1 if there is none. */
export function findSuperblock(head: Uint8Array): number {
  return [0, 512, 1024, 2048, 4096, 8192].find((offset) => hasSignature(head, SIGNATURE, offset)) ?? -1;
}

/** The bits of each element that hold its value. */
export interface BitField {
  readonly offset: number;
  readonly precision: number;
}

function integer(bytes: Uint8Array, at: number, size: number): number {
  return bytes.subarray(at, at + size).reduceRight((value, byte) => value * 256 + byte, 0);
}

export class ObjectHeaders {
  readonly #source: ByteSource;
  readonly #base: number;
  readonly #addressBytes: number;
  readonly #lengthBytes: number;

  constructor(source: ByteSource) {
    this.#source = source;
    this.#base = 0;
    const head = this.#read(0, 8192 + 16);
    this.#base = Math.max(0, findSuperblock(head));
    const sizes = this.#base + (head[this.#base + 8] < 2 ? 13 : 9);
    [this.#addressBytes, this.#lengthBytes] = head.subarray(sizes, sizes + 2);
  }

  /** `reference` is the dataset's object reference, which is its header's address. */
  bitField(reference: Uint8Array): BitField | undefined {
    let message = this.#datatype(integer(reference, 0, this.#addressBytes));
    if (message?.isShared) {
      const [version, kind] = message.bytes;
      if (version === 3 && kind !== 2) return undefined;
      message = this.#datatype(integer(message.bytes, version === 1 ? 8 : 2, this.#addressBytes));
    }
    // Classes 0 and 1 are integers and floats.
    if (!message || message.isShared || (message.bytes[0] & 15) > 1) return undefined;
    return { offset: integer(message.bytes, 8, 2), precision: integer(message.bytes, 10, 2) };
  }

  #read(address: number, length: number): Uint8Array {
    const start = this.#base + address;
    const bytes = new Uint8Array(Math.max(0, Math.min(length, MAX_BLOCK_BYTES, this.#source.size - start)));
    if (bytes.length > 0) this.#source.readSync?.(bytes, start);
    return bytes;
  }

  #datatype(address: number): { bytes: Uint8Array; isShared: boolean } | undefined {
    const prefix = this.#read(address, 40);
    const isVersion2 = hasSignature(prefix, "OHDR");
    const flags = prefix[5];
    const sizeAt = isVersion2 ? 6 + (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0) : 8;
    const sizeBytes = isVersion2 ? 1 << (flags & 3) : 4;
    const blocks = [[address + (isVersion2 ? sizeAt + sizeBytes : 16), integer(prefix, sizeAt, sizeBytes)]];
    const [typeBytes, headBytes] = isVersion2 ? [1, flags & 4 ? 6 : 4] : [2, 8];
    for (let i = 0; i < Math.min(blocks.length, MAX_BLOCKS); i++) {
      const block = this.#read(blocks[i][0], blocks[i][1]);
      for (let at = 0, size = 0; at + headBytes <= block.length; at += headBytes + size) {
        const type = integer(block, at, typeBytes);
        size = viewOf(block).getUint16(at + typeBytes, true);
        const bytes = block.subarray(at + headBytes, at + headBytes + size);
        if (type === DATATYPE) return { bytes, isShared: (block[at + typeBytes + 2] & IS_SHARED) !== 0 };
        if (type !== CONTINUATION) continue;
        // In version 2 a further block has a signature before its messages, and a checksum after them.
        const margin = isVersion2 ? 4 : 0;
        const length = integer(bytes, this.#addressBytes, this.#lengthBytes);
        blocks.push([integer(bytes, 0, this.#addressBytes) + margin, length - 2 * margin]);
      }
    }
    return undefined;
  }
}

/** Rewrites little-endian integers of `size` bytes so that their values fill them. */
export function widenBitField(buffer: ArrayBuffer, size: number, signed: boolean, field: BitField): void {
  const { offset, precision } = field;
  if (size === 8) {
    const words = new BigUint64Array(buffer);
    const cut = signed ? BigInt.asIntN : BigInt.asUintN;
    for (let i = 0; i < words.length; i++) words[i] = cut(precision, words[i] >> BigInt(offset));
    return;
  }
  const words = new (size === 4 ? Uint32Array : size === 2 ? Uint16Array : Uint8Array)(buffer);
  const [up, down] = [32 - offset - precision, 32 - precision];
  for (let i = 0; i < words.length; i++)
    words[i] = signed ? (words[i] << up) >> down : (words[i] << up) >>> down;
}
