// The builds of fejer that are timed: this one, and with --baseline another one beside it.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

/** A build is { root, url, core, ct }: its checkout, the URL of its core, and the exports of fejer and fejer/ct. */
async function loadBuild(folder) {
  const root = resolve(folder);
  if (!existsSync(join(root, "dist/index.js")))
    throw new Error(`${root} has no dist/index.js. Run npm ci there.`);
  const [url, ctUrl] = ["index", "ct"].map((name) => pathToFileURL(join(root, `dist/${name}.js`)).href);
  return { root, url, core: await import(url), ct: await import(ctUrl) };
}

export const current = await loadBuild(fileURLToPath(new URL("..", import.meta.url)));
let baseline;

export async function setBaseline(folder) {
  baseline = await loadBuild(folder);
}

/** The contestant that `make(build)` gives for this build, and then the baseline's, if there is one. */
export async function eachBuild(make) {
  const own = await make(current);
  if (!baseline) return [own];
  return [own, { ...(await make(baseline)), name: `${own.name} (baseline)`, isBaseline: true }];
}

const recipes = new WeakMap();

/** A scan or an objective, as this build makes it. One build need not understand another's: see `inBuild`. */
export function portable(make) {
  const value = make(current);
  recipes.set(value, make);
  return value;
}

/** A `portable` value as `build` makes it. Any other value is returned as it is. */
export const inBuild = (build, value) => (recipes.has(value) ? recipes.get(value)(build) : value);
