import { viewOf } from "../../../core/bytes.js";
import type { FejerError } from "../../../core/errors.js";
import { inflatedChunks, inflatedSource } from "../../inflate.js";
import { COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { type ByteSource, chunksOf, latin1Bytes, partOf, readBytes } from "../../source.js";

// fflate unpacks a member whole and unchecked. Going by the directory ourselves lets a stored member be read
// in parts, at any size, and a compressed one be held to its checksum.
const END = 0x06054b50;
const END_BYTES = 22;
const LOCATOR_64 = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const LOCAL_HEADER = 0x04034b50;
/** In a field of 32 bits: the value is in the entry's ZIP64 extension. */
const SEE_ZIP64 = 0xffffffff;
const STORED = 0;
const DEFLATED = 8;

export interface ZipMember {
  readonly name: string;
  open(place: string): Promise<ByteSource>;
}

const damaged = (place: string): FejerError =>
  invalidFile(place, `the zip archive is cut short or damaged. ${COPY_AGAIN}`);
const uint64 = (view: DataView, at: number): number => Number(view.getBigUint64(at, true));

async function viewAt(source: ByteSource, offset: number, length: number, place: string): Promise<DataView> {
  if (offset < 0 || offset + length > source.size) throw damaged(place);
  return viewOf(await readBytes(source, offset, length));
}

async function readDirectory(source: ByteSource, place: string): Promise<DataView> {
  // The last record may be followed by a comment of up to 64 KiB.
  const start = Math.max(0, source.size - 0x10100);
  const tail = await viewAt(source, start, source.size - start, place);
  let at = tail.byteLength - END_BYTES;
  while (at >= 0 && tail.getUint32(at, true) !== END) at--;
  if (at < 0) throw damaged(place);
  if (at < 20 || tail.getUint32(at - 20, true) !== LOCATOR_64) {
    return viewAt(source, tail.getUint32(at + 16, true), tail.getUint32(at + 12, true), place);
  }
  const end = await viewAt(source, uint64(tail, at - 12), 56, place);
  return viewAt(source, uint64(end, 48), uint64(end, 40), place);
}

/** An entry's size, stored size and offset. */
function extent(entry: DataView, extraAt: number, place: string): number[] {
  let at = extraAt;
  while (at + 4 <= entry.byteLength && entry.getUint16(at, true) !== 1)
    at += 4 + entry.getUint16(at + 2, true);
  return [24, 20, 42].map((field) => {
    const value = entry.getUint32(field, true);
    if (value !== SEE_ZIP64) return value;
    at += 8;
    if (at + 4 > entry.byteLength) throw damaged(place);
    return uint64(entry, at - 4);
  });
}

/** Framed as gzip, deflated data is checked against its CRC and size by the inflater. */
async function* asGzip(data: ByteSource, crc: number, size: number): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  yield latin1Bytes("\x1f\x8b\x08\0\0\0\0\0\0\xff");
  yield* chunksOf(data);
  yield new Uint8Array(Uint32Array.of(crc, size).buffer);
}

async function openMember(
  source: ByteSource,
  entry: DataView,
  extraAt: number,
  place: string,
): Promise<ByteSource> {
  const method = entry.getUint16(10, true);
  if (entry.getUint16(8, true) & 1 || (method !== STORED && method !== DEFLATED)) {
    throw unsupported(place, "it is encrypted, or compressed in an unusual way. Save it with numpy.savez.");
  }
  const [size, storedSize, offset] = extent(entry, extraAt, place);
  const header = await viewAt(source, offset, 30, place);
  const start = offset + 30 + header.getUint16(26, true) + header.getUint16(28, true);
  if (header.getUint32(0, true) !== LOCAL_HEADER || start + storedSize > source.size) throw damaged(place);
  const data = partOf(source, start, storedSize);
  if (method === STORED) return data;
  const unpack = (): AsyncIterable<Uint8Array> =>
    inflatedChunks(asGzip(data, entry.getUint32(16, true), size), "gzip", place);
  return inflatedSource(unpack, storedSize, () => size, place);
}

export async function listZip(source: ByteSource, place: string): Promise<ZipMember[]> {
  const directory = await readDirectory(source, place);
  const members: ZipMember[] = [];
  for (let at = 0; at < directory.byteLength; ) {
    if (at + 46 > directory.byteLength || directory.getUint32(at, true) !== DIRECTORY_ENTRY)
      throw damaged(place);
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) =>
      directory.getUint16(at + field, true),
    );
    const length = 46 + nameBytes + extraBytes;
    if (at + length > directory.byteLength) throw damaged(place);
    const entry = new DataView(directory.buffer, at, length);
    const name = new TextDecoder().decode(new Uint8Array(directory.buffer, at + 46, nameBytes));
    members.push({ name, open: (memberPlace) => openMember(source, entry, 46 + nameBytes, memberPlace) });
    at += length + commentBytes;
  }
  return members;
}
