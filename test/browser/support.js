// The package as a user installs it.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { ROOT } from "../support/cli.js";
import { ISOLATION } from "./pages.js";

export const run = promisify(execFile);

const threaded = { simd: true, precision: "f64", threads: 2 };
const alone = { ...threaded, threads: 1, note: "one thread, because the page is not cross-origin isolated" };
/** A title, the headers, and the engine that a solve on two threads then reports. */
export const ISOLATIONS = [
  ["with isolation", ISOLATION, threaded],
  ["without isolation", {}, alone],
];

/** A new project that holds test/browser/app, the packed package, and only the dependencies that it declares. */
export async function createProject() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "fejer-app-")));
  const [staged, installed] = [join(folder, "staged"), join(folder, "node_modules/fejer")];
  // Packed from a copy without scripts, since `prepare` would rebuild dist under the other tests.
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  cpSync(join(ROOT, "dist"), join(staged, "dist"), { recursive: true });
  writeFileSync(join(staged, "package.json"), JSON.stringify(manifest));
  const { stdout } = await run("npm", ["pack", "--json", "--offline"], { cwd: staged });
  mkdirSync(installed, { recursive: true });
  await run("tar", [
    "-xzf",
    join(staged, JSON.parse(stdout)[0].filename),
    "--strip-components=1",
    "-C",
    installed,
  ]);
  rmSync(staged, { recursive: true });

  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  for (const [path, { dev, optional, devOptional }] of Object.entries(packages)) {
    if (path && !dev && !optional && !devOptional)
      cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
  cpSync(join(ROOT, "test/browser/app"), folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  return { folder, installed, remove: () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }) };
}

/** The results of the app's cases in Node, one after another. */
export async function inNode({ folder }, calls, flags = []) {
  const script = `import { runCase } from "./cases.js";
    const results = [];
    for (const call of ${JSON.stringify(calls)}) results.push(await runCase(...call));
    console.log(JSON.stringify(results));`;
  writeFileSync(join(folder, "in-node.js"), script);
  return JSON.parse((await run(process.execPath, [...flags, "in-node.js"], { cwd: folder })).stdout);
}

/** Equal, but for the last digits: engines round sines and powers differently. */
export function expectClose(actual, expected) {
  const near = (_, value) =>
    typeof value === "number" ? expect.closeTo(value, 7 - Math.log10(1 + Math.abs(value))) : value;
  expect(actual).toEqual(JSON.parse(JSON.stringify(expected), near));
}
