import type { Dataset } from "h5wasm";
import type { Content } from "../content.js";
import { type Archive, type Format, type Item, refusedItem } from "../format.js";
import { invalidFile } from "../refusals.js";
import { hasSignature } from "../source.js";
import { Hdf5File, missingLink } from "./hdf5-file.js";
import { isText, numberType } from "./hdf5-types.js";

/** A user block of 512 bytes, or twice that and so on, may come before the signature. */
function detect(head: Uint8Array): boolean {
  return [0, 512, 1024, 2048, 4096, 8192].some((offset) => hasSignature(head, "\x89HDF\r\n\x1a\n", offset));
}

function datasetItem(file: Hdf5File, name: string, dataset: Dataset): Item {
  const { metadata } = dataset;
  const shape = metadata.shape ?? [];
  if (isText(metadata))
    return { name, kind: "text", shape, dtype: "str", read: async () => file.text(dataset) };
  const dtype = numberType(metadata)?.name ?? "unknown";
  return { name, kind: "array", shape, dtype, read: async (selection) => file.numbers(dataset, selection) };
}

async function open(content: Content): Promise<Archive> {
  if (hasSignature(content.head, "\x0e\x03\x13\x01")) {
    throw invalidFile(content.name, "this is HDF4, not HDF5. Convert it with h4toh5.");
  }
  const file = await Hdf5File.open(content);
  try {
    const items = [...file.datasets()].map(([name, dataset]) =>
      typeof dataset === "string"
        ? refusedItem(name, [], missingLink(`${content.name}:${name}`, dataset))
        : datasetItem(file, name, dataset),
    );
    return { items, attribute: (entry, name) => file.attribute(entry, name), close: () => file.close() };
  } catch (error) {
    file.close();
    throw error;
  }
}

export const hdf5: Format = {
  name: "hdf5",
  extensions: [".h5", ".hdf5", ".hdf", ".nxs", ".nx"],
  detect,
  open,
};
