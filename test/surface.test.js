// What programs rely on. A name may be added to surface.json, but never removed from it or changed.
// Its lists are sorted, with one name a line.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";
import { methods } from "../src/methods/index.js";
import { ALL_KEYS } from "../src/solver/resolve.js";
import { ROOT, runCli, workFolder } from "./support/cli.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const pinned = JSON.parse(read("test/surface.json"));
const sorted = (names) => [...new Set(names)].sort();
const manual = readdirSync(join(ROOT, "docs"), { recursive: true })
  .filter((page) => page.endsWith(".md"))
  .map((page) => read(join("docs", page)))
  .join();
const { json } = workFolder();

/** The names that an entry point exports, types among them. */
function exportsOf(path) {
  const { statements } = ts.createSourceFile(path, read(path), ts.ScriptTarget.Latest);
  return statements.flatMap(({ exportClause, modifiers, name }) => {
    if (exportClause) return exportClause.elements.map((element) => element.name.text);
    return modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword) ? [name.text] : [];
  });
}

it("has these entry points", () => {
  expect(sorted(Object.keys(JSON.parse(read("package.json")).exports))).toEqual(pinned.entryPoints);
});

it.each(Object.keys(pinned.exports))(
  "%s has these exports, and the manual names its functions",
  async (entry) => {
    const source = join("src", entry.replace("fejer", ""), "index.ts");
    expect(sorted(exportsOf(source))).toEqual(pinned.exports[entry]);
    const functions = Object.keys(await import(`../dist/${entry.split("/")[1] ?? "index"}.js`));
    expect(functions.filter((name) => !new RegExp(`\\b${name}\\b`).test(manual))).toEqual([]);
  },
);

it("has these options, methods, statuses and error codes", () => {
  const members = (path, type) =>
    read(path)
      .match(new RegExp(`type ${type} =([^;]*);`))[1]
      .match(/[\w-]+/g);
  expect({
    options: sorted(ALL_KEYS),
    methods: sorted(Object.keys(methods)),
    statuses: sorted(members("src/solver/types.ts", "Status")),
    errorCodes: sorted(members("src/core/errors.ts", "FejerErrorCode")),
  }).toEqual(pinned.names);
});

it.each(Object.keys(pinned.flags))("fejer %s has these flags", async (command) => {
  const { stdout } = await runCli([command, "--help"]);
  expect(sorted(stdout.match(/(?<=^ {2})--[\w-]+/gm))).toEqual(pinned.flags[command]);
});

it("prints these JSON keys", async () => {
  const keys = {};
  for (const [name, line] of Object.entries({
    simulate: "simulate --size 8 --views 12 --matrix A.mtx --rhs b.npy --out scan.npz",
    info: "info scan.npz",
    solve: "solve A.mtx --rhs b.npy",
    compare: "solve A.mtx --rhs b.npy --objective l1 --compare",
    reconstruct: "reconstruct scan.npz",
    analyze: "analyze A.mtx --upper b.npy --objective l1 --level 0",
  })) {
    const printed = await json(`${line}${/^(solve|reconstruct)/.test(line) ? " --iterations 2" : ""}`);
    keys[name] = sorted(Object.keys(printed));
    if (name !== "solve") continue;
    keys.engine = sorted(Object.keys(printed.engine));
    keys.history = sorted(Object.keys(printed.history[0]));
  }
  expect(keys).toEqual(pinned.json);
});
