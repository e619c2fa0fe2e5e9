import type { Format } from "../format.js";
import { hdf5 } from "./hdf5/hdf5.js";
import { mat } from "./mat/mat.js";
import { matrixMarket } from "./matrix-market/matrix-market.js";
import { mps } from "./mps/mps.js";
import { npy } from "./numpy/npy.js";
import { npz } from "./numpy/npz.js";
import { png } from "./png.js";
import { settings } from "./settings.js";
import { csv, text, tsv } from "./table/table.js";
import { tiff } from "./tiff/tiff.js";
import { metaImage } from "./volumes/metaimage.js";
import { mrc } from "./volumes/mrc.js";
import { nifti } from "./volumes/nifti.js";
import { nrrd } from "./volumes/nrrd.js";
import { txrm } from "./zeiss/txrm.js";

/** The first format to know a file's content reads it. */
export const FORMATS: readonly Format[] = [
  npy,
  npz,
  tiff,
  png,
  mat,
  hdf5,
  txrm,
  nrrd,
  nifti,
  metaImage,
  mrc,
  matrixMarket,
  mps,
  settings,
  csv,
  tsv,
  text,
];

export function formatByExtension(name: string): Format | undefined {
  const plain = name.toLowerCase().replace(/\.gz$/, "");
  return FORMATS.find((format) => format.extensions.some((extension) => plain.endsWith(extension)));
}
