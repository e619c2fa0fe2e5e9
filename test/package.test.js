// The packed tarball, unpacked far from the clone with only its declared dependencies beside it.

import { execSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { ROOT, runNode, workFolder } from "./support/cli.js";

const { cwd, path, write } = workFolder();
const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const installed = (name) => path(join("node_modules", "fejer", name));
let files;

beforeAll(() => {
  // npm runs "prepare" whatever it is told, and that would rebuild dist under the other tests.
  cpSync(ROOT, path("source"), {
    recursive: true,
    filter: (from) => !/^(node_modules|\.git)$/.test(basename(from)),
  });
  write("source/package.json", JSON.stringify({ ...manifest, scripts: {} }));
  const [packed] = JSON.parse(execSync("npm pack ./source --json --offline", { cwd, encoding: "utf8" }));
  files = packed.files.map((file) => file.path);
  mkdirSync(installed(""), { recursive: true });
  execSync(`tar -xzf ${packed.filename} -C node_modules/fejer --strip-components 1`, { cwd });
  for (const name of Object.keys(manifest.dependencies)) {
    mkdirSync(dirname(path(`node_modules/${name}`)), { recursive: true });
    symlinkSync(join(ROOT, "node_modules", name), path(`node_modules/${name}`), "junction");
  }
});

it("holds every file that it exports, and no sources or tests", () => {
  const targets = Object.values(manifest.exports).map((target) => (target.default ?? target).slice(2));
  expect(files).toEqual(expect.arrayContaining([...targets, manifest.bin.fejer, "LICENSE"]));
  expect(files.filter((file) => /^(src|assembly|test|bench|scripts)\//.test(file))).toEqual([]);
});

it("runs the demo", async () => {
  expect(readFileSync(installed(manifest.bin.fejer), "utf8")).toMatch(/^#!\/usr\/bin\/env node\n/);
  const { code, stdout, stderr } = await runNode([installed(manifest.bin.fejer), "demo"], { cwd });
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/PSNR +5\d\.\d dB/);
  expect(existsSync(path("fejer-demo.png"))).toBe(true);
});

it("is imported by name, and its entry points share one error class", async () => {
  const subpaths = Object.keys(manifest.exports).filter((key) => manifest.exports[key].types);
  write(
    "user.mjs",
    `${subpaths.map((subpath) => `import "fejer${subpath.slice(1)}";`).join("\n")}
    import { FejerError, linear, solve } from "fejer";
    import { readVector } from "fejer/io";
    const { x } = await solve({ constraints: [linear([[2, 0], [0, 4]], { equals: 2 })] });
    console.log(x.join(), await readVector(new Uint8Array(0)).catch((error) => error instanceof FejerError));`,
  );
  expect(await runNode(["user.mjs"], { cwd })).toEqual({ code: 0, stdout: "1,0.5 true\n", stderr: "" });
});
