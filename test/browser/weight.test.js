// What the core costs a page, and how it meets runtimes that are not the usual ones.

import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { ROOT, runNode } from "../support/cli.js";

const TINY = "solve({ constraints: [linear([[2]], { equals: [6] })] })";

describe("the core", () => {
  it("is at most 80 KB gzipped with its kernels, and holds no file reader or plot", async () => {
    const { outputFiles } = await build({
      entryPoints: [join(ROOT, "dist/index.js")],
      bundle: true,
      minify: true,
      format: "esm",
      external: ["./chunks/solver-worker-*", "./solver-worker-*"],
      write: false,
    });
    const [{ contents, text }] = outputFiles;
    expect(text.match(/"AGFzbQ/g), "both precisions' kernels, in base 64").toHaveLength(2);
    expect(text).not.toMatch(/h5wasm|MatrixMarket|uplot|<svg/i);
    expect(gzipSync(contents).length).toBeLessThanOrEqual(80_000);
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
