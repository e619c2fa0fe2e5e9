import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { project } from "../../src/ct/index.ts";
import { appliedTo, box, compare, doseVolume, linear, meanDose } from "../../src/index.ts";
import { readMatrix } from "../../src/io/index.ts";
import { ROOT, runJson, runNode, workFolder } from "../support/cli.js";
import { range } from "../support/naive.js";
import { describeShared, sharedPath } from "../support/shared.js";

const { cwd, path } = workFolder();

it("the example meets its limits, with less dose to healthy tissue than its twin", async () => {
  const plan = join(ROOT, "examples/radiotherapy/plan.js");
  const { code, stdout, stderr } = await runNode([plan], { cwd, timeout: 300_000 });
  expect(code, stderr).toBe(0);
  expect(Number(/(\d+) voxels/.exec(stdout)[1])).toBeGreaterThanOrEqual(100_000);
  expect(stdout.match(/% met .*% met$/gm)).toHaveLength(7);
  const [superiorized, twin] = /healthy tissue, Gy +(\S+) +(\S+)/.exec(stdout).slice(1).map(Number);
  expect(superiorized).toBeLessThan(0.95 * twin);
  expect(readFileSync(path("dose-volume.svg"), "utf8").match(/<polyline/g)).toHaveLength(6);
});

describeShared("matRad's dose matrix", () => {
  it("gives a plan within limits that a known plan meets", async () => {
    const bytes = readFileSync(sharedPath("data/radiotherapy/photons_testData.mat"));
    const matrix = await readMatrix(bytes, { entry: "dij/physicalDose{1}" });
    const known = await project(matrix, Array(matrix.shape[1]).fill(1));
    const byDose = range(known.length).sort((i, j) => known[j] - known[i]);
    const [target, others] = [byDose.slice(0, 20), byDose.slice(20)];
    const [least, above] = [0.8 * known[target[19]], known[others[others.length / 20]]];
    const lower = Array.from(known, (_, row) => (target.includes(row) ? least : -Infinity));
    const { x, status, objective, twin } = await compare({
      constraints: [
        appliedTo(doseVolume({ fraction: 0.05, above }), { matrix, indices: others, adaptive: true }),
        linear(matrix, { lower }),
        box({ min: 0 }),
      ],
      objective: appliedTo(meanDose(), { matrix, indices: others }),
    });
    const dose = await project(matrix, x);
    expect(status).toBe("converged");
    expect(Math.min(...target.map((row) => dose[row]))).toBeGreaterThan(0.9999 * least);
    expect(others.filter((row) => dose[row] > 1.001 * above).length).toBeLessThanOrEqual(others.length / 20);
    expect(objective).toBeLessThan(twin.objective);
  });

  it("warns that its structures count from 1", async () => {
    const file = sharedPath("data/radiotherapy/photons_testData.mat");
    const flags = "--upper 1 --iterations 1 --objective mean-dose --voxels".split(" ");
    const { warnings } = await runJson(["solve", `${file}:dij.physicalDose`, ...flags, `${file}:cst{1,4}`]);
    expect(warnings).toEqual([expect.stringMatching(/--voxels counts from 0/)]);
  });
});
