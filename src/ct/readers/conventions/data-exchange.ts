// Data Exchange (De Carlo et al., J. Synchrotron Rad. 21, 2014), as DXchange reads it and TomoScan writes it.

import type { DataFile } from "../../../io/data-file.js";
import { evenAngles } from "../../geometry/slice.js";
import {
  type Convention,
  fieldOf,
  firstOf,
  folderOf,
  type StoredAngles,
  type StoredField,
  shapeOf,
} from "./layout.js";
import { firstLength, scalar } from "./units.js";

const ACQUISITION = "process/acquisition";
const PIXEL_SIZES = [
  "detector/actual_pixel_size_x",
  "detector/x_actual_pixel_size",
  "detection_system/objective/resolution",
  "objective/resolution",
].map((name) => `measurement/instrument/${name}`);

/** A scan that took no frames of a field stores a blank one, and notes the field's level. */
async function readField(
  file: DataFile,
  entry: string,
  kind: "flat" | "dark",
): Promise<StoredField | undefined> {
  const level = await scalar(file, `${ACQUISITION}/${kind}_fields/${kind}_field_value`);
  const shape = shapeOf(file, entry);
  const isEmpty = !file.has(entry) || shape.includes(0);
  if (!level) return isEmpty ? undefined : fieldOf({ entry });
  const mode = `${ACQUISITION}/${kind}_fields/${kind}_field_mode`;
  const isSkipped =
    file.entries.some(({ name, kind }) => name === mode && kind === "text") &&
    /^none/i.test(await file.text(mode));
  if (isEmpty || isSkipped) return { level };
  const { data } = await file.array(entry, { ranges: shape.length === 3 ? [{ stop: 1 }] : [] });
  return data.every((value) => value === 0) ? { level } : fieldOf({ entry });
}

async function unlistedAngles(file: DataFile, views: number): Promise<StoredAngles> {
  const step = await scalar(file, `${ACQUISITION}/rotation/rotation_step`);
  const start = (await scalar(file, `${ACQUISITION}/rotation/rotation_start`)) ?? 0;
  if (step) return { degrees: evenAngles(views, start, start + views * step) };
  return {
    degrees: evenAngles(views, 0, 180, true),
    doubt: `${file.name} holds no angles, so they are taken to run from 0° to 180° with both ends, as Data Exchange has it.`,
  };
}

export const dataExchange: Convention = async (file, entry) => {
  if (!/^exchange\w*\/data$/.test(entry)) return undefined;
  const warnings: string[] = [];
  const isTransposed = String(file.attribute(entry, "axes")).startsWith("y:theta");
  const theta = firstOf(file, `${folderOf(entry)}theta`);
  const views = shapeOf(file, entry)[isTransposed ? 1 : 0];
  return {
    convention: "Data Exchange",
    projections: { entry },
    flat: await readField(file, `${entry}_white`, "flat"),
    dark: await readField(file, `${entry}_dark`, "dark"),
    angles: theta ?? (views > 0 ? await unlistedAngles(file, views) : undefined),
    isTransposed,
    geometry: { detectorPixel: await firstLength(file, PIXEL_SIZES, warnings) },
    warnings,
  };
};
