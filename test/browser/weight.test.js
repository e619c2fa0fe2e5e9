// What the core costs a page, and how it meets runtimes that are not the usual ones.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { ROOT, runNode } from "../support/cli.js";

const TINY = "solve({ constraints: [linear([[2]], { equals: [6] })] })";

describe("the core", () => {
  it("is at most 100 KB gzipped as a plain page loads it, kernels included, and holds no file reader or plot", async () => {
    const { metafile } = await build({
      entryPoints: ["dist/index.js"],
      absWorkingDir: ROOT,
      bundle: true,
      write: false,
      metafile: true,
    });
    const loaded = new Set(["dist/index.js"]);
    for (const file of loaded)
      for (const { path, kind } of metafile.inputs[file].imports)
        if (kind === "import-statement") loaded.add(path);
    const files = [...loaded].map((file) => readFileSync(join(ROOT, file)));
    expect(
      files
        .join()
        .replaceAll("\\\n", "")
        .match(/"eN[o-r][\w+/]{20}/g),
      "both precisions' kernels, deflated, in base 64",
    ).toHaveLength(2);
    expect(files.join()).not.toMatch(/h5wasm|MatrixMarket|uplot|<svg/i);
    expect(files.reduce((sum, file) => sum + gzipSync(file).length, 0)).toBeLessThanOrEqual(100_000);
  });

  it("can be required", async () => {
    const script = `const { solve, linear } = require("fejer"); ${TINY}.then(({ x }) => console.log(String(x)))`;
    expect(await runNode(["-e", script], { cwd: ROOT })).toMatchObject({ code: 0, stdout: "3\n" });
  });

  // V8 offers SIMD only where the processor has SSE4.1.
  const lacks = ["--jitless", ...(process.arch === "x64" ? ["--no-enable-sse4-1"] : [])];
  it.each(lacks)("says that it needs WebAssembly with SIMD under %s", async (flag) => {
    const script = `import { solve, linear } from "fejer"; ${TINY}.catch((e) => console.log(e.code, e.message))`;
    const { stdout } = await runNode([flag, "--input-type=module", "-e", script], { cwd: ROOT });
    expect(stdout).toMatch(/^unsupported .*lacks WebAssembly with SIMD/);
  });
});
