// The packed tarball, unpacked far from the clone with only its declared dependencies beside it.

import { execFileSync, execSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { ROOT, runNode, workFolder } from "./support/cli.js";

const { cwd, path, write } = workFolder();
const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const installed = (name) => path(join("node_modules", "fejer", name));
const TSC = join(ROOT, "node_modules", "typescript", "bin", "tsc");
let files;

beforeAll(() => {
  // npm runs "prepare" whatever it is told, and that would rebuild dist under the other tests.
  cpSync(ROOT, path("source"), {
    recursive: true,
    filter: (from) => !/^(node_modules|\.git)$/.test(basename(from)),
  });
  // A plain build leaves the declarations out.
  execFileSync(
    process.execPath,
    [TSC, "--emitDeclarationOnly", "--noCheck", "--outDir", path("source/dist/types")],
    { cwd: ROOT },
  );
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

it("has declarations that a strict program can use", async () => {
  write(
    "user.mts",
    `import { box, compare, linear, type Result, solve } from "fejer";
    import { joinCluster } from "fejer/cluster";
    import { evenAngles, parallelBeam, project, scanProblem, sheppLogan, systemMatrix } from "fejer/ct";
    import { writeCsv, writeMatrixMarket, writeNpy, writePng, writeTiff } from "fejer/io";
    import { renderReport } from "fejer/report";
    const constraints = [linear([[1, 2]] as const, { equals: 1 }), box({ min: 0 })];
    const { settings, x }: Result = await solve({ constraints });
    await solve({ ...settings, constraints, x0: x });
    // @ts-expect-error
    await solve({ constraints, method: "ART" });
    const scan = parallelBeam({ angles: evenAngles(6), detectors: 24 });
    const data = await project(scan, sheppLogan(24));
    await renderReport({ result: await compare(await scanProblem(scan, data)) });
    const image = { shape: [6, 24] as const, data };
    new Blob([writePng(image), writeTiff(image), writeNpy({ shape: [2], data: [1, 2] })]);
    new Blob([...writeCsv(image), ...writeMatrixMarket(systemMatrix(scan))]);
    joinCluster satisfies () => Promise<unknown>;`,
  );
  const flags = "--noEmit --strict --module nodenext --target es2022 user.mts";
  expect(await runNode([TSC, ...flags.split(" ")], { cwd })).toEqual({ code: 0, stdout: "", stderr: "" });
});
