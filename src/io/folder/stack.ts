import { FejerError } from "../../core/errors.js";
import type { Archive, Entry, Item } from "../format.js";
import { allocate, elementCount, formatShape, type NdArray, type NumericArray, typeOf } from "../ndarray.js";
import { invalidFile } from "../refusals.js";
import { type AxisRange, asRange, countsOf, type Selection } from "../selection.js";
import { baseName } from "./names.js";
import { findSeries, type Series } from "./series.js";

interface ImageFile {
  readonly items: readonly Item[];
  array(name: undefined, options: { ranges: AxisRange[] }): Promise<NdArray>;
}

/** One file of a stack. It is open only while it is read, since a scan has more files than a process may hold. */
export interface StackMember {
  readonly name: string;
  use<T>(read: (file: ImageFile) => Promise<T>): Promise<T>;
}

/** In order of preference: a folder of TIFF projections may also hold a PNG preview. */
const IMAGE_EXTENSIONS = [/\.tiff?(\.gz)?$/i, /\.png$/i, /\.npy(\.gz)?$/i];

async function imageEntry(member: StackMember): Promise<Item> {
  const entries = await member.use(async (file) => file.items);
  if (entries.length === 1 && entries[0].kind === "array" && [2, 3].includes(entries[0].shape.length))
    return entries[0];
  throw invalidFile(
    member.name,
    "a file of a stack must hold one image, or pages of one size. Move it elsewhere.",
  );
}

export async function stackItem(
  { name, members, warnings }: Series<StackMember>,
  place: string,
): Promise<Item> {
  const layers: { member: StackMember; page?: number }[] = [];
  const first = await imageEntry(members[0]);
  const kindOf = (entry: Entry): string => `${formatShape(entry.shape.slice(-2))} ${entry.dtype}`;
  for (const member of members) {
    const entry = await imageEntry(member);
    if (kindOf(entry) !== kindOf(first)) {
      const problem = `${member.name} is ${kindOf(entry)}, but ${members[0].name} is ${kindOf(first)}.`;
      throw new FejerError("size-mismatch", `${problem} The images of a stack must be alike.`);
    }
    if (entry.shape.length === 2) layers.push({ member });
    else for (let page = 0; page < entry.shape[0]; page++) layers.push({ member, page });
  }
  const read = async (selection: Selection): Promise<NumericArray> => {
    const [{ start, step, count }, ...inPlane] = selection;
    let result: NumericArray | undefined;
    for (let i = 0; i < count; ) {
      // All the pages wanted of one file are read at one opening.
      const { member, page } = layers[start + i * step];
      let run = 1;
      while (i + run < count && layers[start + (i + run) * step].member === member) run++;
      const ranges = (page === undefined ? inPlane : [{ start: page, step, count: run }, ...inPlane]).map(
        asRange,
      );
      const { data } = await member.use((file) => file.array(undefined, { ranges }));
      const size = elementCount(countsOf(inPlane));
      if (data.length !== run * size)
        throw invalidFile(member.name, "it changed during the read. Wait until it is fully written.");
      result ??= allocate(typeOf(data), count * size, place);
      result.set(data, i * size);
      i += run;
    }
    return result ?? new Float64Array(0);
  };
  const shape = [layers.length, ...first.shape.slice(-2)];
  const packing = first.packing && [1, ...first.packing.slice(-2)];
  return { name, kind: "array", shape, dtype: first.dtype, packing, warnings, read };
}

/** The images among these files, of the first kind that there is. */
export function imagesAmong<T extends { readonly name: string }>(files: readonly T[]): T[] {
  const visible = files.filter(({ name }) => !baseName(name).startsWith("."));
  const kinds = IMAGE_EXTENSIONS.map((extension) => visible.filter(({ name }) => extension.test(name)));
  return kinds.find((some) => some.length > 0) ?? [];
}

/** The images among `members`, as one stack for each series of names. */
export async function openStack(members: readonly StackMember[], place: string): Promise<Archive> {
  const images = imagesAmong(members);
  if (images.length === 0)
    throw invalidFile(
      place,
      "it holds no TIFF, PNG or .npy images. Name a file, or the folder with the images.",
    );
  const items: Item[] = [];
  for (const series of findSeries(images)) items.push(await stackItem(series, place));
  return { items };
}
