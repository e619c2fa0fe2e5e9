import type { Content } from "../content.js";
import { type Archive, type Format, type Item, ONLY_ENTRY } from "../format.js";
import { allocate, elementCount, type NumericArray } from "../ndarray.js";
import { COPY_AGAIN, invalidFile } from "../refusals.js";
import { countsOf, type Selection } from "../selection.js";
import { hasSignature } from "../source.js";
import { readDirectories } from "./tiff-directory.js";
import { checkBlocks, describePage, type Page } from "./tiff-page.js";
import { readPixels } from "./tiff-pixels.js";
import { tiffWriter } from "./tiff-write.js";

/** One image of a stack: a page, or a plane of one. */
interface Layer {
  readonly page: Page;
  readonly plane?: number;
}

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
  if (!Number.isInteger(count) || count < 2 || page.planes > 1) return undefined;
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
    if (page.planes === 1 || (page.isColour && !isArray)) layers.push({ page });
    else for (let plane = 0; plane < page.planes; plane++) layers.push({ page, plane });
  }
  return [...groups.values()].map((layers) => ({ count: layers.length, layer: (index) => layers[index] }));
}

function seriesItem({ count, layer }: Series, name: string, place: string): Item {
  const { height, width, dtype } = layer(0).page;
  const read = async (selection: Selection): Promise<NumericArray> => {
    const [rows, columns] = selection.slice(-2);
    const { start, step } = count > 1 ? selection[0] : { start: 0, step: 1 };
    const result = allocate(dtype.type, elementCount(countsOf(selection)), place);
    const size = rows.count * columns.count;
    for (let i = 0; i * size < result.length; i++) {
      const { page, plane } = layer(start + i * step);
      await readPixels(page, plane, rows, columns, result.subarray(i * size, (i + 1) * size));
    }
    return result;
  };
  return {
    name,
    kind: "array",
    shape: count > 1 ? [count, height, width] : [height, width],
    dtype: dtype.name,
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
    items: all.map((series, i) => seriesItem(series, all.length === 1 ? ONLY_ENTRY : `series${i}`, name)),
  };
}

export const tiff: Format = { name: "tiff", extensions: [".tif", ".tiff"], detect, open, writer: tiffWriter };
