// `reconstruct` on scans of a volume.
import { describe, expect, it } from "vitest";
import {
  coneBeam,
  evenAngles,
  openScan,
  projectPhantom,
  reconstruct,
  vectorBeam,
  volumePhantom,
} from "../../src/ct/index.js";
import { writeNpy } from "../../src/io/formats/numpy/npy.js";
import { frameStorage } from "../../src/io/frame-cache.js";
import { openFile } from "../../src/io/index.js";
import { expectClose, expectRefusal } from "../support/expect.js";
import { orbitVectors } from "../support/volumes.js";

const VOLUME = [24, 28, 28];
const ORBIT = { sourceOrigin: 120, sourceDetector: 180, detectorPixel: 1.5 };
const circle = { ...ORBIT, angles: evenAngles(30, 0, 360), detectors: 32, detectorRows: 30, volume: VOLUME };
const BALLS = [
  [1, 0.8, 0.75, 0.8, 0, 0.05, 0, 20],
  [1, 0.25, 0.25, 0.25, 0.3, 0.2, 0.3, 0],
  [-0.6, 0.3, 0.3, 0.3, -0.3, -0.1, -0.2, 0],
];
const truth = volumePhantom(BALLS, VOLUME);
const scanOf = (geometry, solid = BALLS) => ({ geometry, sinogram: projectPhantom(geometry, solid) });
const cone = scanOf(coneBeam(circle));
const fileOf = ({ geometry, sinogram }) =>
  openFile(
    writeNpy({
      shape: [
        sinogram.length / geometry.detectors / geometry.detectorRows,
        geometry.detectorRows,
        geometry.detectors,
      ],
      data: sinogram,
    }),
  );
const CONE_OPTIONS = { ...ORBIT, angles: { start: 0, stop: 360 }, center: 15.5, cone: true, volume: VOLUME };
const byVectors = (path, more) =>
  vectorBeam({
    vectors: orbitVectors({ views: 30, distance: 120, ...path }),
    detectors: 34,
    volume: VOLUME,
    ...more,
  });
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

it.each(
  Object.entries({
    "a circle": cone.geometry,
    "a short scan": coneBeam({ ...circle, angles: evenAngles(30, 20, 220) }),
    "a circle with an offset and a small roll": coneBeam({
      ...circle,
      angles: evenAngles(50, 0, 360),
      detectors: 24,
      center: 6.3,
      centerRow: 13.2,
      roll: 2,
    }),
    "a circle with a large roll": coneBeam({ ...circle, detectors: 36, detectorRows: 36, roll: 25 }),
    "a helix": byVectors({ views: 90, turns: 3, rise: 30 }, { detectorRows: 14 }),
    "a tilted orbit": byVectors({ tilt: 0.3 }),
  }),
)("reconstructs exact data of %s", async (_, geometry) => {
  const { x, shape } = await reconstruct(scanOf(geometry));
  expect(shape).toEqual(VOLUME);
  expectClose(x, truth, 0.1);
});

describe("an object that does not fit the volume", () => {
  const angles = evenAngles(40, 0, 360);
  const cut = (solid) => ({
    geometry: coneBeam({ ...ORBIT, angles, detectors: 28, detectorRows: 24 }),
    sinogram: projectPhantom(coneBeam({ ...circle, angles, detectors: 28, detectorRows: 24 }), solid),
  });
  /** The mean of the voxels that `holds` picks, by slice and distance from the axis. */
  const meanWhere = ({ x, shape: [, side] }, holds) =>
    mean(
      x.filter((_, j) =>
        holds(Math.floor(j / side ** 2), Math.hypot((j % side) - 13.5, (Math.floor(j / side) % side) - 13.5)),
      ),
    );

  it.each([24, 12])("leaves no bright caps on %i slices if it is longer", async (slices) => {
    const rod = cut([[1, 0.8, 0.8, 50, 0, 0, 0, 0]]);
    rod.geometry = coneBeam({ ...ORBIT, angles, detectors: 28, detectorRows: 24, volume: [slices, 28, 28] });
    const [padded, bare] = await Promise.all([{}, { pad: 0 }].map((options) => reconstruct(rod, options)));
    expect([padded.margins[0] > 0, padded.pad]).toEqual([true, 0]);
    const [cap, bareCap] = [padded, bare].map((result) =>
      meanWhere(result, (slice, radius) => slice === 0 && radius < 9),
    );
    expect(Math.abs(cap - 1)).toBeLessThan(0.08);
    expect(bareCap).toBeGreaterThan(1.2);
  });

  it("leaves no bright rim if it is wider", async () => {
    const disc = cut([[1, 1.4, 1.4, 0.8, 0, 0, 0, 0]]);
    const results = await Promise.all([{}, { pad: 0 }].map((options) => reconstruct(disc, options)));
    const [rim, bareRim] = results.map((result) =>
      meanWhere(result, (slice, radius) => slice === 12 && radius > 12 && radius < 14),
    );
    expect(rim).toBeLessThan(1.15);
    expect(bareRim).toBeGreaterThan(1.4);
  });
});

it("starts from FDK, under either name", async () => {
  const direct = await reconstruct(cone, { method: "fdk" });
  expectClose(direct.x, truth, 0.2);
  expect(direct.relativeResidual).toBeLessThan(0.1);
  const started = await reconstruct(cone, {
    x0: "fdk",
    filter: "ramp",
    iterations: 0,
    min: -Infinity,
    pad: 0,
  });
  expect(started.x).toEqual(direct.x);
  await expectRefusal(
    reconstruct(scanOf(byVectors({})), { method: "fbp" }),
    "unsupported",
    "circular cone beam",
  );
});

it("gives a whole volume from the views so far when FDK is stopped", async () => {
  const stop = new AbortController();
  const onProgress = ({ stage, share }) => stage === "fdk" && share >= 0.5 && stop.abort();
  const { x, status, warnings } = await reconstruct(cone, { method: "fbp", signal: stop.signal, onProgress });
  expect([status, warnings.join()]).toEqual([
    "aborted",
    expect.stringContaining("15 evenly spread views of 30"),
  ]);
  expectClose(x, truth, 0.35);
});

it("hands out slices, volumes on the way, and shares that rise to 1", async () => {
  const [slices, seen, told] = [[], [], []];
  const { x } = await reconstruct(cone, { iterations: 3, pad: 2 });
  await reconstruct(cone, {
    iterations: 3,
    pad: 2,
    onSlice: (image) => slices.push(...image),
    onIteration: (progress) => seen.push(progress.x),
    onProgress: (progress) => told.push(progress),
  });
  expect(slices).toEqual([...x]);
  expect(seen.at(-1)).toEqual(x);
  expect(told[0]).toMatchObject({ stage: "memory", shape: [28, 32, 32] });
  const shares = told.filter(({ stage }) => stage === "sweep").map(({ share }) => share);
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares.at(-1)).toBe(1);
});

it("resumes to the same volume, and refuses other data", async () => {
  let saved;
  const checkpoints = { load: () => saved, save: (_, bytes) => (saved = bytes) };
  await reconstruct(cone, { iterations: 2, checkpoints });
  const resumed = await reconstruct(cone, { iterations: 4, checkpoints });
  expect(resumed.x).toEqual((await reconstruct(cone, { iterations: 4 })).x);
  const other = { ...cone, sinogram: cone.sinogram.with(9000, 1) };
  await expectRefusal(reconstruct(other, { checkpoints }), "invalid-checkpoint");
});

it("compares with a twin, and tunes", async () => {
  const { x, twin, gain } = await reconstruct(cone, { compare: true, iterations: 4 });
  expect(gain).toBeGreaterThan(0);
  expect(x).toEqual((await reconstruct(cone, { iterations: 4 })).x);
  expectClose(twin.x, (await reconstruct(cone, { iterations: 4, objective: "none" })).x, 1e-6);
  const tuned = await reconstruct(cone, { tune: true, iterations: 6 });
  expect(tuned.tuning).toMatchObject({ heldOutViews: 5, stepScale: tuned.settings.stepScale });
  expect(tuned.tuning.predictionError).toBeLessThan(0.06);
  expectClose(tuned.x, truth, 0.11);
});

it("masks samples that are not finite, and keeps to a support", async () => {
  const sinogram = cone.sinogram.map((value, at) => (at % 17 === 0 ? NaN : value));
  const { x, scan } = await reconstruct({ ...cone, sinogram }, { support: "circle" });
  expect(scan.masked).toBe(Math.ceil(sinogram.length / 17));
  expectClose(x, truth, 0.1);
  const mask = truth.map((value) => Number(value > 0));
  const held = await reconstruct(cone, { support: mask, max: 1.5 });
  expect(held.x.every((value, j) => value <= 1.5 * mask[j])).toBe(true);
});

describe("from a file", () => {
  it("gives the same volume from rows that are sorted in memory or in a temporary file", async () => {
    const scan = await openScan(await fileOf(cone), { ...CONE_OPTIONS, rings: "off" });
    const { x } = await reconstruct(scan, { iterations: 2 });
    expectClose(x, (await reconstruct(cone, { iterations: 2 })).x, 0.02);
    const [before, sizes] = [{ ...frameStorage }, []];
    function scratch(size) {
      const bytes = new Uint8Array(size);
      return {
        write: (part, at) => bytes.set(part, at),
        read: (part, at) => part.set(bytes.subarray(at, at + part.length)),
        close: () => sizes.push(size),
      };
    }
    Object.assign(frameStorage, { memoryBytes: 1000, scratch });
    const spooled = await reconstruct(scan, { iterations: 2 }).finally(() =>
      Object.assign(frameStorage, { scratch: undefined }, before),
    );
    expect(spooled.x).toEqual(x);
    expect(sizes).toEqual([cone.sinogram.byteLength]);
  });

  it("bins, and picks slices", async () => {
    const file = await fileOf(cone);
    const binned = await reconstruct(await openScan(file, { ...CONE_OPTIONS, bin: 2, volume: [12, 14, 14] }));
    expectClose(binned.x, volumePhantom(BALLS, [12, 14, 14]), 0.13);
    const part = await reconstruct(
      await openScan(file, { ...CONE_OPTIONS, slices: { start: 13, stop: 17 } }),
    );
    expect(part.shape).toEqual([4, 28, 28]);
    expectClose(part.x, truth.subarray(13 * 784, 17 * 784), 0.09);
  });

  it("takes vectors, and bins a detector whose sides are odd", async () => {
    const scan = scanOf(byVectors({ tilt: 0.2 }, { detectors: 35, detectorRows: 33 }));
    const { x } = await reconstruct(
      await openScan(await fileOf(scan), { vectors: scan.geometry.vectors, bin: 2, volume: [12, 14, 14] }),
    );
    expectClose(x, volumePhantom(BALLS, [12, 14, 14]), 0.14);
    expectClose(mean(x), mean(truth), 0.02);
  });

  it("names --cone for a stack of fans", async () => {
    const { warnings } = await openScan(await fileOf(cone), {
      ...CONE_OPTIONS,
      cone: undefined,
      volume: undefined,
    });
    expect(warnings.join()).toContain("--cone");
  });

  it.each([
    ["--source-origin", { angles: CONE_OPTIONS.angles, cone: true }],
    ["--center-row has no effect without --cone", { angles: CONE_OPTIONS.angles, centerRow: 1 }],
    [
      "--angles has no effect beside vectors",
      { angles: CONE_OPTIONS.angles, vectors: cone.geometry.vectors },
    ],
    ["30 views need 12 each", { vectors: cone.geometry.vectors.subarray(12) }],
    ["no step", { ...CONE_OPTIONS, slices: { step: 2 } }],
  ])("refuses with %s", async (words, options) =>
    expect(openScan(await fileOf(cone), options)).rejects.toThrow(words),
  );
});

it("refuses at once a volume that cannot fit", () => {
  const geometry = coneBeam({ ...circle, volume: [20000, 20000, 20000], pixel: 0.001 });
  return expectRefusal(reconstruct({ ...cone, geometry }), "too-large", "--bin", "--volume");
});
