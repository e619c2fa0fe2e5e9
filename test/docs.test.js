// The manual's code runs, and prints what its comments say.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";

const read = (page) => readFileSync(page, "utf8");

describe.each([
  "README.md",
  "docs/solving.md",
  "docs/checkpoints.md",
  "docs/browser.md",
  "docs/negative-condition.md",
])("%s", (page) => {
  const samples = [...read(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, source], i) => [i + 1, source]);

  test.each(samples)("sample %i prints what it says", (_, source) => {
    const promised = [...source.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, line]) => line);
    const env = { ...process.env, FORCE_COLOR: "0" };
    const run = spawnSync(process.execPath, ["--input-type=module"], {
      input: source,
      encoding: "utf8",
      env,
    });
    expect(run.stderr).toBe("");
    expect([...new Set(run.stdout.trim().split("\n"))]).toEqual(promised);
  });
});
