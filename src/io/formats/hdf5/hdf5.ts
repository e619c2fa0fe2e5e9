import { FejerError } from "../../../core/errors.js";
import type { Content } from "../../content.js";
import { type Archive, type AttributeValue, type Format, type Item, refusedItem } from "../../format.js";
import type { LoadLibrary } from "../../libraries.js";
import type { NumericArray } from "../../ndarray.js";
import { invalidFile, unsupported } from "../../refusals.js";
import type { Selection } from "../../selection.js";
import { hasSignature } from "../../source.js";
import { Hdf5File } from "./file.js";
import { findSuperblock } from "./header.js";
import { LinkedFiles, type Located } from "./links.js";
import { isText, numberType } from "./types.js";

const MAX_DEPTH = 32;
const MAX_OBJECTS = 1_000_000;
/** A group is listed under its shortest paths only: groups that link to each other have countless others. */
const MAX_PATHS_A_GROUP = 16;

/** The refusal that `work` ends in, in place of its result. */
function attempt<T>(work: () => T): T | FejerError {
  try {
    return work();
  } catch (error) {
    if (error instanceof FejerError) return error;
    throw error;
  }
}

function datasetItems(files: LinkedFiles, at: Located, name: string, place: string): Item[] {
  const { file, path } = at;
  const described = attempt(() => file.describe(path));
  if (described instanceof FejerError) return [refusedItem(name, [], described)];
  let { metadata } = described;
  if (!metadata.shape) return [];
  const storage = attempt(() => files.storageOf(at, place));
  if (storage instanceof FejerError) return [refusedItem(name, metadata.shape, storage)];
  // A virtual dataset may take its length from its sources.
  if (storage.placements.size > 0) ({ metadata } = file.describe(path, storage.placements));
  const shape = metadata.shape ?? [];
  if (isText(metadata)) {
    const read = async (): Promise<string> => {
      await file.installFilters(storage.filters, place);
      return file.text(path, storage.placements);
    };
    return [{ name, kind: "text", shape, dtype: "str", read }];
  }
  const read = async (selection: Selection): Promise<NumericArray> => {
    await file.installFilters(storage.filters, place);
    return file.numbers({ path, metadata }, selection, storage.placements, place);
  };
  const dtype = numberType(metadata)?.name ?? "unknown";
  const { chunks } = storage;
  // A source may hold one frame, and so have an axis less.
  const packing = chunks && shape.map((_, axis) => chunks[axis + chunks.length - shape.length] ?? 1);
  return [{ name, kind: "array", shape, dtype, packing, identity: file.identity(path), read }];
}

/** A group under one of its paths. */
interface Visit {
  readonly at: Located;
  readonly prefix: string;
  /** The identities of the group and of those above it. */
  readonly trail: readonly string[];
  readonly members: (Item | Visit)[];
}

const flatten = ({ members }: Visit): Item[] =>
  members.flatMap((member) => ("members" in member ? flatten(member) : member));

/** Every dataset by its path. A link to nothing is listed too, and says what is missing when it is read. */
function listItems(files: LinkedFiles): Item[] {
  const { main } = files;
  const queue: Visit[] = [
    { at: { file: main, path: "" }, prefix: "", trail: [main.identity("")], members: [] },
  ];
  const visits = new Map<string, number>();
  let count = 0;
  for (const { at, prefix, trail, members } of queue) {
    for (const key of at.file.keys(at.path)) {
      if (++count > MAX_OBJECTS) throw unsupported(main.name, `it has over ${MAX_OBJECTS} objects.`);
      const [name, place] = [prefix + key, `${main.name}:${prefix}${key}`];
      const child = attempt(() => files.locate(at, key, place));
      if (!child || child instanceof FejerError) {
        const dead = new FejerError("unreadable", `${place}: it is a link to an object that is not there.`);
        members.push(refusedItem(name, [], child ?? dead));
        continue;
      }
      const kind = child.file.kind(child.path);
      if (kind === "dataset") members.push(...datasetItems(files, child, name, place));
      if (kind !== "group") continue;
      const identity = child.file.identity(child.path);
      const earlier = visits.get(identity) ?? 0;
      if (trail.length > MAX_DEPTH && earlier === 0)
        throw unsupported(
          place,
          `groups are nested more than ${MAX_DEPTH} deep. Save the data nearer the root.`,
        );
      if (trail.includes(identity) || trail.length > MAX_DEPTH || earlier >= MAX_PATHS_A_GROUP) continue;
      visits.set(identity, earlier + 1);
      const visit = { at: child, prefix: `${name}/`, trail: [...trail, identity], members: [] };
      queue.push(visit);
      members.push(visit);
    }
  }
  return flatten(queue[0]);
}

async function open(content: Content, load: LoadLibrary): Promise<Archive> {
  if (hasSignature(content.head, "\x0e\x03\x13\x01")) {
    throw invalidFile(content.name, "this is HDF4, not HDF5. Convert it with h4toh5.");
  }
  const files = new LinkedFiles(await Hdf5File.open(content, load));
  const attribute = (entry: string, name: string): AttributeValue | undefined => {
    const owner = attempt(() => files.locate({ file: files.main, path: "" }, entry, content.name));
    return owner instanceof FejerError ? undefined : owner?.file.attribute(owner.path, name);
  };
  try {
    return { items: listItems(files), attribute, close: () => files.close() };
  } catch (error) {
    files.close();
    throw error;
  }
}

export const hdf5: Format = {
  name: "hdf5",
  extensions: [".h5", ".hdf5", ".hdf", ".nxs", ".nx"],
  detect: (head) => findSuperblock(head) >= 0,
  open,
};
