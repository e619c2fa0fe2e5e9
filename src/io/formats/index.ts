import type { Format } from "../format.js";
import { hdf5 } from "./hdf5.js";
import { mat } from "./mat.js";
import { matrixMarket } from "./matrix-market.js";
import { mps } from "./mps.js";
import { npy } from "./npy.js";
import { npz } from "./npz.js";
import { png } from "./png.js";
import { csv, text, tsv } from "./table.js";
import { tiff } from "./tiff.js";

/** The first format to know a file's content reads it. */
export const FORMATS: readonly Format[] = [npy, npz, tiff, png, mat, hdf5, matrixMarket, mps, csv, tsv, text];

export function formatByExtension(name: string): Format | undefined {
  const plain = name.toLowerCase().replace(/\.gz$/, "");
  return FORMATS.find((format) => format.extensions.some((extension) => plain.endsWith(extension)));
}
