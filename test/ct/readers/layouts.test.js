import { writeFileSync } from "node:fs";
import { zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { withScan } from "../../../src/cli/scan.js";
import { openScan } from "../../../src/ct/index.js";
import { openFile, writeNpy, writeTiff } from "../../../src/io/index.js";
import { workFolder } from "../../support/cli.js";
import { expectClose, expectRefusal } from "../../support/expect.js";
import { writeHdf5 } from "../../support/instruments.js";
import { range } from "../../support/naive.js";
import { inLog, madeScan, stacked, toCounts } from "../support.js";

const { shape, sinogram, geometry } = await madeScan({ views: 24, detectors: 40, size: 24 });
const [views, width] = shape;
const slices = [sinogram, sinogram.map((value) => value / 2)];
const counts = stacked(
  shape,
  slices.map((each) => toCounts(each, 900)),
).map((value) => value + 100);
const frames = (count, value) => new Array(count * 2 * width).fill(value);
const folder = workFolder();

const saved = (name, datasets) => writeHdf5(folder.path(name), datasets);

async function expectTheScan(scan) {
  expectClose(scan.geometry.angles, geometry.angles);
  expect(scan.slices).toBe(2);
  for (const [i, each] of slices.entries()) expectClose((await scan.read(i)).sinogram, inLog(each), 1e-5);
  return scan;
}
const opened = (path, flags) => withScan(path, { rings: "off", ...flags }, expectTheScan);
const radians = geometry.angles.map((angle) => (angle * Math.PI) / 180);

describe("Data Exchange", () => {
  const exchange = (theta) => ({
    "exchange/data": [[views, 2, width], counts],
    "exchange/data_white": [[3, 2, width], frames(3, 1000)],
    "exchange/data_dark": [[2, width], frames(1, 100)],
    "exchange/theta": [[views], ...theta],
  });

  it("gives projections, flats, darks and angles, in either unit", async () => {
    expect((await opened(saved("degrees.h5", exchange([geometry.angles])))).warnings).toEqual([]);
    expect((await opened(saved("radians.h5", exchange([radians, { units: "rad" }])))).warnings).toEqual([]);
    await opened(`${folder.path("degrees.h5")}:/exchange/data`);
  });

  it("says so when it takes unlabelled angles as radians", async () => {
    expect((await opened(saved("bare.h5", exchange([radians])))).warnings.join()).toMatch("taken as radians");
  });
});

describe("NXtomo", () => {
  const half = counts.length / 2;
  const keys = [2, 1, ...new Array(views / 2).fill(0), 3, 1, ...new Array(views / 2).fill(0), 0];
  const data = [
    frames(1, 100),
    frames(1, 1000),
    counts.slice(0, half),
    frames(1, 7),
    frames(1, 1000),
    counts.slice(half),
    frames(1, 5),
  ].flat();
  const angles = [
    0,
    0,
    ...geometry.angles.slice(0, views / 2),
    90,
    90,
    ...geometry.angles.slice(views / 2),
    0,
  ];
  const detector = "entry0000/instrument/detector";
  const datasets = {
    [`${detector}/data`]: [[keys.length, 2, width], data],
    [`${detector}/image_key`]: [[keys.length], keys],
    [`${detector}/image_key_control`]: [[keys.length], keys.with(-1, -1)],
    [`${detector}/x_pixel_size`]: [[1], [6.5], { units: "um" }],
    "entry0000/data/data": [[keys.length, 2, width], data],
    "entry0000/data/image_key": [[keys.length], keys],
    "entry0000/sample/rotation_angle": [[keys.length], angles, { units: "degree" }],
  };

  it("sorts frames by their keys, and gives lengths in millimetres unless a flag overrides them", async () => {
    const path = saved("scan.nx", datasets);
    expect((await opened(path)).geometry.pixel).toBeCloseTo(0.0065, 12);
    expect((await opened(path, { detectorPixel: 2 })).geometry.pixel).toBe(2);
  });

  it("refuses keys that do not match the frames", () =>
    expectRefusal(
      opened(saved("short.nx", { ...datasets, [`${detector}/image_key`]: [[2], [0, 0]] })),
      "size-mismatch",
      "2 keys",
    ));
});

describe("a folder of images", () => {
  const images = workFolder();
  const write = (name, data) => writeFileSync(images.path(name), writeTiff({ shape: [2, width], data }));

  it("is sorted into projections, flats and darks by name", async () => {
    for (const view of range(views))
      write(`sample_${view}.tif`, counts.slice(2 * width * view, 2 * width * (view + 1)));
    write("flat_1.tif", frames(1, 990));
    write("flat_2.tif", frames(1, 1010));
    write("dark_1.tif", frames(1, 100));
    await opened(images.cwd, { angles: "0:180" });
    await opened(images.cwd, {
      angles: "0:180",
      flat: `${images.cwd}:flat`,
      dark: images.path("dark_1.tif"),
    });
  });
});

describe("an archive of arrays", () => {
  const archive = (arrays) =>
    openFile(
      zipSync(
        Object.fromEntries(Object.entries(arrays).map(([name, array]) => [`${name}.npy`, writeNpy(array)])),
      ),
      { name: "a.npz" },
    );
  const [table, theta] = [
    { shape, data: sinogram },
    { shape: [views], data: geometry.angles },
  ];

  it("is read by its names", async () => {
    const scan = await openScan(
      await archive({ sino: table, truth: table, theta, center: { shape: [], data: [19.25] } }),
    );
    expect(scan.geometry).toMatchObject({ angles: geometry.angles, center: 19.25 });
  });

  it("needs a name where two arrays could be meant, and angles where it has none", async () => {
    await expectRefusal(openScan(await archive({ a: table, b: table, theta })), "invalid-option", "a.npz:a");
    await expectRefusal(
      openScan(await archive({ a: table, b: table }), { entry: "b" }),
      "invalid-option",
      "--angles 0:180",
    );
    await expectRefusal(openScan(await archive({ theta })), "size-mismatch", "[view, detector]");
  });
});
