// Builds dist/playground: a static page that holds all it needs. Views, plots and file readers are chunks
// that load on first use.
import { copyFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { licensesOf } from "./licenses.js";

const [source, outdir] = ["src/playground", "dist/playground"];

export async function buildPlayground() {
  const { metafile } = await build({
    entryPoints: ["main.ts", "worker.ts", "style.css"].map((file) => `${source}/${file}`),
    outdir,
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: "es2022",
    charset: "utf8",
    external: ["node:*"],
    metafile: true,
  });
  for (const file of ["index.html", "icon.svg", "_headers"])
    copyFileSync(`${source}/${file}`, `${outdir}/${file}`);
  writeFileSync(`${outdir}/licenses.txt`, licensesOf(metafile));
}
