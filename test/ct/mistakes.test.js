// What people who come from other CT software tend to type.

import { describe, expect, it } from "vitest";
import { evenAngles, parallelBeam, project, scanProblem, sheppLogan } from "../../src/ct/index.js";
import { solve } from "../../src/index.js";
import { writeNpy } from "../../src/io/index.js";
import { workFolder } from "../support/cli.js";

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
  const { write, json, refuses } = workFolder();
  write("scan.npy", writeNpy({ shape: [12, 24], data: sinogram }));
  write("nan.npy", writeNpy({ shape: [16, 16], data: sheppLogan(16).with(5, NaN) }));
  const RECONSTRUCT = "reconstruct scan.npy --angles 0:180 --size 16 --iterations 1";

  it.each([
    ["--views 6 --center 11.5", [/just one of the 12 views/]],
    ["--views ::6 --center 11.5", []],
    ["--center 1.5", [/near the detector's end.* not an offset/]],
    ["--center -1.5", [/off the detector.* not an offset/]],
    ["--center 1.5 --angles 0:360", []],
  ])("warns as it should of %s", async (flags, expected) => {
    const { warnings } = await json(`${RECONSTRUCT} ${flags}`);
    expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  it.each([
    [`${RECONSTRUCT} --method FBP`, /--method must be one of .*, fbp, but is "FBP"/],
    [`${RECONSTRUCT} --support nan.npy`, /--support nan.npy\[5\] is NaN/],
    [`${RECONSTRUCT} --out scan.npy`, /would overwrite an input/],
    ["simulate nan.npy --out nan.npz", /nan.npy\[5\] is NaN/],
  ])("refuses %s", (args, message) => refuses(args, message));
});
