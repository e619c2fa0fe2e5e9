import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import {
  fanBeam,
  filteredBackProjection,
  poissonNoise,
  project,
  psnr,
  scanProblem,
} from "../../src/ct/index.js";
import { solve } from "../../src/index.js";
import { readArray, readMatrix, writeNpy } from "../../src/io/index.js";
import { workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { distance, norm, range } from "../support/naive.js";
import { madeScan, stacked } from "./support.js";

const folder = workFolder();
const save = (name, shape, data) => folder.write(name, writeNpy({ shape, data }));
const load = (name) => readArray(readFileSync(folder.path(name)), { name });
let runs = 0;

async function reconstruct(args) {
  const out = `out-${runs++}.npy`;
  const json = await folder.json(`reconstruct ${args} --out ${out}`);
  const { shape, data } = await load(out);
  return { ...json, shape, x: data };
}

const scan = await madeScan({ views: 40 });
const noisy = poissonNoise(scan.sinogram, { photons: 2000 });
const NOISY = "noisy.npy --angles 0:180 --size 64";
beforeAll(() => save("noisy.npy", scan.shape, noisy));

describe("fejer simulate", () => {
  it("writes a fan scan that reconstruct reads with no flag", async () => {
    const fan = "--source-origin 60 --source-detector 100 --detector-pixel 0.5";
    await folder.json(`simulate foam --size 48 --views 60 ${fan} --out fan.npz --image foam.npy`);
    const { x, settings } = await reconstruct("fan.npz");
    expect(settings).toMatchObject({ sourceOrigin: 60, sourceDetector: 100, size: 48, pad: 0 });
    expect(psnr(x, (await load("foam.npy")).data)).toBeGreaterThan(40);
  });

  it("exports a matrix that maps the image to the right-hand side", async () => {
    await folder.json("simulate --size 12 --views 5 --matrix A.mtx --rhs b.npy --image x.npy");
    const matrix = await readMatrix(readFileSync(folder.path("A.mtx")));
    expectClose(await project(matrix, (await load("x.npy")).data), (await load("b.npy")).data);
  });

  it("refuses what cannot take effect", async () => {
    await folder.refuses("simulate", "--out");
    await folder.refuses("simulate shep --out a.npy", "shepp-logan");
    await folder.refuses("simulate --attenuation 1 --out a.npy", "--photons");
  });
});

describe("the defaults", () => {
  it.each([
    ["few exact views", { views: 24 }, undefined, 10],
    ["many exact views", { views: 120 }, undefined, 15],
    ["few noisy views", { views: 24 }, 2000, 2],
    ["many very noisy views", { views: 180 }, 200, 1],
    ["a limited angle", { views: 60, arc: 100 }, 1e4, 6],
  ])("beat filtered back-projection on %s", async (_, options, photons, margin) => {
    const { geometry, image, sinogram } = await madeScan({ ...options, seed: 7 });
    const data = photons ? poissonNoise(sinogram, { photons }) : sinogram;
    const baseline = await filteredBackProjection(geometry, data, { filter: photons ? "hann" : "ramp" });
    const { x } = await solve(await scanProblem(geometry, data));
    expect(psnr(x, image) - psnr(baseline, image)).toBeGreaterThan(margin);
  });

  it("do not depend on the data's unit", async () => {
    const { geometry, sinogram } = await madeScan(
      { sourceOrigin: 99, sourceDetector: 120, arc: 360 },
      fanBeam,
    );
    const data = poissonNoise(sinogram, { photons: 1e4 });
    const settingsFor = async (scale) => {
      const { constraints: _, ...settings } = await scanProblem(
        geometry,
        data.map((value) => scale * value),
      );
      return settings;
    };
    expect(await settingsFor(1000)).toEqual(await settingsFor(1));
  });
});

describe("fejer reconstruct", () => {
  it("gives the library's image", async () => {
    const { x } = await solve(await scanProblem(scan.geometry, noisy));
    expectClose((await reconstruct(`${NOISY} --center 47.5`)).x, x, 1e-6);
  });

  it("streams a stack in groups, and reports on all of it", async () => {
    const slices = range(6, 1).map((scale) => noisy.map((value) => scale * value));
    slices[5][2000] = NaN;
    save("stack.npy", [40, 6, 96], stacked(scan.shape, slices));
    const flags = "stack.npy --angles 0:180 --size 64 --threads 1 --objective none --iterations 4";
    const [whole, first] = [await reconstruct(flags), await reconstruct(`${flags} --slices 0`)];
    expect(whole).toMatchObject({ shape: [6, 64, 64], slices: 6, masked: 1, iterations: 4 });
    for (const i of range(6))
      expectClose(
        whole.x.subarray(4096 * i, 4096 * (i + 1)),
        first.x.map((value) => (i + 1) * value),
        i < 5 ? 1e-4 : 0.02,
      );
    expectClose(whole.residual, first.residual * norm(range(6, 1)), 1e-2);
    expectClose(whole.relativeResidual, first.relativeResidual, 1e-2);
  });

  it("makes room for an object wider than the detector", async () => {
    const wide = await madeScan({ detectors: 44 });
    save("wide.npy", wide.shape, wide.sinogram);
    const truth = range(44 * 44).map((j) => wide.image[(Math.floor(j / 44) + 10) * 64 + (j % 44) + 10]);
    const [padded, tight] = [
      await reconstruct("wide.npy --angles 0:180"),
      await reconstruct("wide.npy --angles 0:180 --pad 0"),
    ];
    expect(padded.shape).toEqual([44, 44]);
    expect(distance(padded.x, truth)).toBeLessThan(0.3 * distance(tight.x, truth));
  });

  it("keeps the image 0 outside a support", async () => {
    const mask = scan.image.map((value) => Number(value > 0));
    save("mask.npy", [64, 64], mask);
    const { x } = await reconstruct(`${NOISY} --support mask.npy`);
    expect(x.filter((value, j) => value !== 0 && !mask[j])).toHaveLength(0);
    expect(psnr(x, scan.image)).toBeGreaterThan(28);
  });

  it("offers filtered back-projection as a method and as a start", async () => {
    const expected = await filteredBackProjection(scan.geometry, noisy, { filter: "cosine" });
    const flags = `${NOISY} --center 47.5 --filter cosine`;
    expect((await reconstruct(`${flags} --method fbp`)).x).toEqual(expected);
    expect((await reconstruct(`${flags} --x0 fbp --iterations 0 --min -inf`)).x).toEqual(expected);
  });

  it("tunes its way out of settings that would fit the noise", async () => {
    const flags = `${NOISY} --method kaczmarz --order spread --relaxation 0.5 --step-ratio 0.98 --damping 0.1`;
    const [plain, tuned] = [await reconstruct(flags), await reconstruct(`${flags} --tune`)];
    expect(tuned).toMatchObject({ heldOutViews: 7, stepScale: tuned.settings.stepScale });
    expect(psnr(tuned.x, scan.image)).toBeGreaterThan(psnr(plain.x, scan.image) + 2);
  });

  it.each([
    ["--method fbp --iterations 3", "--iterations has no effect"],
    ["--filter hann", "--method fbp"],
    ["--source-origin 500", "--source-detector"],
    ["--bin 0", "--bin must"],
    ["--views 40:", "40 views"],
    ["--angles 0:180:1", "START:STOP"],
    ["--support noisy.npy", "64 × 64"],
    ["--tune --views :3", "4 or more"],
  ])("refuses %s", (flags, message) => folder.refuses(`reconstruct ${NOISY} ${flags}`, message));
});

it("leaves every group of a stack its share of the time limit, whatever the twins take", async () => {
  save("timed.npy", [scan.shape[0], 5, scan.shape[1]], stacked(scan.shape, Array(5).fill(scan.sinogram)));
  const limits = "--iterations 1000000000 --tolerance 0 --time-limit 1.5 --threads 1";
  const { status, x } = await reconstruct(`timed.npy --angles 0:180 --compare ${limits}`);
  expect(status).toBe("time-limit");
  expect(norm(x.subarray(0.8 * x.length))).toBeGreaterThan(0);
});
