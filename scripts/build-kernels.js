// Compiles assembly/kernels/*.ts once for each precision, and embeds the modules and the worker in
// src/engine/generated, which git ignores.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { deflateSync } from "node:zlib";
import { build } from "esbuild";

const asc = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
const folder = "src/engine/generated";
const entries = readdirSync("assembly/kernels")
  .sort()
  .map((file) => `assembly/kernels/${file}`);
mkdirSync(folder, { recursive: true });

async function compile(precision) {
  const file = `${folder}/${precision}.wasm`;
  const flags = [
    "--config",
    "asconfig.json",
    "--lib",
    `assembly/precision/${precision}.ts`,
    "--outFile",
    file,
  ];
  const { stderr } = await promisify(execFile)(process.execPath, [asc, ...entries, ...flags]);
  process.stderr.write(stderr);
  return readFileSync(file);
}

const [f32, f64] = await Promise.all([compile("f32"), compile("f64")]);
const names = WebAssembly.Module.exports(new WebAssembly.Module(f32)).map(({ name }) => name);
const worker = await build({
  entryPoints: ["src/engine/thread.ts"],
  bundle: true,
  minify: true,
  format: "iife",
  target: "es2022",
  write: false,
});
// Base 64 hides repeats from a server's gzip, so the modules are compressed first. They are much alike, and
// cut in halves their twin parts lie within Deflate's reach of each other.
const halves = [];
const pieces = { f32: [], f64: [] };
for (const half of [0, 1]) {
  for (const [precision, bytes] of Object.entries({ f64, f32 })) {
    const from = Buffer.concat(halves).length;
    halves.push(bytes.subarray((half * bytes.length) >> 1, ((half + 1) * bytes.length) >> 1));
    pieces[precision].push([from, from + halves.at(-1).length]);
  }
}
const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const digest = createHash("sha256").update(f32).update(f64).digest("hex").slice(0, 8);
writeFileSync(
  `${folder}/modules.ts`,
  `export const build: string = "${version}+${digest}";
export const modules: string = "${deflateSync(Buffer.concat(halves), { level: 9 }).toString("base64")}";
export const pieces = ${JSON.stringify(pieces)} as const;
`,
);
writeFileSync(
  `${folder}/embedded.ts`,
  `export const kernelNames = ${JSON.stringify(names)} as const;
export const workerSource: string = ${JSON.stringify(worker.outputFiles[0].text)};
`,
);
