// Zeiss (Xradia) .txrm scans and .txm volumes. There is no public specification: the streams' names and types are
// those that DXchange and CIL read.

import type { Content } from "../../content.js";
import { type Archive, type Format, type Item, ONLY_ENTRY } from "../../format.js";
import { allocate, elementCount, type NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { countsOf, type Selection } from "../../selection.js";
import { type ByteSource, hasSignature } from "../../source.js";
import { DTYPES, type Dtype, rawItem, readRaw } from "../dtypes.js";
import { openCompoundFile, SIGNATURE } from "./compound-file.js";

const [FLOAT, INTEGER] = [DTYPES.f4, DTYPES.i4] as Dtype[];
const PIXEL_TYPES: Record<number, Dtype | undefined> = { 3: DTYPES.u1, 5: DTYPES.u2, 10: DTYPES.f4 };
const IMAGES_A_STORAGE = 100;

/** The streams that are listed. The file does not say what type a stream has. */
const FIELDS: Record<string, Dtype> = {
  "ImageInfo/Angles": FLOAT,
  "ImageInfo/PixelSize": FLOAT,
  "ImageInfo/StoRADistance": FLOAT,
  "ImageInfo/DtoRADistance": FLOAT,
  "ImageInfo/XrayGeometry": INTEGER,
  "ImageInfo/OriginalDataRefCorrected": INTEGER,
  "Alignment/X-Shifts": FLOAT,
  "Alignment/Y-Shifts": FLOAT,
};

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  if (!hasSignature(head, SIGNATURE))
    throw invalidFile(name, `this is not a Zeiss file: its signature is missing. ${COPY_AGAIN}`);
  const stored = await openCompoundFile(await content.seekable(), name);
  const streams = new Map([...stored].map(([path, stream]) => [path.toLowerCase(), stream]));
  const fieldItem = (path: string, dtype: Dtype): (Item & { kind: "array" }) | undefined => {
    const source = streams.get(path.toLowerCase());
    if (!source || source.size < dtype.size) return undefined;
    const shape = [Math.floor(source.size / dtype.size)];
    return { ...rawItem(path, { source, offset: 0, shape, dtype, bigEndian: false }, name), isPart: true };
  };
  const integer = async (path: string): Promise<number | undefined> =>
    (await fieldItem(path, INTEGER)?.read([{ start: 0, step: 1, count: 1 }]))?.[0];
  const [height = 0, width = 0] = [
    await integer("ImageInfo/ImageHeight"),
    await integer("ImageInfo/ImageWidth"),
  ];
  if (height < 1 || width < 1)
    throw unsupported(name, "it holds no Zeiss images. If it is a spreadsheet, save it as CSV.");

  const imageType = async (path: string): Promise<Dtype> => {
    const code = await integer(path);
    const dtype = PIXEL_TYPES[code ?? -1];
    if (!dtype)
      throw unsupported(name, `${path} is ${code}, a pixel type that is not read. Export it as TIFF.`);
    return dtype;
  };
  const image = (path: string, dtype: Dtype): ByteSource => {
    const source = streams.get(path.toLowerCase());
    if (source && source.size >= height * width * dtype.size) return source;
    throw invalidFile(name, `the image ${path} is missing or cut short. ${COPY_AGAIN}`);
  };
  const plane = { offset: 0, shape: [height, width], bigEndian: false };
  const dtype = await imageType("ImageInfo/DataType");
  // A scan that was stopped has taken fewer images than it planned.
  const planned = (await integer("ImageInfo/NoOfImages")) ?? 1;
  const count = Math.min(planned, (await integer("ImageInfo/ImagesTaken")) || planned);
  const images: ByteSource[] = [];
  for (let i = 1; i <= Math.max(count, 1); i++)
    images.push(image(`ImageData${Math.ceil(i / IMAGES_A_STORAGE)}/Image${i}`, dtype));
  const read = async ([frames, ...inPlane]: Selection): Promise<NumericArray> => {
    const size = elementCount(countsOf(inPlane));
    const result = allocate(dtype.type, frames.count * size, name);
    for (let i = 0; i < frames.count; i++)
      result.set(
        await readRaw({ ...plane, dtype, source: images[frames.start + i * frames.step] }, inPlane, name),
        i * size,
      );
    return result;
  };

  const items: Item[] = [
    { name: ONLY_ENTRY, kind: "array", shape: [images.length, height, width], dtype: dtype.name, read },
  ];
  const references = [...stored.keys()].filter((path) => /^(Multi)?ReferenceData\/Image\d*$/i.test(path));
  for (const path of references.sort()) {
    const typePath = path.replace(/\/.*/, "/DataType");
    const type = await imageType(streams.has(typePath.toLowerCase()) ? typePath : "ReferenceData/DataType");
    items.push({
      ...rawItem(path, { ...plane, dtype: type, source: image(path, type) }, name),
      isPart: true,
    });
  }
  return {
    items: [...items, ...Object.entries(FIELDS).flatMap(([path, type]) => fieldItem(path, type) ?? [])],
  };
}

export const txrm: Format = {
  name: "txrm",
  extensions: [".txrm", ".txm", ".xrm"],
  detect: (head) => hasSignature(head, SIGNATURE),
  open,
};
