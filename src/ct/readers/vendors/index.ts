// The files that scanners leave. To add a kind, write its reader here and list it below.

import { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { baseName } from "../../../io/folder/names.js";
import { shellWord } from "../../../io/refusals.js";
import type { Layout } from "../conventions/layout.js";
import type { ScanOptions } from "../options.js";

/** Undefined if the file is not that maker's after all. */
type VendorReader = (file: DataFile, options: ScanOptions) => Promise<Layout | undefined>;

interface Vendor {
  /** The file that stands for a folder. */
  readonly main: RegExp;
  /** Other files of the scan that the user may name. */
  readonly others?: RegExp;
  /** For a file that has no name. */
  readonly format?: string;
  load(): Promise<{ read: VendorReader }>;
}

const VENDORS: readonly Vendor[] = [
  { main: /\.xtekct$/i, others: /(\.ang|_ctdata\.txt)$/i, load: () => import("./nikon.js") },
  { main: /\.pca$/i, load: () => import("./waygate.js") },
  { main: /\.log$/i, load: () => import("./bruker.js") },
  { main: /\.txrm$/i, format: "txrm", load: () => import("./zeiss.js") },
  { main: /\.xml$/i, format: "metaimage", load: () => import("./rtk.js") },
  {
    main: /\.(mrcs?|st)$/i,
    others: /\.(mdoc|(raw)?tlt)$/i,
    format: "mrc",
    load: () => import("./tilt-series.js"),
  },
];

/** A folder may hold other logs and XML files, and earlier results. Those that lead to projections count. */
async function readFolder(folder: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  const { neighbours } = folder;
  const hasImages = folder.items.some(({ refusal }) => !refusal);
  let fallback: Layout | undefined;
  for (const { main, others, format, load } of VENDORS) {
    // An MRC file among images, with no list of angles, is an earlier result.
    if (format === "mrc" && hasImages && !neighbours?.list().some((name) => others?.test(name))) continue;
    const found: [string, Layout][] = [];
    for (const name of neighbours?.list().filter((each) => main.test(each)) ?? []) {
      const file = await neighbours?.open(name).catch((error: unknown) => {
        if (!(error instanceof FejerError) || !/\.(log|xml)$/i.test(name)) throw error;
      });
      const layout = file && (await (await load()).read(file, options));
      if (layout?.missing || (layout && !layout.angles && !layout.geometry.vectors)) fallback ??= layout;
      else if (layout) found.push([file?.name ?? name, layout]);
    }
    if (found.length === 1) return found[0][1];
    if (found.length === 0) continue;
    const names = found.map(([name]) => name).sort();
    const remedy = `Name one, as in ${shellWord(names[0])}. It could be ${names.slice(0, 20).map(baseName).join(", ")}.`;
    throw new FejerError("invalid-option", `${folder.name} holds more than one scan. ${remedy}`);
  }
  return hasImages ? undefined : fallback;
}

export async function readVendorFile(file: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  if (file.format === "folder") return readFolder(file, options);
  const name = file.name.replace(/\.gz$/i, "");
  const vendor =
    VENDORS.find(({ format }) => format === file.format) ??
    VENDORS.find(({ main, others }) => (file.format === "settings" && main.test(name)) || others?.test(name));
  const layout = await (await vendor?.load())?.read(file, options);
  if (layout || file.format !== "settings") return layout;
  throw new FejerError(
    "unsupported",
    `${file.name} is not a scan's description by Nikon, Bruker, Waygate, RTK or SerialEM. Name the projections instead.`,
  );
}
