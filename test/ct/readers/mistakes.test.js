// What people who come from other CT software tend to type.

import { describe, expect, it } from "vitest";
import {
  evenAngles,
  openScan,
  parallelBeam,
  project,
  scanProblem,
  sheppLogan,
} from "../../../src/ct/index.js";
import { solve } from "../../../src/index.js";
import { openFile, writeNpy } from "../../../src/io/index.js";
import { workFolder } from "../../support/cli.js";

const scanAt = (angles) => parallelBeam({ angles, detectors: 24, size: 16 });
const geometry = scanAt(evenAngles(12));
const sinogram = await project(geometry, sheppLogan(16));

describe("the library", () => {
  it("warns of angles in radians", async () => {
    const warningsAt = async (angles) =>
      (await solve(await scanProblem(scanAt(angles), sinogram, { iterations: 1 }))).warnings;
    expect(await warningsAt(evenAngles(12, 0, Math.PI))).toEqual([expect.stringMatching(/radians/)]);
    expect(await warningsAt(evenAngles(12, 0, 30))).toEqual([]);
  });

  it("warns of a stack in ASTRA's order, and of none that is read rightly", async () => {
    const wide = parallelBeam({ angles: evenAngles(30), detectors: 46, size: 32 });
    const one = await project(wide, sheppLogan(32));
    const warningsOf = async (scaleOf, transpose) => {
      const data = Array.from({ length: 12 }, (_, slice) => [...one.map((value) => value * scaleOf(slice))]);
      const file = await openFile(writeNpy({ shape: [12, 30, 46], data: data.flat() }));
      return (await openScan(file, { angles: { start: 0, stop: 180 }, center: 22.5, transpose })).warnings;
    };
    const tapering = (slice) => 1 + slice / 20;
    expect(await warningsOf(tapering, false)).toContainEqual(expect.stringMatching(/may be transposed/));
    expect(await warningsOf(tapering, true)).toEqual([]);
    expect(await warningsOf(() => 1, true)).toEqual([]);
  });

  it("refuses limits of evenAngles that are no numbers", () => {
    expect(() => evenAngles(4, { stop: 360 })).toThrow(/first angle must be a finite number/);
    expect(() => evenAngles(4, 0, NaN)).toThrow(/stop at must be a finite number/);
    expect(() => evenAngles(4, 0, 360, { endpoint: false })).toThrow(/endpoint must be true or false/);
  });

  it("names what is wrong in scanProblem", async () => {
    await expect(scanProblem(geometry, sheppLogan(16))).rejects.toThrow(/sinogram has 256 .* 288 rays/);
    await expect(scanProblem(geometry, sinogram.with(40, NaN))).rejects.toThrow(/sinogram\[40\] is NaN/);
    await expect(scanProblem(geometry, sinogram, { pad: 2 })).rejects.toThrow(/scanProblem has no option/);
  });
});

describe("the command", () => {
  const { write, run, json, refuses } = workFolder();
  write("scan.npy", writeNpy({ shape: [12, 24], data: sinogram }));
  write("nan.npy", writeNpy({ shape: [16, 16], data: sheppLogan(16).with(5, NaN) }));
  const RECONSTRUCT = "reconstruct scan.npy --angles 0:180 --size 16 --iterations 1";

  it.each([
    ["--views 6 --center 11.5", [/just one of the 12 views/]],
    ["--views ::6 --center 11.5", []],
    ["--center 1.5", [/near the detector's end.* not an offset/, /try --center 11.5/]],
    ["--center -1.5", [/off the detector.* not an offset/, /try --center 11.5/]],
    ["--center 1.5 --angles 0:360", [/the data show the axis at 11.5/, /span about 180°/]],
  ])("warns as it should of %s", async (flags, expected) => {
    const { warnings } = await json(`${RECONSTRUCT} ${flags}`);
    expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  it("warns of radians in a simulation", async () => {
    const simulate = "simulate --size 8 --views 4 --angles 0:3.14 --out made.npz";
    expect((await run(simulate)).stderr).toMatch(/add --radians/);
    expect((await run(`${simulate} --radians`)).stderr).toBe("");
  });

  it.each([
    [`${RECONSTRUCT} --method FBP`, /--method must be one of .*, fbp, but is "FBP"/],
    [`${RECONSTRUCT} --support nan.npy`, /--support nan.npy\[5\] is NaN/],
    [`${RECONSTRUCT} --out scan.npy`, /would overwrite an input/],
    ["simulate nan.npy --out nan.npy", /would overwrite an input/],
    ["simulate nan.npy --out nan.npz", /nan.npy\[5\] is NaN/],
  ])("refuses %s", (args, message) => refuses(args, message));
});
