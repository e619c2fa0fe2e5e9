// Bundles each entry point into dist, with shared code split into chunks. The packages under "dependencies" stay
// outside. Small ones are bundled, so that a page with no bundler needs no import map.
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build, transform } from "esbuild";
import { buildFilters } from "./build-filters.js";
import { buildPlayground } from "./build-playground.js";
import { buildWorker } from "./build-worker.js";
import { licensesOf } from "./licenses.js";

const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const entryPoints = {
  index: "src/index.ts",
  ct: "src/ct/index.ts",
  io: "src/io/index.ts",
  report: "src/report/index.ts",
  cluster: "src/cluster/index.ts",
  cli: "src/cli/main.ts",
  // For io-esbuild.js, which imports them.
  "hdf5-filters": "src/io/generated/hdf5-filters.ts",
  "io-open": "src/io/open.ts",
};

buildFilters();
const worker = await buildWorker();
rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints,
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "neutral",
  mainFields: ["module", "main"],
  target: "es2022",
  charset: "utf8",
  // A page with no bundler loads these files as they are. Node prints the line of an uncaught error, so they are short.
  minify: true,
  lineLimit: 200,
  sourcemap: true,
  external: ["node:*", ...Object.keys({ ...dependencies, ...optionalDependencies })],
  metafile: true,
});
// No chunk has side effects, so a bare import of one only slows loading and makes users' bundlers warn.
// Blanks keep the source maps true.
const blank = (text) => text.replace(/./g, " ");
for (const file of Object.keys(metafile.outputs).filter((file) => file.endsWith(".js")))
  writeFileSync(file, readFileSync(file, "utf8").replace(/\bimport\s*"\.[\w./]*\/chunk-\w+\.js";/g, blank));
// Compiled alone, to keep the annotations that users' bundlers read.
const { code } = await transform(readFileSync("src/io/esbuild-entry.ts", "utf8"), { loader: "ts" });
writeFileSync(
  "dist/io-esbuild.js",
  code.replace("./index.js", "./io.js").replace("./open.js", "./io-open.js"),
);
chmodSync("dist/cli.js", 0o755);
writeFileSync("dist/worker.js", worker);
for (const file of ["f32.wasm", "f64.wasm"])
  copyFileSync(`src/runtime/generated/scans-${file}`, `dist/${file}`);
writeFileSync("dist/licenses.txt", licensesOf(metafile));
const schemaModule = await build({
  entryPoints: ["src/cli/problem/schema.ts"],
  bundle: true,
  format: "esm",
  platform: "node",
  write: false,
});
const { problemSchema } = await import(
  `data:text/javascript,${encodeURIComponent(schemaModule.outputFiles[0].text)}`
);
writeFileSync("dist/problem.schema.json", `${JSON.stringify(problemSchema, null, 2)}\n`);
await buildPlayground();
