import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadArray, loadVector } from "../../../../src/cli/files/input.js";
import { inspect } from "../../../../src/cli/files/inspect.js";
import { coneBeam } from "../../../../src/ct/index.js";
import { scratchFolder } from "../../../io/support.js";
import { workFolder } from "../../../support/cli.js";
import { metaImage } from "../../../support/instruments.js";
import { describeShared, sharedPath } from "../../../support/shared.js";
import { worstMiss } from "./support.js";

const data = (path) => sharedPath("data", path);
const { json, path } = workFolder();
const near = (value, digits = 4) => expect.closeTo(value, digits);

describeShared("instruments' own files", () => {
  it.each([
    [
      "vendors/nikon/radiogram.xtekct",
      {
        views: 3142,
        detectors: 1500,
        sourceOrigin: near(76.7512),
        sourceDetector: 1127.464,
        whiteLevel: 60000,
      },
      -3.365,
    ],
    [
      "vendors/nikon/settings.xtekct",
      { views: 3142, detectorRows: 2000, sourceOrigin: near(76.71925), detectorPixel: 0.2 },
      -5.8475,
    ],
    ["vendors/nikon/_ctdata.txt", { views: 513 }, -0.5613],
    ["cone/nikon-balls", { views: 17, cone: true, sourceDetector: 867.5093, whiteLevel: 255 }, 0],
    ["vendors/rtk/geometry_elekta.xml", { views: 691, sourceOrigin: 1000, sourceDetector: 1536 }, 179.7947],
    [
      "vendors/rtk/geometry_varian.xml",
      { views: 895, sourceDetector: 1500, detectorOffset: [near(-160, 2), near(0, 2)] },
      89.99005,
    ],
    [
      "vendors/serialem/test_000.mdoc",
      { views: 2, detectors: 1024, detectorPixel: near(7.88e-7, 12) },
      -0.000488,
    ],
    [
      "vendors/zeiss/test_chip_tomo.txrm",
      { views: 7, detectors: 256, detectorPixel: near(0.155789e-3, 9) },
      -45.018,
    ],
    ["tilt/HAADF.mrc", { views: 77, detectorPixel: near(3.36e-6, 12) }, -76],
    [
      "ct/diamond/k11-18014.nxs",
      { views: 3001, flats: 100, darks: 100, detectorRows: 22, detectors: 26 },
      89.9951,
    ],
  ])("%s gives its geometry", async (name, facts, firstAngle) => {
    const { scan } = await inspect(data(name));
    expect(scan).toMatchObject(facts);
    expect(scan.angles[0]).toBeCloseTo(firstAngle, 3);
  });

  it("finds the same tilts in FEI's header as in the .rawtlt", async () => {
    expect(await loadVector(data("tilt/HAADF.mrc:angles"))).toEqual(
      await loadVector(data("tilt/HAADF.rawtlt")),
    );
  });

  it.each(["elekta", "varian"])("agrees with the matrices of RTK's %s geometry", async (maker) => {
    const folder = scratchFolder();
    copyFileSync(data(`vendors/rtk/geometry_${maker}.xml`), join(folder, "g.xml"));
    const text = readFileSync(join(folder, "g.xml"), "utf8");
    const matrices = [...text.matchAll(/<Matrix>(.*?)</gs)].map(([, numbers]) =>
      numbers.trim().split(/\s+/).map(Number),
    );
    const image = { rows: 4, width: 4, spacing: [100, 100], corner: [-150, -150] };
    const stack = { shape: [matrices.length, 4, 4], data: new Float32Array(16 * matrices.length) };
    const described = async (fields) => {
      writeFileSync(join(folder, "p.mha"), metaImage(stack, fields));
      return (await inspect(folder)).scan;
    };
    // Pixels that are not square make it vectors, which follow every view.
    const { vectors } = await described({ ElementSpacing: "100 50 1", Offset: "-150 -150 0" });
    const flipped = await described({
      ElementSpacing: "100 100 1",
      Offset: "-150 150 0",
      TransformMatrix: "1 0 0 0 -1 0 0 0 1",
    });
    expect(
      worstMiss(flipped.vectors, matrices, { ...image, spacing: [100, -100], corner: [-150, 150] }),
    ).toBeLessThan(1e-6);
    expect(worstMiss(vectors, matrices, { ...image, spacing: [100, 50] })).toBeLessThan(2);
    const { angles, sourceOrigin, sourceDetector, detectorPixel, center, centerRow } = await described({
      ElementSpacing: "100 100 1",
      Offset: "-150 -150 0",
    });
    const circle = coneBeam({
      angles,
      sourceOrigin,
      sourceDetector,
      detectorPixel,
      center,
      centerRow,
      detectors: 4,
    });
    // The circle has the mean of the detector's offsets, which wander by a millimetre or two.
    expect(worstMiss(circle.vectors, matrices, image)).toBeLessThan(2);
  });

  it("reconstructs Diamond's scan with no flag", async () => {
    expect(await json(["reconstruct", data("ct/diamond/k11-18014.nxs")])).toMatchObject({
      slices: 22,
      masked: 0,
    });
  });

  it("puts each of Nikon's balls within 0.2 mm of its centre", async () => {
    await json(["reconstruct", data("cone/nikon-balls/balls.xtekct"), "--bin", 8, "--out", "balls.npy"]);
    const { shape, data: volume } = await loadArray(path("balls.npy"));
    const [depth, height, width] = shape;
    const centres = [
      [-0.47, -0.7, -10.94],
      [8.11, -6.6, 3.01],
      [4.77, 8.67, -7.42],
      [-8.06, 10.66, 5.43],
      [-10.9, -7.35, -3.96],
      [1.42, -15.15, -9.09],
    ];
    const voxel = (8 * 0.2 * 149.2543) / 867.5093;
    // The balls attenuate by about 0.08 a millimetre. A speck beside them is much brighter.
    const level = 0.025;
    const sums = centres.map(() => [0, 0, 0, 0]);
    for (let at = 0; at < volume.length; at++) {
      if (volume[at] < level) continue;
      const indices = [
        (at % width) - (width - 1) / 2,
        (height - 1) / 2 - (Math.floor(at / width) % height),
        Math.floor(at / (width * height)) - (depth - 1) / 2,
      ];
      const point = indices.map((index) => index * voxel);
      const ball = centres.findIndex(
        (centre) => Math.hypot(...centre.map((value, i) => value - point[i])) < 3,
      );
      if (ball >= 0) sums[ball] = sums[ball].map((sum, i) => sum + volume[at] * (point[i] ?? 1));
    }
    const misses = sums.map((sum, ball) =>
      Math.hypot(...centres[ball].map((value, i) => value - sum[i] / sum[3])),
    );
    expect(Math.max(...misses), String(misses)).toBeLessThan(0.2);
  });
});
