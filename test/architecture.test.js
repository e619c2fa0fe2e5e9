// The rules of docs/architecture.md.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, it } from "vitest";

const LAYERS =
  "core runtime operators objectives sets methods solver analysis io ct report cluster cli playground".split(
    " ",
  );
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .filter((path) => /\.[jt]s$/.test(path) && !path.includes("/generated/"));
const sources = new Map(filesIn("src").map((path) => [path, readFileSync(path, "utf8")]));
/** The entry points, in src itself, come last. */
const layerOf = (path) => (path.split("/").length > 2 ? LAYERS.indexOf(path.split("/")[1]) : LAYERS.length);
const importsOf = (path) =>
  [...(sources.get(path) ?? "").matchAll(/(?:from |import\()"(\.[^"]+)\.js"/g)]
    .map(([, name]) => `${posix.join(posix.dirname(path), name)}.ts`)
    .filter((other) => other.startsWith("src/"));
const matching = (isChecked, pattern) =>
  [...sources].filter(([path, text]) => isChecked(path) && pattern.test(text)).map(([path]) => path);
const isBelow = (layer) => (path) => layerOf(path) < LAYERS.indexOf(layer);

it("imports only from the same layer or a lower one", () => {
  expect([...sources.keys()].filter((path) => layerOf(path) < 0)).toEqual([]);
  const upward = [...sources.keys()].flatMap((path) =>
    importsOf(path)
      .filter((other) => layerOf(other) > layerOf(path))
      .map((other) => `${path} → ${other}`),
  );
  expect(upward).toEqual([]);
});

it("has no import cycle, not even of types", () => {
  const [done, cycles] = [new Set(), []];
  function visit(path, trail) {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    else if (!done.has(path)) for (const other of importsOf(path)) visit(other, [...trail, path]);
    done.add(path);
  }
  for (const path of sources.keys()) visit(path, []);
  expect(cycles).toEqual([]);
});

it("keeps addresses in runtime", () => {
  expect(
    matching(
      (path) => !/^src\/(runtime|io)\//.test(path),
      /\.address\b(?!\()|\.allocate\(|heap\.(buffer|memory)/,
    ),
  ).toEqual([]);
});

it("keeps CT out of the core, and methods' names out of the solver", () => {
  expect(matching(isBelow("io"), /ScanGeometry|"rays"|sourceOrigin|\.angles\b|\.detectors\b/)).toEqual([]);
  expect(matching(isBelow("analysis"), /(?<!typeof [\w.]*)\b(method|name) [!=]== "(?!auto|forward)/)).toEqual(
    [],
  );
});

it("has at most 15 files in a folder", () => {
  const folders = ["src", "assembly", "test"].flatMap(filesIn).map((path) => posix.dirname(path));
  expect(
    [...new Set(folders)].filter((folder) => folders.filter((other) => other === folder).length > 15),
  ).toEqual([]);
});
