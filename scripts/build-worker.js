// Bundles the worker that solves. It ships as a file, for strict content security policies, and as text that
// the core loads on first use, because no way of naming a file works under every bundler.
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const folder = "src/runtime/generated";

/** The worker is sent compiled kernels and starts no second solver, so it needs neither text. */
const withoutEmbedded = {
  name: "without-embedded",
  setup(bundler) {
    bundler.onLoad({ filter: /generated[\\/](scan-)?modules\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(/(f\d\d:) "[^"]*"/g, '$1 ""'),
      loader: "ts",
    }));
    bundler.onLoad({ filter: /remote[\\/]call\.ts$/ }, () => ({ contents: "export function inWorker() {}" }));
  },
};

/** Returns the worker's source. */
export async function buildWorker() {
  const { outputFiles } = await build({
    entryPoints: ["src/worker.ts"],
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    plugins: [withoutEmbedded],
    write: false,
  });
  const source = outputFiles[0].text;
  writeFileSync(`${folder}/solver-worker.ts`, `export const source: string = ${JSON.stringify(source)};\n`);
  return source;
}
