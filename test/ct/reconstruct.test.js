import { describe, expect, it } from "vitest";
import { circleMask, PaddedGrid } from "../../src/ct/geometry/padded-grid.js";
import {
  evenAngles,
  filteredBackProjection,
  openScan,
  parallelBeam,
  project,
  psnr,
  reconstruct,
  scanProblem,
  sheppLogan,
} from "../../src/ct/index.js";
import { l1Norm, solve } from "../../src/index.js";
import { openFile, writeNpy } from "../../src/io/index.js";

const [SIZE, VIEWS, DETECTORS, SLICES] = [24, 20, 36, 6];
const PIXELS = SIZE * SIZE;
const geometry = parallelBeam({ angles: evenAngles(VIEWS), detectors: DETECTORS, size: SIZE });
const truth = sheppLogan(SIZE);
const sinogram = await project(geometry, truth);
/** Slice k is the phantom times k + 1. */
const stack = {
  shape: [VIEWS, SLICES, DETECTORS],
  data: new Float64Array(SLICES * sinogram.length).map((_, at) => {
    const row = Math.floor(at / DETECTORS);
    return ((row % SLICES) + 1) * sinogram[Math.floor(row / SLICES) * DETECTORS + (at % DETECTORS)];
  }),
};
const [single, stacked] = [
  { geometry, sinogram },
  { geometry, sinogram: stack },
];
const QUICK = { iterations: 6, threads: 1, tolerance: 0 };
const sliceOf = (x, k) => x.subarray(k * PIXELS, (k + 1) * PIXELS);

describe("reconstruct", () => {
  it("solves the problem of scanProblem for a sinogram in memory", async () => {
    const result = await reconstruct(single, QUICK);
    expect(result.x).toEqual((await solve(await scanProblem(geometry, sinogram, QUICK))).x);
    expect(result).toMatchObject({ shape: [SIZE, SIZE], pad: 0, status: "iteration-limit" });
  });

  it("returns a whole volume, the same from a file as from memory", async () => {
    const { x, shape, twin } = await reconstruct(stacked, { ...QUICK, compare: true });
    expect([shape, twin.x.length]).toEqual([[SLICES, SIZE, SIZE], x.length]);
    for (let k = 0; k < SLICES; k++)
      expect(
        psnr(
          sliceOf(x, k),
          truth.map((value) => (k + 1) * value),
        ),
      ).toBeGreaterThan(20);
    const options = { angles: geometry.angles, size: SIZE, center: geometry.center, rings: "off" };
    const scan = await openScan(await openFile(writeNpy(stack)), options);
    expect((await reconstruct(scan, QUICK)).x).toEqual(x);
  });

  it("hands slices to onSlice in order, and keeps only the middle one", async () => {
    const taken = [];
    const { x, shape } = await reconstruct(stacked, {
      ...QUICK,
      onSlice: async (image, k) => taken.push([k, image]),
    });
    const whole = await reconstruct(stacked, QUICK);
    expect(taken).toEqual(Array.from({ length: SLICES }, (_, k) => [k, sliceOf(whole.x, k)]));
    expect([x, shape]).toEqual([sliceOf(whole.x, SLICES / 2), [SIZE, SIZE]]);
  });

  it("reports each slice's iterations without the padding", async () => {
    const [stages, last] = [[], []];
    const { x, pad } = await reconstruct(stacked, {
      ...QUICK,
      pad: 3,
      onProgress: ({ stage, slice, count }) => stages.push([stage, slice, count]),
      onIteration: (progress) => last.splice(progress.problem, 1, progress.x),
    });
    expect([pad, stages]).toEqual([
      3,
      [
        ["solve", 0, 4],
        ["solve", 4, 2],
      ],
    ]);
    expect(last).toEqual(Array.from({ length: SLICES }, (_, k) => sliceOf(x, k)));
  });

  it("back-projects, and stops between slices on a signal", async () => {
    const direct = await reconstruct(single, { method: "fbp", filter: "cosine" });
    expect(direct.x).toEqual(await filteredBackProjection(geometry, sinogram, { filter: "cosine" }));
    expect(direct.status).toBe("done");
    const controller = new AbortController();
    const onProgress = ({ slice }) => slice === 1 && controller.abort();
    const cut = await reconstruct(stacked, { method: "fbp", signal: controller.signal, onProgress });
    expect(cut).toMatchObject({ status: "aborted", scan: { finishedSlices: 2 } });
    expect(sliceOf(cut.x, 2)).toEqual(new cut.x.constructor(PIXELS));
  });

  it("resumes each group from its checkpoint", async () => {
    const saved = new Map();
    const checkpoints = {
      load: (slice) => saved.get(slice),
      save: (slice, bytes) => saved.set(slice, bytes),
    };
    await reconstruct(stacked, { ...QUICK, iterations: 2, checkpoints });
    expect([...saved.keys()]).toEqual([0, 4]);
    const heard = new Set();
    const resumed = await reconstruct(stacked, {
      ...QUICK,
      checkpoints,
      onIteration: ({ iteration }) => heard.add(iteration),
    });
    expect([...heard]).toEqual([3, 4, 5, 6]);
    expect(resumed.x).toEqual((await reconstruct(stacked, QUICK)).x);
  });

  it("keeps to bounds and a support, and masks what is not finite", async () => {
    const options = { ...QUICK, max: 0.5, support: "circle", pad: 2, objective: l1Norm() };
    const { x, scan } = await reconstruct(
      { geometry, sinogram: sinogram.with(90, NaN).with(91, Infinity) },
      options,
    );
    const inside = circleMask(new PaddedGrid([SIZE, SIZE]));
    expect(x.every((value, j) => value >= 0 && value <= 0.5 * inside[j])).toBe(true);
    expect([Math.max(...x), scan.masked]).toEqual([0.5, 2]);
  });

  it.each([
    [sinogram, {}, /a scan from openScan, or \{ geometry, sinogram \}/],
    [{ geometry, sinogram: sinogram.subarray(1) }, {}, /has 719 entries, but must be 20 views × 36/],
    [{ geometry, sinogram: { shape: [DETECTORS, VIEWS], data: sinogram } }, {}, /is 36 × 20/],
    [{ geometry, sinogram: sinogram.map(() => NaN) }, {}, /no usable sample/],
    [single, { padd: 1 }, /Did you mean "pad"/],
    [single, { pad: -1 }, /pad must be a whole number/],
    [single, { min: [0, 0] }, /min has 2 entries/],
    [single, { objective: "tv" }, /objective must be/],
    [single, { method: "fbp", tune: true }, /tune has no effect/],
    [single, { onSlice: 1 }, /onSlice must be a function/],
    [single, { checkpoints: "run.ckpt" }, /load and save/],
  ])("refuses bad input %#", (scan, options, message) =>
    expect(reconstruct(scan, options)).rejects.toThrow(message),
  );
});

it("pads and crops a volume by each axis's own margin", () => {
  const grid = new PaddedGrid([2, 3, 4], [1, 0, 2]);
  const values = Float64Array.from({ length: 24 }, (_, j) => j + 1);
  const padded = grid.pad(values, -1, "values");
  const naive = new Float64Array(4 * 3 * 8).fill(-1);
  for (const [j, value] of values.entries()) naive[(Math.floor(j / 4) + 3) * 8 + 2 + (j % 4)] = value;
  expect([grid.paddedShape, padded, grid.crop(padded)]).toEqual([[4, 3, 8], naive, values]);
});
