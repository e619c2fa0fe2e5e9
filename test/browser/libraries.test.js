// Large packages, such as the HDF5 library, stay out of a bundle that need not have them, and load when a file does.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { readMatrix } from "../../dist/io.js";
import { ROOT, runNode } from "../support/cli.js";
import { describeIfPresent } from "../support/shared.js";
import { bundlers } from "./bundlers.js";
import { chromiumPath, launchChromium, openPage } from "./pages.js";
import { createProject } from "./support.js";

const MAT73 = readFileSync(join(ROOT, "test/io/fixtures/v73.mat"));
const ENTRY = "A";

/** A program whose `run()` gives the shape of a matrix in a MAT 7.3 file, or the refusal. It also uses `others`. */
const program = (...others) => `import { ${["readMatrix", ...others]} } from "fejer/io";
  globalThis.others = [${others}];
  globalThis.run = () => readMatrix(Uint8Array.of(${[...MAT73]}), { entry: "${ENTRY}" })
    .then(({ shape }) => shape, ({ code, message }) => ({ code, message }));`;

let project;
let shape;
beforeAll(async () => {
  project = await createProject();
  ({ shape } = await readMatrix(MAT73, { entry: ENTRY }));
});
afterAll(() => project?.remove());

describe("esbuild without splitting", () => {
  async function bundle(contents, options) {
    const stdin = { contents, resolveDir: project.folder };
    const { outputFiles, warnings } = await build({ stdin, bundle: true, write: false, ...options });
    expect(warnings).toEqual([]);
    return outputFiles[0].text;
  }

  it("leaves HDF5 out of a program that only calls readMatrix and the writers", async () => {
    expect((await bundle(program("readMps", "writeNpy"))).length).toBeLessThan(400_000);
  });

  it("includes it under --conditions=production", async () => {
    expect((await bundle(program(), { conditions: ["production"] })).length).toBeGreaterThan(2_000_000);
  });

  it("makes a bundle that finds it at run time in Node", async () => {
    const source = `${program()} console.log(JSON.stringify(await run()));`;
    writeFileSync(
      join(project.folder, "bundle.js"),
      await bundle(source, { platform: "node", format: "esm" }),
    );
    const { stdout, stderr } = await runNode(["bundle.js"], { cwd: project.folder });
    expect(stdout.trim(), stderr).toBe(JSON.stringify(shape));
  });

  it("sees the same exports as Node", async () => {
    const [seen, usual] = await Promise.all([import("../../dist/io-esbuild.js"), import("../../dist/io.js")]);
    expect(Object.keys(seen).sort()).toEqual(Object.keys(usual).sort());
  });
});

describeIfPresent(chromiumPath, "Chromium", "readMatrix on MAT 7.3 in a page", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  async function visit(bundler, source) {
    writeFileSync(join(project.folder, "main.js"), source);
    const server = await (await bundlers[bundler](project.folder))({});
    onTestFinished(server.close);
    const { page } = await openPage(browser, server.url);
    onTestFinished(() => page.close());
    await page.waitForFunction(() => globalThis.run);
    return page;
  }
  const resultOf = (page) => page.evaluate(() => globalThis.run());

  it.each(["webpack", "vite build", "vite dev"])("works under %s", async (bundler) => {
    expect(await resultOf(await visit(bundler, program()))).toEqual(shape);
  });

  it.each(["readVector", "readArray", "openFile"])(
    "works under esbuild, in a program that uses %s",
    async (other) => {
      expect(await resultOf(await visit("esbuild", program(other)))).toEqual(shape);
    },
  );

  it("names the remedies under esbuild, in a program with no other reader", async () => {
    expect(await resultOf(await visit("esbuild", program()))).toEqual({
      code: "unsupported",
      message: expect.stringMatching(/h5wasm.*openFile.*--conditions=production.*import map/),
    });
  });

  it("works there through an import map", async () => {
    const page = await visit("esbuild", program());
    await page.route("**/hdf5.js", (route) =>
      route.fulfill({ path: join(project.folder, "node_modules/h5wasm/dist/esm/hdf5_hl.js") }),
    );
    await page.route("**/hdf5_util.js", (route) =>
      route.fulfill({ path: join(project.folder, "node_modules/h5wasm/dist/esm/hdf5_util.js") }),
    );
    await page.addScriptTag({ type: "importmap", content: '{ "imports": { "h5wasm": "/hdf5.js" } }' });
    expect(await resultOf(page)).toEqual(shape);
  });
});
