// The manual's code runs, and prints what its comments say.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(page, "utf8");

/** Every sample that promises some output, but for those that need mpirun. */
const samples = pages.flatMap((page) =>
  [...read(page).matchAll(/^```js\n(?!\/\/ mpirun)(.*?)^```/gms)]
    .map(([, source], i) => ({
      page,
      number: i + 1,
      source,
      promised: [...source.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, line]) => line),
    }))
    .filter(({ promised }) => promised.length > 0 || page === "README.md"),
);

test.each(samples)("sample $number of $page prints what it says", ({ source, promised }) => {
  const env = { ...process.env, FORCE_COLOR: "0" };
  const run = spawnSync(process.execPath, ["--input-type=module"], { input: source, encoding: "utf8", env });
  expect(run.stderr).toBe("");
  expect([...new Set(run.stdout.trim().split("\n"))]).toEqual(promised);
});

const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(pages)("the links of %s lead somewhere", (page) => {
  const prose = read(page).replace(/^```.*?^```/gms, "");
  const broken = [...prose.matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
