// NRRD (teem.sourceforge.net/nrrd/format.html): lines of "field: value", an empty line, then the values.

import type { Content } from "../../content.js";
import type { Archive, Encoder, Format, Scale } from "../../format.js";
import type { Bytes, GivenArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { hasSignature, latin1Bytes } from "../../source.js";
import { DTYPES, type Dtype } from "../dtypes.js";
import { encodeWhole } from "../encode.js";
import { axesOf, headedEncoder, numbersIn, sizesOf, storedItem, volumeObjection } from "./stored.js";

const SIZES: [RegExp, number][] = [
  [/char|int8/, 1],
  [/short|int16/, 2],
  [/long ?long|int64|double/, 8],
  [/int|float/, 4],
];

/** A type has several spellings, such as "ushort", "unsigned short int" and "uint16_t". */
function typeNamed(type: string): Dtype | undefined {
  const kind = /float|double/.test(type) ? "f" : type.startsWith("u") ? "u" : "i";
  return DTYPES[`${kind}${SIZES.find(([pattern]) => pattern.test(type))?.[1]}`];
}

const detect = (head: Uint8Array): boolean => hasSignature(head, "NRRD000");

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  const header = /^.*?\n\r?\n/s.exec(String.fromCharCode(...head))?.[0];
  if (!detect(head) || !header)
    throw invalidFile(name, `this is not a NRRD file with its data inside. ${COPY_AGAIN}`);
  const field = (key: string): string =>
    new RegExp(`^${key}: (.*)`, "im").exec(header)?.[1].trim().toLowerCase() ?? "";
  const [dtype, encoding] = [typeNamed(field("type")), field("encoding")];
  if (
    !dtype ||
    !/^(raw|gz|gzip)$/.test(encoding) ||
    field("data ?file") ||
    Number(field("line ?skip")) ||
    Number(field("byte ?skip"))
  )
    throw unsupported(
      name,
      "only raw or gzipped numbers right after the header are read. Save it as one raw .nrrd file.",
    );
  const shape = numbersIn(field("sizes")).reverse();
  if (shape.length === 3 && shape[0] === 1) shape.shift();
  const array = {
    source: await content.seekable(),
    offset: header.length,
    shape,
    dtype,
    bigEndian: field("endian") === "big",
  };
  return { items: [await storedItem(array, name, encoding === "raw" ? undefined : "gzip")] };
}

function encoder(shape: readonly number[], scale: Scale = {}): Encoder {
  const { steps, origin } = axesOf(shape, scale);
  const directions = steps.map((step, axis) => `(${[0, 0, 0].with(axis, step)})`);
  const lines = [
    "NRRD0004",
    "type: float",
    "dimension: 3",
    "space: right-anterior-superior",
    `sizes: ${sizesOf(shape).join(" ")}`,
    `space directions: ${directions.join(" ")}`,
    `space origin: (${origin})`,
    ...(scale.voxel === undefined ? [] : ['space units: "mm" "mm" "mm"']),
    "kinds: domain domain domain",
    "endian: little",
    "encoding: raw",
  ];
  return headedEncoder(latin1Bytes(`${lines.join("\n")}\n\n`));
}

const writer = { objection: volumeObjection("a NRRD file"), encoder };

export const nrrd: Format = { name: "nrrd", extensions: [".nrrd"], detect, open, writer };

/**
 * The bytes of a NRRD file of 32-bit floats, centred on the origin. `voxel` is a voxel's size in millimetres.
 * @example
 * await writeFile("volume.nrrd", writeNrrd({ shape: [16, 256, 256], data: volume }, { voxel: 0.05 }));
 */
export function writeNrrd(array: GivenArray, scale: Scale = {}): Bytes {
  return encodeWhole("writeNrrd", writer, array, scale);
}
