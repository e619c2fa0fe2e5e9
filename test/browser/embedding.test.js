import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { ROOT } from "../support/cli.js";
import { describeIfPresent } from "../support/shared.js";
import { bundlers } from "./bundlers.js";
import { chromiumPath, ISOLATION, launchChromium, openPage, serveFolder } from "./pages.js";
import { createProject, expectClose, ISOLATIONS, inNode } from "./support.js";

const STRICT = {
  "Content-Security-Policy": "default-src 'self'; img-src data:; script-src 'self' 'wasm-unsafe-eval'",
};
const DIST = "/node_modules/fejer/dist";
const fixture = (name) => [...readFileSync(join(ROOT, "test/io/fixtures", name))];
const LAZY_FORMATS = [
  ["read", fixture("scan.h5"), "exchange/theta"],
  ["read", fixture("zstd.tif")],
];

describeIfPresent(chromiumPath, "Chromium", "the packed package in Chromium", () => {
  let project;
  let browser;
  let expected;
  beforeAll(async () => {
    [project, browser] = await Promise.all([createProject(), launchChromium()]);
    const [tiny, scan, inWorker, files, ...read] = await inNode(project, [
      ["tiny"],
      ["scan"],
      ["inWorker"],
      ["files"],
      ...LAZY_FORMATS,
    ]);
    expected = { tiny, scan, inWorker, files, read };
  });
  afterAll(async () => {
    await browser?.close();
    project?.remove();
  });

  async function visit(serve, headers, beforeLoad) {
    const server = await serve(headers);
    onTestFinished(server.close);
    const { page, errors } = await openPage(browser, server.url, { beforeLoad });
    onTestFinished(() => page.close());
    const runCase = (...args) => page.evaluate((args) => globalThis.runCase(...args), args);
    return { page, errors, runCase, paths: server.paths };
  }

  describe.each(Object.keys(bundlers))("under %s", (name) => {
    let serve;
    beforeAll(async () => {
      serve = await bundlers[name](project.folder);
    });

    it.each(ISOLATIONS)("gets Node's results %s", async (_, headers, engine) => {
      const { runCase, errors } = await visit(serve, headers);
      expectClose(await runCase("scan"), { ...expected.scan, engine });
      const { inWorker } = expected;
      expectClose(await runCase("inWorker"), { ...inWorker, engine, twin: { ...inWorker.twin, engine } });
      expect(await runCase("aborted")).toBe("aborted");
      expect(await runCase("files")).toEqual(expected.files);
      if (engine.threads === 1 && name !== "a plain script")
        for (const [i, read] of LAZY_FORMATS.entries())
          expect(await runCase(...read)).toEqual(expected.read[i]);
      expect(errors).toEqual([]);
    });
  });

  describe("in a plain page", () => {
    let serve;
    beforeAll(async () => {
      serve = await bundlers["a plain script"](project.folder);
    });

    it.each(ISOLATIONS)("runs in the user's own worker %s", async (_, headers, engine) => {
      const { page, errors } = await visit(serve, headers);
      const result = await page.evaluate(() => {
        const worker = new Worker("own-worker.js", { type: "module" });
        worker.postMessage(["scan"]);
        return new Promise((resolve) => worker.addEventListener("message", ({ data }) => resolve(data)));
      });
      expectClose(result, { ...expected.scan, engine });
      expect(errors).toEqual([]);
    });

    it("loads the solver's worker only when it is asked for", async () => {
      const { runCase, paths } = await visit(serve);
      await runCase("tiny");
      expect(paths.join()).not.toContain("solver-worker");
      await runCase("tiny", { worker: true });
      expect(paths.join()).toContain("solver-worker");
    });

    it("reads HDF5 through an import map, and says so when there is none", async () => {
      const [read] = LAZY_FORMATS;
      expect(await (await visit(serve)).runCase(...read)).toMatchObject({
        code: "unsupported",
        message: expect.stringContaining("import map"),
      });
      const { page, runCase } = await visit(serve);
      const content = JSON.stringify({ imports: { h5wasm: "/node_modules/h5wasm/dist/esm/hdf5_hl.js" } });
      await page.addScriptTag({ type: "importmap", content });
      expect(await runCase(...read)).toEqual(expected.read[0]);
    });

    it("obeys a strict content security policy through the exported files", async () => {
      const { runCase, errors, paths } = await visit(serve, { ...ISOLATION, ...STRICT });
      await runCase("configure", { worker: `${DIST}/worker.js`, wasm: { f64: `${DIST}/f64.wasm` } });
      expectClose(await runCase("scan"), expected.scan);
      expectClose(await runCase("inWorker"), expected.inWorker);
      expect(paths).toEqual(expect.arrayContaining([`${DIST}/worker.js`, `${DIST}/f64.wasm`]));
      expect(errors).toEqual([]);
    });

    it("says what a strict policy needs", async () => {
      const strict = await visit(serve, STRICT);
      expect(await strict.runCase("tiny")).toEqual(expected.tiny);
      expect(await strict.runCase("tiny", { worker: true })).toMatchObject({
        code: "worker-failed",
        message: expect.stringContaining("configure({ worker })"),
      });
      const stricter = await visit(serve, { "Content-Security-Policy": "script-src 'self'" });
      expect(await stricter.runCase("tiny")).toMatchObject({
        code: "unsupported",
        message: expect.stringContaining("'wasm-unsafe-eval'"),
      });
    });

    it("names a configured file that is missing", async () => {
      const { runCase } = await visit(serve);
      await runCase("configure", { worker: "gone.js" });
      expect((await runCase("tiny", { worker: true })).message).toContain("gone.js could not be started");
      await runCase("configure", { wasm: { f64: "gone.wasm" } });
      expect((await runCase("tiny")).message).toMatch(/gone\.wasm could not be loaded.*404/);
    });

    it("works where 4 GiB of addresses cannot be reserved", async () => {
      const { runCase } = await visit(serve, ISOLATION, () => {
        WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
          construct(Memory, [limits]) {
            if (limits.maximum > 4096) throw new RangeError("out of memory");
            return new Memory(limits);
          },
        });
      });
      expectClose(await runCase("scan"), expected.scan);
    });

    it("runs the manual's page", async () => {
      const [, html] = readFileSync(join(ROOT, "docs/browser.md"), "utf8").match(/^```html\n(.*?)^```/ms);
      writeFileSync(join(project.folder, "manual.html"), `<!doctype html><body>${html}`);
      const server = await serveFolder(project.folder);
      onTestFinished(server.close);
      const { page } = await openPage(browser, `${server.url}manual.html`);
      await page.getByText("1.000 2.000").waitFor();
      await page.close();
    });

    it("works without Symbol.dispose and SharedArrayBuffer", async () => {
      const { runCase, page } = await visit(serve, {}, () => {
        const Native = Symbol;
        globalThis.Symbol = new Proxy((name) => Native(name), {
          get: (_, key) => (key === "dispose" ? undefined : Native[key]),
        });
      });
      expect(await page.evaluate(() => typeof SharedArrayBuffer)).toBe("undefined");
      expect(await runCase("disposed")).toBe("disposed");
    });
  });
});
