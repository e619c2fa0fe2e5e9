// The compression filters that HDF5 loads as plug-ins. scripts/build-filters.js packs them from h5wasm-plugins.

import { inflateSync } from "fflate";
import type * as H5 from "h5wasm";
import type { LoadLibrary } from "../../libraries.js";
import { unsupported } from "../../refusals.js";
import { latin1Bytes } from "../../source.js";

export type Filter = H5.Dataset["filters"][number];

/** Deflate, shuffle, Fletcher-32, SZIP, n-bit and scale-offset; higher numbers are plug-ins. */
const LAST_BUILT_IN = 6;
const PLUGINS = { 32000: "lzf", 32001: "blosc", 32004: "lz4", 32008: "bshuf", 32015: "zstd" } as const;
/** The numbers of Snappy and zlib among the codecs of Blosc. */
const MISSING_IN_BLOSC = [3, 4];
const FOLDER = "/fejer-filters";

/** Makes sure that the library can undo these filters. */
export async function installFilters(
  { Module }: typeof H5,
  filters: readonly Filter[],
  load: LoadLibrary,
  place: string,
): Promise<void> {
  for (const { id, name, cd_values } of filters.filter(({ id }) => id > LAST_BUILT_IN)) {
    const plugin = PLUGINS[id as keyof typeof PLUGINS];
    if (!plugin || (plugin === "blosc" && MISSING_IN_BLOSC.includes(cd_values[6]))) {
      const remedy = "Repack the file with `h5repack -f GZIP=1`.";
      throw unsupported(
        place,
        `the compression filter ${id} (${plugin ? "Blosc with Snappy or zlib" : name}) is not read. ${remedy}`,
      );
    }
    const packed = await load("fejer/hdf5-filters.js", "compressed HDF5");
    if (!Module.get_plugin_search_paths().includes(FOLDER)) {
      Module.FS.mkdirTree(FOLDER);
      Module.insert_plugin_search_path(FOLDER, 0);
    }
    const file = `libH5Z${plugin}.so`;
    if (!Module.FS.readdir(FOLDER).includes(file))
      Module.FS.writeFile(`${FOLDER}/${file}`, inflateSync(latin1Bytes(atob(packed[plugin]))));
  }
}
