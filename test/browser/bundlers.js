// Each way to put the app in a page, with no configuration but what to build. Each returns a function that
// starts a server with given headers.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import * as vite from "vite";
import webpack from "webpack";
import { serveFolder } from "./pages.js";

function serveOutput(folder, output) {
  cpSync(join(folder, "index.html"), join(output, "index.html"));
  return (headers) => serveFolder(output, headers);
}

export const bundlers = {
  /** The app's imports become paths, as a user without a bundler writes them. */
  async "a plain script"(folder, onPost) {
    const source = readFileSync(join(folder, "cases.js"), "utf8");
    const paths = source.replace(
      /"fejer\/?(\w*)"/g,
      (_, part) => `"/node_modules/fejer/dist/${part || "index"}.js"`,
    );
    for (const file of ["index.html", "main.js", "own-worker.js"])
      cpSync(join(folder, file), join(folder, "plain", file));
    writeFileSync(join(folder, "plain/cases.js"), paths);
    return async (headers) => {
      const server = await serveFolder(folder, headers, onPost);
      return { ...server, url: `${server.url}plain/` };
    };
  },

  async esbuild(folder) {
    const outdir = join(folder, "by-esbuild");
    const { warnings } = await esbuild.build({
      entryPoints: [join(folder, "main.js")],
      bundle: true,
      outdir,
    });
    if (warnings.length > 0) throw new Error(warnings[0].text);
    return serveOutput(folder, outdir);
  },

  async webpack(folder) {
    const path = join(folder, "by-webpack");
    // Minifying the HDF5 library alone would take longer than all these tests.
    const optimization = { minimize: false };
    const stats = await promisify(webpack)({
      mode: "production",
      context: folder,
      entry: "./main.js",
      output: { path },
      optimization,
      performance: false,
    });
    if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString("errors-warnings"));
    return serveOutput(folder, path);
  },

  async "vite build"(folder) {
    await vite.build({ root: folder, configFile: false, logLevel: "error", build: { outDir: "by-vite" } });
    return (headers) => serveFolder(join(folder, "by-vite"), headers);
  },

  "vite dev": async (folder) => async (headers) => {
    const server = { host: "127.0.0.1", port: 0, headers, watch: null };
    const optimizeDeps = { entries: "index.html" };
    const dev = await vite.createServer({
      root: folder,
      configFile: false,
      logLevel: "error",
      server,
      optimizeDeps,
    });
    await dev.listen();
    return { url: dev.resolvedUrls.local[0], close: () => dev.close() };
  },
};
