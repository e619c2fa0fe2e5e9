// Any other file or folder: what lies beside the projections is known by its name.

import type { DataFile } from "../../../io/data-file.js";
import { CALIBRATION } from "../../../io/folder/series.js";
import type { Entry } from "../../../io/format.js";
import { elementCount } from "../../../io/ndarray.js";
import { GEOMETRY_KEYS, VOLUME_KEYS } from "../../options.js";
import {
  type Convention,
  fieldOf,
  firstOf,
  folderOf,
  type Layout,
  type StoredField,
  shapeOf,
} from "./layout.js";
import { scalar } from "./units.js";

const ROLES = {
  projections: /^(sino(gram)?s?|proj(ection)?s?|tomo|data)$/i,
  ...CALIBRATION,
  angles: /^(angles?|thetas?)$/i,
};
/** In an archive, a name such as flat_std is no further series of flats. */
const SERIES = /(before|after|start|end|pre|post|\d)/i;

export const hasRole = (name: string, role: keyof typeof ROLES): boolean =>
  ROLES[role].test(name.slice(folderOf(name).length));

const entriesBeside = (file: DataFile, entry: string): Entry[] =>
  file.entries.filter(
    ({ name, kind }) => name !== entry && kind === "array" && folderOf(name) === folderOf(entry),
  );

export function fieldsBeside(file: DataFile, entry: string): Pick<Layout, "flat" | "dark"> {
  const named = (role: "flat" | "dark"): StoredField | undefined => {
    const all = entriesBeside(file, entry).filter(({ name }) => hasRole(name, role));
    const isSeries = ({ name }: Entry): boolean =>
      file.format === "folder" || SERIES.test(name.slice(folderOf(name).length));
    return fieldOf(
      ...all.filter((each, i) => i === 0 || isSeries(each)).map(({ name }) => ({ entry: name })),
    );
  };
  return { flat: named("flat"), dark: named("dark") };
}

export async function byNames(file: DataFile, entry: string): Promise<Layout> {
  const folder = folderOf(entry);
  const beside = entriesBeside(file, entry);
  const geometry: Record<string, unknown> = {};
  for (const { name, shape } of beside) {
    const key = [...GEOMETRY_KEYS, ...VOLUME_KEYS].find((each) => folder + each === name);
    if (key === "vectors" || (key === "volume" && elementCount(shape) === 3))
      geometry[key] = Array.from((await file.array(name)).data);
    else if (key === "cone" || key === "parallel") geometry[key] = Boolean(await scalar(file, name));
    else if (key && key !== "volume" && elementCount(shape) === 1) geometry[key] = await scalar(file, name);
  }
  const angles = firstOf(file, ...beside.map(({ name }) => name).filter((name) => hasRole(name, "angles")));
  return { projections: { entry }, ...fieldsBeside(file, entry), angles, geometry };
}

export const helsinki: Convention = async (file, entry) => {
  const parameters = `${folderOf(entry)}parameters/`;
  if (!entry.endsWith("sinogram") || !file.has(`${parameters}distanceSourceOrigin`)) return undefined;
  const field = (name: string): Promise<number | undefined> => scalar(file, parameters + name);
  return {
    convention: "Helsinki",
    projections: { entry },
    angles: firstOf(file, `${parameters}angles`),
    geometry: {
      cone: shapeOf(file, entry).length > 2,
      sourceOrigin: await field("distanceSourceOrigin"),
      sourceDetector: await field("distanceSourceDetector"),
      detectorPixel: (await field("pixelSizePost")) ?? (await field("pixelSize")),
    },
  };
};
