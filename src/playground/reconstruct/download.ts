// Saves an image. Each writer loads on first use.

import type { NdArray } from "../../io/ndarray.js";
import { h } from "../ui/dom.js";
import type { Frame } from "./types.js";

const writers = {
  tif: async (array: NdArray) => (await import("../../io/formats/tiff-write.js")).writeTiff(array),
  npy: async (array: NdArray) => (await import("../../io/formats/npy.js")).writeNpy(array),
  png: async (array: NdArray, max: number) =>
    (await import("../../io/formats/png.js")).writePng(array, { min: 0, max }),
};

export type Extension = keyof typeof writers;

export const FORMATS = [
  ["tif", "TIFF, 32-bit"],
  ["npy", "NumPy"],
  ["png", "PNG, as shown"],
] as const;

export const fileName = (extension: Extension): string => `superiorized.${extension}`;

export async function download({ image }: Frame, extension: Extension, white: number): Promise<void> {
  const size = Math.round(Math.sqrt(image.length));
  const bytes = await writers[extension]({ shape: [size, size], data: image }, white);
  const href = URL.createObjectURL(new Blob([bytes as Uint8Array<ArrayBuffer>]));
  h("a", { href, download: fileName(extension) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
