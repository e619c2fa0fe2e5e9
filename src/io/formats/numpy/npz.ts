import { FejerError } from "../../../core/errors.js";
import type { Content } from "../../content.js";
import { type Archive, type Format, type Item, refusedItem } from "../../format.js";
import { unsupported } from "../../refusals.js";
import { hasSignature } from "../../source.js";
import { npyItem } from "./npy.js";
import { sparseItem } from "./npz-sparse.js";
import { listZip } from "./zip.js";

async function open(content: Content): Promise<Archive> {
  const members = await listZip(await content.seekable(), content.name);
  const arrays = members.filter(({ name }) => /\.npy$/i.test(name) && !name.startsWith("__MACOSX/"));
  if (arrays.length === 0) {
    const isWorkbook = members.some(({ name }) => name === "xl/workbook.xml" || name === "content.xml");
    const problem = isWorkbook
      ? "spreadsheets are not read. Save the sheet as CSV."
      : "this zip archive holds no .npy arrays. Unpack it first.";
    throw unsupported(content.name, problem);
  }
  const items: Item[] = [];
  for (const member of arrays) {
    const name = member.name.slice(0, -".npy".length);
    const place = `${content.name}:${name}`;
    try {
      items.push(await npyItem(await member.open(place), name, place));
    } catch (error) {
      // A pickled note beside the arrays must not keep them from being read.
      if (!(error instanceof FejerError) || error.code !== "unsupported") throw error;
      items.push(refusedItem(name, [], error));
    }
  }
  const sparse = await sparseItem(items, content.name);
  return { items: sparse ? [sparse] : items };
}

export const npz: Format = {
  name: "npz",
  extensions: [".npz"],
  detect: (head) => hasSignature(head, "PK\x03\x04"),
  open,
};
