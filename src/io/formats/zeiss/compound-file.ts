// Microsoft's Compound File Binary format [MS-CFB]: a small file system in a file. Only the sectors that are asked
// for are read, since a scan has many gigabytes.

import { viewOf } from "../../../core/bytes.js";
import type { FejerError } from "../../../core/errors.js";
import { COPY_AGAIN, invalidFile } from "../../refusals.js";
import { type ByteSource, readBytes } from "../../source.js";

export const SIGNATURE = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
/** Sector numbers from here on are marks, such as the end of a chain. */
const FIRST_MARK = 0xfffffffa;
const [STORAGE, STREAM] = [1, 2];
const ENTRY_BYTES = 128;
const MINI_SECTOR_BYTES = 64;
const MINI_STREAM_CUTOFF = 4096;
const MAX_PATH_LENGTH = 1024;

/** Sectors of one size, and the table that gives each one's successor. */
class Sectors {
  constructor(
    private readonly source: ByteSource,
    private readonly origin: number,
    private readonly size: number,
    private readonly next: Uint32Array,
    private readonly damaged: () => FejerError,
  ) {}

  chain(first: number): number[] {
    const sectors: number[] = [];
    for (let at = first; at < FIRST_MARK; at = this.next[at]) {
      if (at >= this.next.length || sectors.push(at) > this.next.length) throw this.damaged();
    }
    return sectors;
  }

  /** The sectors that `list` gives, as one run of bytes. */
  joined(list: () => readonly number[], length: number): ByteSource {
    const { source, origin, size } = this;
    if (length > source.size) throw this.damaged();
    const read = async (target: Uint8Array, offset: number): Promise<void> => {
      const sectors = list();
      for (let done = 0; done < target.length; ) {
        const [index, skip] = [Math.floor((offset + done) / size), (offset + done) % size];
        let run = 1;
        while (run * size - skip < target.length - done && sectors[index + run] === sectors[index] + run)
          run++;
        const part = target.subarray(done, done + run * size - skip);
        const start = origin + sectors[index] * size + skip;
        if (!(start + part.length <= source.size)) throw this.damaged();
        await source.read(part, start);
        done += part.length;
      }
    };
    return { size: length, read };
  }

  stream(first: number, length: number): ByteSource {
    return this.joined(() => this.chain(first), length);
  }

  async whole(sectors: readonly number[]): Promise<ArrayBuffer> {
    const length = sectors.length * this.size;
    return (
      await readBytes(
        this.joined(() => sectors, length),
        0,
        length,
      )
    ).buffer;
  }
}

/** Every stream by its path. */
export async function openCompoundFile(source: ByteSource, place: string): Promise<Map<string, ByteSource>> {
  const damaged = (): FejerError => invalidFile(place, `the file is cut short or damaged. ${COPY_AGAIN}`);
  if (source.size < 512) throw damaged();
  const header = new Uint32Array((await readBytes(source, 0, 512)).buffer);
  const size = 2 ** (header[7] >>> 16);
  const tableLength = header[11];
  if ((size !== 512 && size !== 4096) || tableLength * size > source.size) throw damaged();

  const raw = new Sectors(source, size, size, new Uint32Array(0), damaged);
  const tableSectors = [...header.subarray(19)];
  for (let at = header[17]; tableSectors.length < tableLength; at = tableSectors.pop() as number)
    tableSectors.push(...new Uint32Array(await raw.whole([at])));
  const table = new Uint32Array(await raw.whole(tableSectors.slice(0, tableLength)));
  const large = new Sectors(source, size, size, table, damaged);

  const directory = new Uint8Array(await large.whole(large.chain(header[12])));
  const entryAt = (index: number): DataView => {
    if ((index + 1) * ENTRY_BYTES > directory.length) throw damaged();
    return viewOf(directory.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES));
  };
  const root = entryAt(0);
  const miniSectors = large.chain(root.getUint32(116, true));
  const miniStream = large.joined(() => miniSectors, root.getUint32(120, true));
  const miniTable = new Uint32Array(await large.whole(large.chain(header[15])));
  const small = new Sectors(miniStream, 0, MINI_SECTOR_BYTES, miniTable, damaged);

  const streams = new Map<string, ByteSource>();
  const seen = new Set<number>();
  const ahead: [number, string][] = [[root.getUint32(76, true), ""]];
  const decoder = new TextDecoder("utf-16le");
  for (const [index, folder] of ahead) {
    if (index >= FIRST_MARK) continue;
    if (seen.has(index) || folder.length > MAX_PATH_LENGTH) throw damaged();
    seen.add(index);
    const entry = entryAt(index);
    const [left, right, child, first, length] = [68, 72, 76, 116, 120].map((at) => entry.getUint32(at, true));
    const [name] = decoder.decode(new Uint8Array(entry.buffer, entry.byteOffset, 64)).split("\0");
    ahead.push([left, folder], [right, folder]);
    if (entry.getUint8(66) === STORAGE) ahead.push([child, `${folder}${name}/`]);
    if (entry.getUint8(66) === STREAM)
      streams.set(folder + name, (length < MINI_STREAM_CUTOFF ? small : large).stream(first, length));
  }
  return streams;
}
