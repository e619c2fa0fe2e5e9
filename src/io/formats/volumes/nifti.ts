// NIfTI-1 in one file, as nifti1.h defines it.

import { viewOf } from "../../../core/bytes.js";
import type { Content } from "../../content.js";
import type { Archive, Encoder, Format, Scale } from "../../format.js";
import { type Bytes, converted, type GivenArray, type NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import type { Selection } from "../../selection.js";
import { hasSignature, latin1Bytes } from "../../source.js";
import { DTYPES } from "../dtypes.js";
import { encodeWhole } from "../encode.js";
import { axesOf, headedEncoder, sizesOf, storedItem, volumeObjection } from "./stored.js";

const HEADER_BYTES = 348;
/** Byte offsets in the header. */
const AT = {
  dim: 40,
  type: 70,
  pixdim: 76,
  offset: 108,
  slope: 112,
  intercept: 116,
  units: 123,
  qformCode: 252,
  quaternion: 256,
  affine: 280,
  magic: 344,
};
const MAGIC = "n+1\0";
const TYPES: Record<number, string> = {
  2: "u1",
  4: "i2",
  8: "i4",
  16: "f4",
  64: "f8",
  256: "i1",
  512: "u2",
  768: "u4",
  1024: "i8",
  1280: "u8",
};
const [FLOAT32, MILLIMETRES, SCANNER_AXES] = [16, 2, 1];

const detect = (head: Uint8Array): boolean => hasSignature(head, MAGIC, AT.magic);

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  if (!detect(head))
    throw invalidFile(name, `this is not a NIfTI-1 file: its signature is missing. ${COPY_AGAIN}`);
  const view = viewOf(head);
  const isLittle = view.getInt32(0, true) === HEADER_BYTES;
  const dtype = DTYPES[TYPES[view.getInt16(AT.type, isLittle)]];
  if (!dtype) throw unsupported(name, "it does not hold plain numbers. Save it as a real array.");
  const [axes, ...lengths] = Array.from({ length: 8 }, (_, i) => view.getInt16(AT.dim + 2 * i, isLittle));
  const shape = lengths.slice(0, axes).reverse();
  while (shape.length > 2 && shape[0] === 1) shape.shift();
  const [offset, slope, intercept] = [AT.offset, AT.slope, AT.intercept].map((at) =>
    view.getFloat32(at, isLittle),
  );
  const item = await storedItem(
    { source: await content.seekable(), offset, shape, dtype, bigEndian: !isLittle },
    name,
  );
  if (!slope || (slope === 1 && !intercept)) return { items: [item] };
  const read = async (selection: Selection): Promise<NumericArray> =>
    converted(await item.read(selection), Float64Array, name).map(
      (value) => slope * value + (intercept || 0),
    );
  return { items: [{ ...item, dtype: "float64", read }] };
}

function encoder(shape: readonly number[], scale: Scale = {}): Encoder {
  const { steps, origin } = axesOf(shape, scale);
  const header = new Uint8Array(HEADER_BYTES + 4);
  const view = viewOf(header);
  const shorts = (at: number, ...values: number[]): void => {
    for (const [i, value] of values.entries()) view.setInt16(at + 2 * i, value, true);
  };
  const floats = (at: number, ...values: number[]): void => {
    for (const [i, value] of values.entries()) view.setFloat32(at + 4 * i, value, true);
  };
  view.setInt32(0, HEADER_BYTES, true);
  shorts(AT.dim, 3, ...sizesOf(shape), 1, 1, 1, 1);
  shorts(AT.type, FLOAT32, 32);
  // Half a turn about x reverses y and z, and the −1 before the sizes reverses z again.
  floats(AT.pixdim, -1, ...steps.map(Math.abs), 1, 1, 1, 1);
  floats(AT.quaternion, 1, 0, 0, ...origin);
  floats(AT.affine, ...steps.flatMap((step, axis) => [0, 0, 0, origin[axis]].with(axis, step)));
  floats(AT.offset, header.length, 1, 0);
  shorts(AT.qformCode, SCANNER_AXES, SCANNER_AXES);
  if (scale.voxel !== undefined) header[AT.units] = MILLIMETRES;
  header.set(latin1Bytes(MAGIC), AT.magic);
  return headedEncoder(header);
}

const writer = { objection: volumeObjection("a NIfTI file", 2 ** 15 - 1), encoder };

export const nifti: Format = { name: "nifti", extensions: [".nii"], detect, open, writer };

/**
 * The bytes of a NIfTI-1 file of 32-bit floats, centred on the origin. `voxel` is a voxel's size in millimetres.
 * @example
 * await writeFile("volume.nii", writeNifti({ shape: [16, 256, 256], data: volume }, { voxel: 0.05 }));
 */
export function writeNifti(array: GivenArray, scale: Scale = {}): Bytes {
  return encodeWhole("writeNifti", writer, array, scale);
}
