// Saves an image or a volume, with the writers that the command uses. They load on first use.

import type { Scale, Writer } from "../../io/format.js";
import type { NdArray } from "../../io/ndarray.js";
import { h } from "../ui/dom.js";

export const FORMATS = [
  ["tif", "TIFF, 32-bit"],
  ["npy", "NumPy"],
  ["nii", "NIfTI"],
  ["nrrd", "NRRD"],
  ["mha", "MetaImage"],
  ["mrc", "MRC"],
  ["png", "PNG, as shown"],
] as const;

export type Extension = (typeof FORMATS)[number][0];

export const fileName = (extension: Extension): string => `superiorized.${extension}`;

async function encode(
  array: NdArray,
  extension: Extension,
  white: number,
  scale: Scale,
): Promise<Uint8Array> {
  if (extension === "png")
    return (await import("../../io/formats/png.js")).writePng(array, { min: 0, max: white });
  const [{ formatByExtension }, { encodeWhole }] = await Promise.all([
    import("../../io/formats/index.js"),
    import("../../io/formats/encode.js"),
  ]);
  return encodeWhole("Download", formatByExtension(fileName(extension))?.writer as Writer, array, scale);
}

export async function download(
  array: NdArray,
  extension: Extension,
  white: number,
  scale: Scale = {},
): Promise<void> {
  const bytes = await encode(array, extension, white, scale);
  const href = URL.createObjectURL(new Blob([bytes as Uint8Array<ArrayBuffer>]));
  h("a", { href, download: fileName(extension) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
