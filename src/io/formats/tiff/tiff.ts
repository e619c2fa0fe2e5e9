import type { Content } from "../../content.js";
import { type Archive, type Format, type Item, ONLY_ENTRY } from "../../format.js";
import { allocate, elementCount, type NumericArray } from "../../ndarray.js";
import { COPY_AGAIN, invalidFile } from "../../refusals.js";
import { countsOf, type Selection } from "../../selection.js";
import { hasSignature } from "../../source.js";
import { DTYPES, type Dtype } from "../dtypes.js";
import { readDirectories } from "./directory.js";
import { checkBlocks, describePage, type Page } from "./page.js";
import { type Layer, readPixels } from "./pixels.js";
import { tiffWriter } from "./write.js";

interface Series {
  readonly count: number;
  layer(index: number): Layer;
}

function detect(head: Uint8Array): boolean {
  return ["II*\0", "MM\0*", "II+\0", "MM\0+"].some((signature) => hasSignature(head, signature));
}

/** Past 4 GiB ImageJ writes one directory and all images in a row after it. tifffile can do the same. */
function undeclaredSeries(page: Page, description: string): Series | undefined {
  const size = page.height * page.rowBytes;
  const shape = /^\{"shape": \[([\d, ]+)\].*"truncated": true/.exec(description)?.[1].split(",").map(Number);
  const count = shape
    ? elementCount(shape) / (page.height * page.width * page.samples)
    : Number(/^ImageJ=.*\nimages=(\d+)/s.exec(description)?.[1]);
  if (!Number.isInteger(count) || count < 2 || page.planes > 1 || page.depth > 1) return undefined;
  // A program that saves one image of such a stack may keep the description, so there must be more data.
  if (page.codec || page.offsets[0] + 2 * size > page.source.size) return undefined;
  const layer = (index: number): Layer => ({
    page: { ...page, offsets: Array.from(page.offsets, (offset) => offset + index * size) },
  });
  checkBlocks({ ...layer(count - 1).page, place: page.place.replace(/0$/, String(count - 1)) });
  return { count, layer };
}

/** Pages of one size and type form a stack. */
function groupPages(pages: readonly Page[], description: string): Series[] {
  // tifffile stores a stack of three or four images as the colour planes of one.
  const isArray = description.startsWith('{"shape"');
  const groups = new Map<string, Layer[]>();
  for (const page of pages) {
    const key = `${page.height} ${page.width} ${page.dtype.name}`;
    const layers = groups.get(key) ?? [];
    groups.set(key, layers);
    const isWhole = page.planes === 1 || (page.isColour && !isArray);
    for (let plane = 0; plane < (isWhole ? 1 : page.planes); plane++)
      for (let slice = 0; slice < page.depth; slice++)
        layers.push({ page, plane: isWhole ? undefined : plane, slice });
  }
  return [...groups.values()].map((layers) => ({ count: layers.length, layer: (index) => layers[index] }));
}

/** ImageJ stores signed 16-bit values raised by 32768, and notes the straight line that leads back. */
function calibrationOf(description: string): { dtype: Dtype; offset: number; gain: number } | undefined {
  const [, offset, gain] = (/^ImageJ=.*\ncf=0\nc0=(\S+)\nc1=([^\s\0]+)/s.exec(description) ?? []).map(Number);
  if (!Number.isFinite(offset + gain)) return undefined;
  return { dtype: (offset === -32768 && gain === 1 ? DTYPES.i2 : DTYPES.f8) as Dtype, offset, gain };
}

function seriesItem({ count, layer }: Series, name: string, description: string, place: string): Item {
  const { height, width, dtype, codec, blockDepth, blockHeight, blockWidth } = layer(0).page;
  const calibration = dtype.name.startsWith("uint") ? calibrationOf(description) : undefined;
  // To ImageJ a palette only colours the values.
  const usesPalette = !description.startsWith("ImageJ=");
  const read = async (selection: Selection): Promise<NumericArray> => {
    const [rows, columns] = selection.slice(-2);
    const { start, step } = count > 1 ? selection[0] : { start: 0, step: 1 };
    const result = allocate(dtype.type, elementCount(countsOf(selection)), place);
    const size = rows.count * columns.count;
    for (let i = 0; i * size < result.length; i++) {
      const [source, image] = [layer(start + i * step), result.subarray(i * size, (i + 1) * size)];
      await readPixels(source, rows, columns, image);
      const { palette } = source.page;
      if (palette && usesPalette) for (let at = 0; at < size; at++) image[at] = palette[image[at]];
    }
    if (!calibration) return result;
    const values = allocate(calibration.dtype.type, result.length, place);
    for (let at = 0; at < values.length; at++)
      values[at] = calibration.offset + calibration.gain * result[at];
    return values;
  };
  return {
    name,
    kind: "array",
    shape: count > 1 ? [count, height, width] : [height, width],
    dtype: (calibration?.dtype ?? dtype).name,
    packing: codec && [blockDepth, blockHeight, blockWidth].slice(count > 1 ? 0 : 1),
    read,
  };
}

async function open(content: Content): Promise<Archive> {
  const { name, head } = content;
  if (!detect(head)) throw invalidFile(name, `this is not a TIFF: its signature is missing. ${COPY_AGAIN}`);
  const source = await content.seekable();
  const bigEndian = hasSignature(head, "MM");
  const directories = await readDirectories(source, bigEndian, name);
  const pages = directories.flatMap((directory, index) => {
    const isThumbnailOrMask = (directory.subfileType?.[0] ?? 0) & 5;
    if (isThumbnailOrMask && directories.length > 1) return [];
    return describePage(directory, source, bigEndian, `${name}, page ${index}`);
  });
  if (pages.length === 0) throw invalidFile(name, `the TIFF holds no image. ${COPY_AGAIN}`);
  const description = new TextDecoder().decode(Uint8Array.from(directories[0].description ?? []));
  const undeclared = directories.length === 1 && undeclaredSeries(pages[0], description);
  const all = undeclared ? [undeclared] : groupPages(pages, description);
  return {
    items: all.map((series, i) =>
      seriesItem(series, all.length === 1 ? ONLY_ENTRY : `series${i}`, description, name),
    ),
  };
}

export const tiff: Format = { name: "tiff", extensions: [".tif", ".tiff"], detect, open, writer: tiffWriter };
