import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { matthews } from "../../bench/matthews.js";
import { readArray } from "../../src/io/index.js";
import { workFolder } from "../support/cli.js";
import { range } from "../support/naive.js";
import { describeShared, sharedPath } from "../support/shared.js";

const folder = workFolder();
const load = (path) => readArray(readFileSync(path), { name: path });
const total = (values) => values.reduce((sum, value) => sum + value, 0);

async function reconstruct(name, flags = "") {
  const words = flags.split(" ").filter(Boolean);
  const json = await folder.json([
    "reconstruct",
    sharedPath("data/ct", name),
    ...words,
    "--out",
    "image.tif",
  ]);
  const { shape, data } = await load(folder.path("image.tif"));
  expect(data.every(Number.isFinite)).toBe(true);
  return { ...json, shape, x: data };
}

/** How far the mean on a circle about the axis stands out from those 3 pixels away, as a share of the peak. */
function ringStrength({ x, shape: [size] }, radius) {
  const onCircle = (r) =>
    total(
      range(720).map((i) => {
        const [row, column] = [Math.sin, Math.cos].map((f) =>
          Math.round((size - 1) / 2 + r * f((i * Math.PI) / 360)),
        );
        return x[row * size + column];
      }),
    ) / 720;
  const strengths = [-1, 0, 1].map((d) =>
    Math.abs(onCircle(radius + d) - (onCircle(radius + d - 3) + onCircle(radius + d + 3)) / 2),
  );
  return Math.max(...strengths) / x.reduce((most, value) => Math.max(most, value));
}

describeShared("measured scans", () => {
  it("tooth.h5 needs no flag", async () => {
    const { center, shape, relativeResidual } = await reconstruct("tooth.h5");
    expect(shape).toEqual([2, 640, 640]);
    expect(Math.abs(center - 295.8)).toBeLessThan(1);
    expect(relativeResidual).toBeLessThan(0.02);
  });

  it("the neutron scan has no rings from its dead pixels", async () => {
    const flags = ["sinogram_360_neutron_image.tif", "--angles 0:360 --endpoint --log"];
    const [clean, ringed] = [
      await reconstruct(...flags),
      await reconstruct(flags[0], `${flags[1]} --rings off --method fbp`),
    ];
    expect(Math.abs(clean.center - 244.75)).toBeLessThan(1);
    for (const column of [314, 346]) {
      expect(ringStrength(clean, column - 244.75)).toBeLessThan(0.003);
      expect(ringStrength(ringed, column - 244.75)).toBeGreaterThan(0.006);
    }
  });

  it.each([
    ["htc2022_ta_full.mat", "--views 0:720:48", "htc2022_ta_full_recon_fbp_seg.mat", 0.985],
    ["htc2022_01a_limited.mat", "", "htc2022_01a_recon_fbp_seg.mat", 0.975],
  ])("%s %s segments as the organizers' full scan does", async (name, flags, truth, least) => {
    const { x } = await reconstruct(name, `--size 512 ${flags}`);
    expect(matthews(x, (await load(sharedPath("data/ct", truth))).data)).toBeGreaterThan(least);
  });
});
