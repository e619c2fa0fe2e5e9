import { FejerError } from "../problem/errors.js";
import type { DataFile } from "./data-file.js";
import { type Archive, type Entry, type Item, ONLY_ENTRY } from "./format.js";
import { allocate, elementCount, formatShape, type NumericArray, typeOf } from "./ndarray.js";
import { invalidFile } from "./refusals.js";
import { asRange, countsOf, type Selection } from "./selection.js";

/** One file of a stack. It is open only while it is read, since a scan has more files than a process may hold. */
export interface StackMember {
  readonly name: string;
  use<T>(read: (file: DataFile) => Promise<T>): Promise<T>;
}

/** In order of preference: a folder of TIFF projections may also hold a PNG preview. */
const IMAGE_EXTENSIONS = [/\.tiff?(\.gz)?$/i, /\.png$/i, /\.npy(\.gz)?$/i];

const baseName = (member: StackMember): string => member.name.replace(/^.*[\\/]/, "");
const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/** The letters of a name without its numbers and extension: "flat" for Flat_0012.tif. */
function seriesName(member: StackMember): string {
  const stem = baseName(member).replace(/\.\w+(\.gz)?$/i, "");
  return (stem.toLowerCase().match(/\p{L}+/gu) ?? [ONLY_ENTRY]).join("_");
}

/** Flats and darks often lie beside the projections, and must not be taken for views. */
function groupByName(members: readonly StackMember[]): Map<string, StackMember[]> {
  const groups = new Map<string, StackMember[]>();
  for (const member of members) {
    const name = seriesName(member);
    if (!groups.get(name)?.push(member)) groups.set(name, [member]);
  }
  return groups.size === 1 || groups.size === members.length ? new Map([[ONLY_ENTRY, [...members]]]) : groups;
}

async function imageEntry(member: StackMember): Promise<Entry> {
  const entries = await member.use(async (file) => file.entries);
  if (entries.length === 1 && entries[0].kind === "array" && [2, 3].includes(entries[0].shape.length))
    return entries[0];
  throw invalidFile(
    member.name,
    "a file of a stack must hold one image, or pages of one size. Move it elsewhere.",
  );
}

async function stackItem(name: string, members: readonly StackMember[], place: string): Promise<Item> {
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
  return { name, kind: "array", shape: [layers.length, ...first.shape.slice(-2)], dtype: first.dtype, read };
}

/** The images among `members` in natural order (2 before 10), as one stack for each series of names. */
export async function openStack(members: readonly StackMember[], place: string): Promise<Archive> {
  const visible = members.filter((member) => !baseName(member).startsWith("."));
  const images = IMAGE_EXTENSIONS.map((extension) => visible.filter(({ name }) => extension.test(name))).find(
    (some) => some.length > 0,
  );
  if (!images)
    throw invalidFile(
      place,
      "it holds no TIFF, PNG or .npy images. Name a file, or the folder with the images.",
    );
  images.sort((a, b) => naturalOrder(baseName(a), baseName(b)));
  const items: Item[] = [];
  for (const [name, group] of groupByName(images)) items.push(await stackItem(name, group, place));
  return { items };
}
