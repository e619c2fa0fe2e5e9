// NeXus: the NXtomo definition, and files that only keep frames, keys and motor positions in one entry.

import { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import type { Item } from "../../../io/format.js";
import { elementCount } from "../../../io/ndarray.js";
import { extremes, indices } from "../../statistics.js";
import { type Convention, fieldOf, firstOf, folderOf, shapeOf } from "./layout.js";
import { fieldsBeside } from "./names.js";
import { degreesIn, firstLength, scalar, unitOf } from "./units.js";

const [PROJECTION, FLAT, DARK] = [0, 1, 2];
const ANGLE_NAME = /(^|[_/])(angles?|theta|omega|\w?rot\w*|tilt)([_/]|$)/i;
/** A motor's other records. What it was told ranks below what it measured. */
const [LIMIT_NAME, DEMAND_NAME] = [/[_/](min|max|speed|velocity)$/i, /[_/](set|demand|target)$/i];

const lastPart = (folder: string): string => folder.split("/").at(-2) ?? "";
const hasLength = ({ shape, kind, refusal }: Item, ...lengths: number[]): boolean =>
  kind === "array" &&
  !refusal &&
  lengths.includes(elementCount(shape)) &&
  shape.includes(elementCount(shape));

/** The keys beside the frames, under any of their names; else those of the detector that has their group's name. */
function findKeys(
  file: DataFile,
  folders: readonly string[],
  inEntry: readonly Item[],
  count: number,
): string | undefined {
  const beside = firstOf(file, ...folders.map((folder) => `${folder}image_key`));
  if (beside) return beside.entry;
  const keys = inEntry.filter(
    (item) => /\/image_?key(\/(image_?key|value|data))?$/i.test(item.name) && hasLength(item, count),
  );
  return (keys.find(({ name }) => folders.map(lastPart).includes(lastPart(folderOf(name)))) ?? keys[0])?.name;
}

/** Of the angles that were recorded with each frame or view, those that change the most. */
async function findAngles(
  file: DataFile,
  folders: readonly string[],
  inEntry: readonly Item[],
  lengths: readonly number[],
): Promise<string | undefined> {
  let best: { name: string; score: number } | undefined;
  for (const { name } of inEntry.filter(
    (item) => hasLength(item, ...lengths) && !LIMIT_NAME.test(item.name),
  )) {
    const unit = degreesIn(unitOf(file, name) ?? "");
    if (!unit && !ANGLE_NAME.test(name.split("/").slice(-2).join("/"))) continue;
    const [low, high] = extremes(await file.vector(name));
    const preference = (folders.includes(folderOf(name)) ? 1.05 : 1) * (DEMAND_NAME.test(name) ? 0.9 : 1);
    const score = (high - low) * (unit ?? 1) * preference;
    if (score > (best?.score ?? 0)) best = { name, score };
  }
  return best?.name;
}

/** The frames with each key. Those taken only to check the alignment are projections in image_key, and −1 in its control. */
async function sortFrames(file: DataFile, keysEntry: string, count: number): Promise<number[][]> {
  const keys = await file.vector(keysEntry);
  if (keys.length !== count)
    throw new FejerError(
      "size-mismatch",
      `${file.name}: ${keysEntry} has ${keys.length} keys for ${count} frames`,
    );
  const control = file.has(`${keysEntry}_control`) ? await file.vector(`${keysEntry}_control`) : [];
  return [PROJECTION, FLAT, DARK].map((key) =>
    indices(count).filter((i) => keys[i] === key && control[i] !== -1),
  );
}

export const nexus: Convention = async (file, entry) => {
  const item = file.items.find(({ name }) => name === entry) as Item;
  const folder = folderOf(entry);
  const isKeyed = entry === `${folder}data` && file.has(`${folder}image_key`);
  if (isKeyed && item.refusal) throw item.refusal;
  if (!isKeyed && (file.format !== "hdf5" || item.shape.length !== 3 || folder === "")) return undefined;
  const isSignal = entry === folder + String(file.attribute(folder, "signal") ?? "data");
  if (!isKeyed && !isSignal) return undefined;

  // The entry's links to the same frames lead to their keys and angles.
  const top = entry.slice(0, entry.indexOf("/") + 1);
  const inEntry = file.items.filter(({ name }) => name.startsWith(top));
  const aliases = inEntry.filter(({ identity }) => identity !== undefined && identity === item.identity);
  const folders = [...new Set([folder, ...aliases.map(({ name }) => folderOf(name))])];
  const roots = [
    ...new Set([...folders.map((each) => each.replace(/(instrument\/[^/]+|[^/]+)\/$/, "")), top]),
  ];
  const under = (...names: string[]): string[] => names.flatMap((name) => roots.map((root) => root + name));
  const detectors = (name: string): string[] => [
    ...new Set([...folders.map((each) => each + name), ...under(`instrument/detector/${name}`)]),
  ];

  const [count] = item.shape;
  const keys = findKeys(file, folders, inEntry, count);
  const [frames, flats, darks] = keys === undefined ? [] : await sortFrames(file, keys, count);
  const angles =
    firstOf(file, ...under("sample/rotation_angle", "data/rotation_angle"))?.entry ??
    (await findAngles(file, folders, inEntry, [count, frames?.length ?? count]));
  if (
    keys === undefined &&
    (angles === undefined ||
      (file.attribute(folder, "NX_class") === undefined && !angles.endsWith("/rotation_angle")))
  )
    return undefined;

  const warnings: string[] = [];
  const sizes = [
    ...under("sample/x_pixel_size"),
    ...detectors("x_magnified_pixel_size"),
    ...detectors("x_pixel_size"),
  ];
  const axisEntry = firstOf(file, ...detectors("x_rotation_axis_pixel_position"));
  const axis = axisEntry && (await scalar(file, axisEntry.entry));
  const width = shapeOf(file, entry).at(-1) ?? 0;
  const beside = fieldsBeside(file, entry);
  return {
    convention: "NeXus",
    projections: { entry, frames },
    flat: flats?.length > 0 ? fieldOf({ entry, frames: flats }) : beside.flat,
    dark: darks?.length > 0 ? fieldOf({ entry, frames: darks }) : beside.dark,
    angles: angles === undefined ? undefined : { entry: angles },
    geometry: { detectorPixel: await firstLength(file, sizes, warnings) },
    // The definition does not say whether this is an index or an offset from the middle, and both are in use.
    centers: axis === undefined ? undefined : [axis, (width - 1) / 2 + axis],
    warnings,
  };
};
