// Compiles the kernels for each precision, without assembly/ct for the core and with it for scans. The modules, their
// bindings and the threads' script go to src/runtime/generated, which git ignores.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { deflateSync } from "node:zlib";
import { build } from "esbuild";
import { generateBindings } from "./bindings.js";

const asc = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
const folder = "src/runtime/generated";
mkdirSync(folder, { recursive: true });

const { entries, bindings } = generateBindings("assembly", "../../../assembly");
for (const [set, entry] of Object.entries(entries)) writeFileSync(`${folder}/entry-${set}.ts`, entry);
writeFileSync(`${folder}/bindings.ts`, bindings);

async function compile(set, precision) {
  const file = `${folder}/${set}-${precision}.wasm`;
  const libraries = `assembly/precision/${precision}.ts,assembly/pointers.ts`;
  const flags = ["--config", "asconfig.json", "--lib", libraries, "--outFile", file];
  flags.push("--use", `WITH_SCANS=${Number(set === "scans")}`);
  const { stderr } = await promisify(execFile)(process.execPath, [
    asc,
    `${folder}/entry-${set}.ts`,
    ...flags,
  ]);
  process.stderr.write(stderr);
  return readFileSync(file);
}

const compileBoth = (set) => Promise.all([compile(set, "f32"), compile(set, "f64")]);
const [core, scans] = await Promise.all([compileBoth("core"), compileBoth("scans")]);
const thread = await build({
  entryPoints: ["src/runtime/thread.ts"],
  bundle: true,
  minify: true,
  format: "iife",
  target: "es2022",
  write: false,
});
// Base 64 hides repeats from a server's gzip, so the modules are compressed first.
const embed = (bytes) => deflateSync(bytes, { level: 9 }).toString("base64");
const modulesOf = ([f32, f64]) =>
  `export const modules: { f32: string; f64: string } = { f32: "${embed(f32)}", f64: "${embed(f64)}" };`;
/** The Adler-32 that ends a zlib stream. */
const checksum = (bytes) => Buffer.from(deflateSync(bytes).subarray(-4)).readUInt32BE();
const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const digest = createHash("sha256").update(scans[0]).update(scans[1]).digest("hex").slice(0, 8);
writeFileSync(
  `${folder}/modules.ts`,
  `export const build: string = "${version}+${digest}";
${modulesOf(core)}
export const checksums = { f32: ${checksum(scans[0])}, f64: ${checksum(scans[1])} };
export const threadSource: string = ${JSON.stringify(thread.outputFiles[0].text)};
`,
);
writeFileSync(`${folder}/scan-modules.ts`, `${modulesOf(scans)}\n`);
