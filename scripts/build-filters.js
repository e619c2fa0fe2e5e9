// Packs the HDF5 plug-ins of h5wasm-plugins into a module. The package itself finds them by URL, which fails in a bundle.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { deflateRawSync } from "node:zlib";

const OUTPUT = "src/io/generated/hdf5-filters.ts";
const PLUGINS = ["lzf", "blosc", "lz4", "bshuf", "zstd"];

export function buildFilters() {
  const lines = PLUGINS.map((name) => {
    const plugin = readFileSync(`node_modules/h5wasm-plugins/plugins/libH5Z${name}.so`);
    return `export const ${name}: string = "${deflateRawSync(plugin).toString("base64")}";\n`;
  });
  mkdirSync("src/io/generated", { recursive: true });
  writeFileSync(OUTPUT, lines.join(""));
}
