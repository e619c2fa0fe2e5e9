// fejer/io as esbuild sees it: package.json gives this file to a bundler that sets the condition "module" but none of
// "webpack", "development" and "production". Such a bundler may copy every `import("…")` into its one output file. So
// here `readMatrix` alone names no package of libraries.ts, and looks for one at run time instead.
// This file is not minified, since that would drop its annotations.

import type { Importer } from "./libraries.js";
import {
  readArray as array,
  importLibrary,
  type readMatrix as matrix,
  openFile as open,
  readMatrixWith,
  readVector as vector,
} from "./open.js";

export * from "./index.js";

let importer: Importer = (name) =>
  import(name).catch((error: Error) => {
    throw Object.assign(error, {
      remedy: `A bundle that reads only with readMatrix leaves it out. Read with openFile, bundle with --conditions=production, or name "${name}" in an import map.`,
    });
  });

/** Marks a reader that brings the packages into the bundle, where `readMatrix` may as well use them. */
function withLibraries<Reader>(reader: Reader): Reader {
  importer = importLibrary;
  return reader;
}

// A bundler drops each of these calls unless the program uses its result.
export const openFile = /* @__PURE__ */ withLibraries(open);
export const readArray = /* @__PURE__ */ withLibraries(array);
export const readVector = /* @__PURE__ */ withLibraries(vector);

export const readMatrix: typeof matrix = (source, options) => readMatrixWith(importer, source, options);
