import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { matthews } from "../../../bench/matthews.js";
import { objects, scanOf } from "../../../bench/objects.js";
import * as ct from "../../../src/ct/index.js";
import { readArray, writeNpy } from "../../../src/io/index.js";
import { workFolder } from "../../support/cli.js";
import { expectClose } from "../../support/expect.js";
import { describeShared, sharedPath } from "../../support/shared.js";

const folder = workFolder();
const load = async (path) => (await readArray(readFileSync(path), { name: path })).data;
const { geometry, sinogram } = await scanOf(ct, objects.bracket, 64, ct.evenAngles(45, 0, 90));
folder.write("scan.npy", writeNpy({ shape: [45, geometry.detectors], data: sinogram }));
const SCAN = `reconstruct scan.npy --angles 0:90 --size 64 --center ${geometry.center}`;

it("reports the materials, and writes the segmentation", async () => {
  const { priors } = await folder.json(
    `${SCAN} --materials 2 --support hull --out x.npy --segmentation labels.npy`,
  );
  expect(priors).toMatchObject({
    support: "hull",
    missingWedge: 90,
    estimated: ["air", "supportShare", "materials"],
  });
  const labels = await load(folder.path("labels.npy"));
  expect([...labels]).toEqual([...ct.segment(await load(folder.path("x.npy")), priors.materials)]);
  expect(new Set(labels)).toEqual(new Set([0, 1, 2]));
});

it("takes a number with a point for a value, and prints what was assumed", async () => {
  const { stdout, stderr } = await folder.run(`${SCAN} --materials 2.0 --beam-hardening 1,0.001`);
  expect(stdout).toMatch(/^beam hardening +1, 0.001\nmaterials +2\n/m);
  expect(stderr).toMatch(/data contradict --materials/);
});

it.each(["", "--materials 0.45,1"])("the settings of a run with a wedge repeat it: %j", async (flags) => {
  const { settings } = await folder.json(`${SCAN} ${flags} --out first.npy`);
  expect(settings.x0).toBe("coarse");
  const words = Object.entries(settings).flatMap(([name, value]) => [
    `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`,
    value,
  ]);
  await folder.json(["reconstruct", "scan.npy", "--angles", "0:90", ...words, "--out", "second.npy"]);
  expectClose(await load(folder.path("second.npy")), await load(folder.path("first.npy")), 1e-5);
});

it.each([
  ["--materials two", "--materials"],
  ["--materials 0.1,,0.2", "--materials"],
  ["--beam-hardening yes", "--beam-hardening"],
  ["--segmentation labels.npy", "needs --materials"],
  ["--materials 1 --segmentation scan.npy", "overwrite"],
  ["--materials 1 --segmentation a.npy --out a.npy", "both"],
])("refuses %s", (flags, part) => folder.refuses(`${SCAN} ${flags}`, part));

describeShared("a Helsinki scan", () => {
  it("segments from 30° as the organizers' full scan does", async () => {
    const flags = "--size 512 --views 0:61 --materials 1 --support disc --beam-hardening auto --out tc.npy";
    const { warnings } = await folder.json([
      "reconstruct",
      sharedPath("data/ct", "htc2022_tc_full.mat"),
      ...flags.split(" "),
    ]);
    expect(warnings).toEqual([]);
    const truth = await load(sharedPath("data/ct", "htc2022_tc_full_recon_fbp_seg.mat"));
    expect(matthews(await load(folder.path("tc.npy")), truth)).toBeGreaterThan(0.93);
  });
});
