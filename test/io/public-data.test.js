import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { loadArray, loadMatrix, loadModel, loadVector } from "../../src/cli/files/input.js";
import { describeShared, sharedPath } from "../support/shared.js";
import { expectRefusal, naiveSlice, plain } from "./support.js";

const data = (path) => sharedPath("data", path);
const filesIn = (folder, pattern) =>
  readdirSync(data(folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => data(`${folder}/${name}`));
const sum = (values) => values.reduce((total, value) => total + value, 0);
/** Without negative zeros. */
const values = async (path) => (await loadArray(path)).data.map((value) => value + 0);

describeShared("public files", () => {
  it("reads every real Matrix Market file, and refuses the rest with a line", async () => {
    const paths = [...filesIn("matrix-market", /\.mtx$/), ...filesIn("matrices", /\.mtx/)];
    expect(paths.length).toBeGreaterThan(80);
    for (const path of paths) {
      const [banner] = readFileSync(path, "latin1").split("\n");
      if (/invalid_/.test(path)) await expect(loadArray(path), path).rejects.toThrow(/, line \d+: /);
      else if (/complex/.test(banner)) await expectRefusal(loadArray(path), "unsupported", /line 1: complex/);
      else {
        const twin = path
          .replace(/_general\.mtx$/, ".mtx")
          .replace(/[\\/]permissive[\\/].*eye3|[\\/]eye3_\w+/, "/eye3")
          .replace(/(permissive[\\/]windows.*)?nist_ex1_\w+/, "nist_ex1");
        expect(await values(path), path).toEqual(await values(twin));
      }
    }
  });

  it("reads every linear program to its known size", async () => {
    const expected = JSON.parse(readFileSync(data("lp/expected.json"), "utf8"));
    for (const [name, { rows, columns, nonzeros }] of Object.entries(expected)) {
      const { matrix, constant } = await loadModel(filesIn("lp", new RegExp(`^${name}\\.mps`))[0]);
      expect([name, ...matrix.shape, matrix.data.length, constant]).toEqual([
        name,
        rows,
        columns,
        nonzeros,
        name === "e226" ? 7.113 : 0,
      ]);
    }
  });

  it("reads Octave's matrix as the same one in Matrix Market", async () => {
    expect(await values(sharedPath("reference", "tomo-octave.mat:A"))).toEqual(
      await values(sharedPath("reference", "tomo.mtx")),
    );
  });

  it("reads the same views from MAT 7.3 and MAT 5", async () => {
    const full = await loadArray(data("ct/htc2022_ta_full.mat"));
    expect(plain(await loadArray(data("ct/ta_subsample73.mat")))).toEqual(
      naiveSlice(full, [{ start: 598, stop: 659 }]),
    );
    expect(await loadVector(data("ct/ta_subsample73.mat:CtDataLimited.parameters.angles"))).toHaveLength(61);
  });

  it("reads the dose matrix and the neutron scan to the sums that SciPy and tifffile give", async () => {
    const dose = await loadMatrix(data("radiotherapy/photons_testData.mat:dij.physicalDose"));
    expect([dose.shape, dose.data.length]).toEqual([[2000, 10], 8206]);
    expect(sum(dose.data)).toBeCloseTo(145.4804731760471, 9);
    const scan = await loadArray(data("ct/sinogram_360_neutron_image.tif"));
    expect([scan.shape, sum(scan.data)]).toEqual([[459, 503], 7583059078]);
  });
});
