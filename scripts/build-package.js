// Bundles each entry point into dist. Shared code is split into chunks, and dependencies stay outside, but for
// the few lines of pure-rand that let the core load in a page with no bundler.
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const entryPoints = {
  index: "src/index.ts",
  ct: "src/ct/index.ts",
  io: "src/io/index.ts",
  cli: "src/cli/main.ts",
};

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints,
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "es2022",
  charset: "utf8",
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name !== "pure-rand"),
});
writeFileSync("dist/cli.js", `#!/usr/bin/env node\n${readFileSync("dist/cli.js", "utf8")}`);
chmodSync("dist/cli.js", 0o755);
