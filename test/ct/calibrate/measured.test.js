import { expect, it } from "vitest";
import { withScan } from "../../../src/cli/scan.js";
import "../../../src/ct/index.js";
import { runJson } from "../../support/cli.js";
import { describeShared, sharedPath } from "../../support/shared.js";

describeShared("measured scans", () => {
  it("the molar calibrates from the wrong direction, no axis, and a distance 30 % off", async () => {
    const flags = {
      angles: "0:-240",
      cone: true,
      log: true,
      sourceOrigin: 624,
      sourceDetector: 1248,
      detectorPixel: 2,
      calibrate: true,
    };
    const { center, sourceOrigin, direction } = await withScan(
      sharedPath("data/cone/molar"),
      flags,
      async (scan) => scan.calibration,
    );
    expect(direction).toBe(-1);
    expect(Math.abs(center - 75.1)).toBeLessThan(0.3);
    expect(Math.abs(sourceOrigin / 480 - 1)).toBeLessThan(0.1);
  }, 240_000);

  it("the tilt series aligns", async () => {
    const flags = "--axis horizontal --align --background auto --slices 128".split(" ");
    const { relativeResidual, shifts, diagnosis } = await runJson([
      "reconstruct",
      sharedPath("data/tilt/HAADF.mrc"),
      ...flags,
    ]);
    expect(relativeResidual).toBeLessThan(0.03);
    expect(shifts).toHaveLength(77);
    expect(diagnosis.cause).toBeUndefined();
  }, 120_000);
});
