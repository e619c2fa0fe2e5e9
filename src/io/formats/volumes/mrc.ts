// MRC2014 (Cheng et al., J. Struct. Biol. 192, 2015), and the older headers of IMOD and FEI.

import { viewOf } from "../../../core/bytes.js";
import type { Content } from "../../content.js";
import { type Archive, type Encoder, type Format, memoryItem, type Scale } from "../../format.js";
import type { Bytes, GivenArray } from "../../ndarray.js";
import { COMPLEX, COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { type ByteSource, hasSignature, latin1Bytes, readBytes } from "../../source.js";
import { DTYPES } from "../dtypes.js";
import { encodeWhole } from "../encode.js";
import { headedEncoder, singles, sizesOf, storedItem, volumeObjection } from "./stored.js";

const HEADER_BYTES = 1024;
/** Byte offsets in the header. */
const AT = {
  mode: 12,
  grid: 28,
  cell: 40,
  cellAngles: 52,
  axes: 64,
  min: 76,
  max: 80,
  spaceGroup: 88,
  extended: 92,
  extendedType: 104,
  version: 108,
  integers: 128,
  reals: 130,
  imodStamp: 152,
  imodFlags: 156,
  map: 208,
  rms: 216,
};
const IMOD_STAMP = 1146047817;
const MODES: Record<number, string> = { 0: "i1", 1: "i2", 2: "f4", 6: "u2", 12: "f2" };
const ANGSTROMS_A_MILLIMETRE = 1e7;

/** What microscopes note of each image: its tilt in degrees and, some of them, the pixel size in metres. */
async function readExtended(
  source: ByteSource,
  head: Uint8Array,
  isLittle: boolean,
  count: number,
): Promise<{ tilts: number[]; pixel?: number } | undefined> {
  const header = viewOf(head);
  const view = viewOf(await readBytes(source, HEADER_BYTES, header.getInt32(AT.extended, isLittle)));
  const [integers, reals] = [AT.integers, AT.reals].map((at) => header.getInt16(at, isLittle));
  const records = (size: number, least: number, tilt: (at: number) => number): number[] | undefined =>
    size >= least && size * count <= view.byteLength
      ? Array.from({ length: count }, (_, i) => tilt(i * size))
      : undefined;
  if (hasSignature(head, "FEI", AT.extendedType) && view.byteLength >= 4) {
    const tilts = records(view.getInt32(0, true), 164, (at) => view.getFloat64(at + 100, true));
    return tilts && { tilts, pixel: view.getFloat64(156, true) };
  }
  if (integers === 0 && reals === 32) {
    const tilts = records(128, 128, (at) => view.getFloat32(at, isLittle));
    return tilts && { tilts, pixel: view.getFloat32(44, isLittle) };
  }
  // SerialEM gives a record's size and flags in those two fields. The first flag is for the tilt.
  if (!hasSignature(head, "SERI", AT.extendedType) || !(reals & 1)) return undefined;
  const tilts = records(integers, 2, (at) => view.getInt16(at, isLittle) / 100);
  return tilts && { tilts };
}

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  if (head.length < HEADER_BYTES)
    throw invalidFile(name, `this is not an MRC file: it has no header. ${COPY_AGAIN}`);
  const view = viewOf(head);
  // Old files have no stamp for their byte order. In the wrong order, the mode or a size is huge.
  const largest = (isLittle: boolean): number =>
    Math.max(...[0, 4, 8, AT.mode, AT.axes].map((at) => view.getUint32(at, isLittle)));
  const isLittle = largest(true) <= largest(false);
  const integer = (at: number): number => view.getInt32(at, isLittle);
  const mode = integer(AT.mode);
  if (mode === 3 || mode === 4) throw unsupported(name, COMPLEX);
  const isUnsigned =
    integer(AT.imodStamp) === IMOD_STAMP
      ? !(integer(AT.imodFlags) & 1)
      : view.getFloat32(AT.max, isLittle) > 127;
  const dtype = DTYPES[mode === 0 && isUnsigned ? "u1" : MODES[mode]];
  if (!dtype) throw unsupported(name, `MRC mode ${mode} is not read. Save it with mode 1, 2 or 6.`);
  if (integer(AT.extended) < 0)
    throw invalidFile(name, `its extended header has a negative size. ${COPY_AGAIN}`);
  const [width, height, count] = [0, 4, 8].map(integer);
  const source = await content.seekable();
  const shape = count === 1 ? [height, width] : [count, height, width];
  const offset = HEADER_BYTES + integer(AT.extended);
  const item = await storedItem({ source, offset, shape, dtype, bigEndian: !isLittle }, name);

  const { tilts = [], pixel = 0 } = (await readExtended(source, head, isLittle, count)) ?? {};
  // A cell of one ångström a pixel is what programs write when they know no better.
  const cell = view.getFloat32(AT.cell, isLittle) / integer(AT.grid);
  const voxel = [cell === 1 ? 0 : cell / ANGSTROMS_A_MILLIMETRE, pixel < 1e-3 ? 1e3 * pixel : 0].find(
    (size) => size > 0 && size < Infinity,
  );
  const angles = { shape: [count], data: Float64Array.from(tilts) };
  const isTilted = tilts.some((tilt) => tilt !== tilts[0]);
  return {
    items: [item, ...(isTilted ? [{ ...memoryItem("angles", angles, name), isPart: true }] : [])],
    attribute: (_, key) => (key === "voxel" && voxel ? Number(voxel.toPrecision(7)) : undefined),
  };
}

function encoder(shape: readonly number[], { voxel, slice = voxel }: Scale = {}): Encoder {
  const header = new Uint8Array(HEADER_BYTES);
  const view = viewOf(header);
  for (const [axis, length] of sizesOf(shape).entries()) {
    view.setInt32(4 * axis, length, true);
    view.setInt32(AT.grid + 4 * axis, length, true);
    const step = axis === 2 ? slice : voxel;
    view.setFloat32(
      AT.cell + 4 * axis,
      length * (step === undefined ? 1 : step * ANGSTROMS_A_MILLIMETRE),
      true,
    );
    view.setFloat32(AT.cellAngles + 4 * axis, 90, true);
    view.setInt32(AT.axes + 4 * axis, axis + 1, true);
  }
  view.setInt32(AT.mode, 2, true);
  view.setInt32(AT.spaceGroup, shape.length === 3 ? 1 : 0, true);
  view.setInt32(AT.version, 20140, true);
  header.set(latin1Bytes("MAP DD"), AT.map);
  const withStatistics = (min: number, max: number, mean: number, rms: number): Uint8Array => {
    for (const [i, value] of [min, max, mean].entries()) view.setFloat32(AT.min + 4 * i, value, true);
    view.setFloat32(AT.rms, rms, true);
    return header.slice();
  };
  // A maximum below the minimum, and so on, say that they are not known. That stands where the file cannot be revised.
  const plain = headedEncoder(withStatistics(0, -1, -2, -1));
  let [count, min, max, sum, squares] = [0, Infinity, -Infinity, 0, 0];
  return {
    ...plain,
    push(data): Iterable<Uint8Array> {
      const values = singles(data);
      for (let i = 0; i < values.length; i++) {
        const value = values[i];
        if (value < min) min = value;
        if (value > max) max = value;
        sum += value;
        squares += value * value;
      }
      count += values.length;
      return plain.push(values);
    },
    revisedStart: () =>
      withStatistics(min, max, sum / count, Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2))),
  };
}

const writer = { objection: volumeObjection("an MRC file"), encoder };

export const mrc: Format = {
  name: "mrc",
  extensions: [".mrc", ".mrcs", ".st", ".ali", ".rec"],
  detect: (head) => hasSignature(head, "MAP ", AT.map) && head.subarray(0, AT.grid).includes(0),
  open,
  writer,
};

/**
 * The bytes of an MRC2014 file of 32-bit floats. `voxel` is a voxel's size in millimetres.
 * @example
 * await writeFile("volume.mrc", writeMrc({ shape: [16, 256, 256], data: volume }, { voxel: 0.05 }));
 */
export function writeMrc(array: GivenArray, scale: Scale = {}): Bytes {
  return encodeWhole("writeMrc", writer, array, scale);
}
