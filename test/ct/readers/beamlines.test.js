// One scan, stored in the ways that people and beamlines store it. Each must give the plain file's sinogram.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as h5wasm from "h5wasm/node";
import { describe, expect, it, vi } from "vitest";
import { withScan } from "../../../src/cli/scan.js";
import { openScan } from "../../../src/ct/index.js";
import { openFile, writeTiff } from "../../../src/io/index.js";
import { bytesSource } from "../../../src/io/source.js";
import { scratchFolder } from "../../io/support.js";
import { expectClose, expectRefusal } from "../../support/expect.js";
import { writeHdf5 } from "../../support/instruments.js";
import { range } from "../../support/naive.js";
import { inLog, madeScan, toCounts } from "../support.js";

const [VIEWS, WIDTH] = [60, 64];
const made = (center) => madeScan({ views: VIEWS, detectors: WIDTH, size: 40, center });
const { sinogram, geometry } = await made();
const angles = [...geometry.angles];
const countsOf = (values) => Array.from(toCounts(values, 10000), (value) => value + 500);
const counts = countsOf(sinogram);
const level = (value, frames = 1) => new Array(frames * WIDTH).fill(value);

const opened = (path, flags) =>
  withScan(path, { rings: "off", ...flags }, async (scan) => ({ ...scan, ...(await scan.read(0)) }));

async function expectTheScan(path, flags, warning) {
  const scan = await opened(path, flags);
  expectClose(scan.sinogram, inLog(sinogram), 1e-5);
  if (!flags?.angles) expectClose(scan.geometry.angles, angles, 1e-6);
  expect(scan.warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  return scan;
}

const hdf5 = (datasets) => writeHdf5(join(scratchFolder(), "scan.h5"), datasets);
const frames = (views = counts) => [
  [VIEWS + 2, 1, WIDTH],
  [...level(500), ...level(10500), ...views],
];
const keys = [[VIEWS + 2], [2, 1, ...new Array(VIEWS).fill(0)]];
const everyAngle = [[VIEWS + 2], [0, 0, ...angles]];

describe("NeXus", () => {
  const detector = "entry/instrument/detector";
  const nxTomo = (more) =>
    hdf5({
      [`${detector}/data`]: frames(),
      [`${detector}/image_key`]: keys,
      "entry/sample/rotation_angle": everyAngle,
      ...more,
    });

  it.each([
    [8, 39.5],
    [39.5, 39.5],
    [40.5, 40.5],
    [0, 39.5, /puts the axis at 0 or 31.5, but the data show it at 39/],
  ])("reads a stored axis of %d as %d", async (stored, center, warning) => {
    const moved = frames(countsOf((await made(39.5)).sinogram));
    const scan = await opened(
      nxTomo({
        [`${detector}/data`]: moved,
        [`${detector}/x_rotation_axis_pixel_position`]: [[1], [stored]],
      }),
    );
    expect(scan.center).toBeCloseTo(center, warning ? 0 : 9);
    expect(scan.warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  it("takes the pixel size at the sample first", async () => {
    const sizes = {
      [`${detector}/x_pixel_size`]: [[1], [6.5], { units: "µm" }],
      "entry/sample/x_pixel_size": [[1], [0.65], { units: "µm" }],
    };
    expect((await expectTheScan(nxTomo(sizes))).scale.voxel).toBeCloseTo(0.00065, 12);
  });

  it.each([
    [6.5e-6, { unit: "m" }],
    [6.5e-6, { units: "Metres" }],
    [0.0065, { units: "[mm]" }],
    ...["micrometer", "microns", "μm", "Âµm", "um "].map((units) => [6.5, { units }]),
    [65000, { units: "Å" }],
  ])("knows a pixel of %d %j", async (size, attributes) => {
    const scan = await expectTheScan(nxTomo({ [`${detector}/x_pixel_size`]: [[1], [size], attributes] }));
    expect(scan.geometry.pixel).toBeCloseTo(0.0065, 12);
  });

  it("warns of units that it does not know", async () => {
    const size = { [`${detector}/x_pixel_size`]: [[1], [6.5], { units: "thou" }] };
    expect((await expectTheScan(nxTomo(size), {}, /unknown unit "thou"/)).scale).toEqual({});
    await expectTheScan(
      nxTomo({ "entry/sample/rotation_angle": [...everyAngle, { units: "gon" }] }),
      {},
      /unknown unit "gon"/,
    );
  });

  it("takes angles for the views alone, and in milliradians", () =>
    expectTheScan(
      nxTomo({
        "entry/sample/rotation_angle": [
          [VIEWS],
          angles.map((angle) => (angle * Math.PI) / 0.18),
          { units: "mrad" },
        ],
      }),
    ));

  it("takes a given list with an angle for every frame", async () => {
    const list = join(scratchFolder(), "angles.txt");
    writeFileSync(list, everyAngle[1].join("\n"));
    expectClose((await expectTheScan(nxTomo(), { angles: list })).geometry.angles, angles);
  });

  it("finds frames, keys and angles without NXtomo", () =>
    expectTheScan(
      hdf5({
        "entry/camera/data": frames(),
        "entry/instrument/aux/image_key": [keys[0], keys[1].toReversed()],
        "entry/instrument/camera/image_key": keys,
        "entry/instrument/tilt/value": [keys[0], keys[1]],
        "entry/instrument/stage_theta/value": everyAngle,
        "entry/instrument/stage_theta/max": [keys[0], everyAngle[1].map((angle) => 2 * angle)],
      }),
    ));
});

describe("Data Exchange", () => {
  const base = { "exchange/data": [[VIEWS, 1, WIDTH], counts], "exchange/theta": [[VIEWS], angles] };
  const constant = (kind, value) => ({
    [`process/acquisition/${kind}_fields/${kind}_field_value`]: [[1], [value]],
  });
  const fields = { ...constant("flat", 10500), ...constant("dark", 500) };

  it("takes constant fields for frames that are blank or absent, and for no others", async () => {
    await expectTheScan(hdf5({ ...base, ...fields, "exchange/data_dark": [[1, 1, WIDTH], level(0)] }));
    await expectTheScan(
      hdf5({
        ...base,
        ...fields,
        ...constant("flat", 7),
        "exchange/data_white": [[1, 1, WIDTH], level(10500)],
      }),
    );
  });

  it("has default angles", async () => {
    const bare = { "exchange/data": base["exchange/data"], ...fields };
    await expectTheScan(hdf5({ ...bare, "process/acquisition/rotation/rotation_step": [[1], [3]] }));
    const scan = await opened(hdf5(bare));
    expect([scan.geometry.angles[0], scan.geometry.angles.at(-1)]).toEqual([0, 180]);
    expect(scan.warnings[0]).toMatch(/0° to 180°/);
    await expectTheScan(hdf5(bare), { angles: "0:180" });
  });
});

it("unpacks compressed projections once, however many blocks of slices they fill", async () => {
  const shape = [64, 72, 4096];
  const data = new Uint8Array(64 * 72 * 4096).map((_, at) => Math.imul(at, Math.imul(at, 2654435761)) >>> 30);
  const path = join(scratchFolder(), "packed.h5");
  const written = new h5wasm.File(path, "w");
  written.create_dataset({
    name: "data",
    shape,
    data,
    chunks: [1, 72, 4096],
    compression: "gzip",
    compression_opts: 1,
  });
  written.close();
  const source = bytesSource(readFileSync(path));
  const readSync = vi.fn(source.readSync);
  const file = await openFile({ ...source, readSync });
  const scan = await openScan(file, {
    angles: { start: 0, stop: 180 },
    center: 2047.5,
    checks: false,
    rings: "off",
  });
  for (const slice of [0, 71]) await scan.read(slice);
  file.close();
  const bytesRead = readSync.mock.calls.reduce((sum, [target]) => sum + target.length, 0);
  expect(bytesRead / source.size).toBeLessThan(1.2);
});

describe("a folder", () => {
  const flags = { angles: "0:180" };
  const named = (nameOf) =>
    Object.fromEntries(
      range(VIEWS).map((view) => [nameOf(view), counts.slice(view * WIDTH, (view + 1) * WIDTH)]),
    );
  const fields = { flat_0: level(10500), dark_0: level(500) };
  const series = named((view) => `p${view}`);
  function folder(images) {
    const path = scratchFolder();
    for (const [name, data] of Object.entries(images))
      writeFileSync(join(path, `${name}.tif`), writeTiff({ shape: [data.length / WIDTH, 1, WIDTH], data }));
    return path;
  }

  it("follows the beam from the flats before to those after", () => {
    const beamAt = (view) => 1.1 - (0.2 * (view + 0.5)) / VIEWS;
    const fading = Object.entries(series).map(([name, row], view) => [
      name,
      row.map((count) => 500 + (count - 500) * beamAt(view)),
    ]);
    const flats = { flat_before_0: level(11500, 3), flat_after_0: level(9500), dark: level(500) };
    return expectTheScan(folder({ ...Object.fromEntries(fading), ...flats }), flags);
  });

  it("may hold three files of many pages", () =>
    expectTheScan(folder({ proj: counts, flat: level(10500, 2), dark: level(500, 2) }), flags));

  it.each([
    ["signed", (view) => `tilt_${3 * view - 90}`],
    ["decimal", (view) => `tilt${view / 4 - 7}`],
    ["hyphenated", (view) => `2024-05-01-p-${view}`],
    ["dotted", (view) => `scan1.${view}`],
    ["bracketed", (view) => `scan (${view + 1})`],
  ])("orders %s numbers", (_, nameOf) => expectTheScan(folder({ ...named(nameOf), ...fields }), flags));

  it.each(["p5 (1)", "p5 - Copy", "Copy of p5", "p5 copy 2"])("leaves out and names %s", (copy) =>
    expectTheScan(
      folder({ ...series, ...fields, [copy]: series.p5 }),
      flags,
      `copies: ${copy.replace(/[()]/g, ".")}`,
    ),
  );

  it.each([
    [{ p30: undefined }, /skip 30 \(after p29.tif\)/],
    [{ p05: series.p5 }, /p0?5.tif and p0?5.tif have the same number/],
    [{ p5_2: series.p5 }, /p5_2.tif: not numbered like/],
  ])("names a gap or a stray image", async (changes, warning) => {
    const images = Object.entries({ ...series, ...fields, ...changes }).filter(([, data]) => data);
    expect((await opened(folder(Object.fromEntries(images)), flags)).warnings[0]).toMatch(warning);
  });
});

describe("a table", () => {
  const values = inLog(sinogram);
  const columns = range(WIDTH);
  const names = columns.map((j) => `d${j}`);
  function csv(heading, before = () => [], after = () => []) {
    const path = join(scratchFolder(), "s.csv");
    const rows = range(VIEWS).map((i) => [
      ...before(i),
      ...values.slice(i * WIDTH, (i + 1) * WIDTH),
      ...after(i),
    ]);
    writeFileSync(path, [...(heading ? [heading] : []), ...rows].join("\n"));
    return path;
  }
  const flags = { angles: "0:180" };

  it("may have a numeric heading", async () => {
    await expectTheScan(csv(columns), flags, /first row is taken for a heading/);
    await expectTheScan(csv(columns.map((j) => 0.2 * (j - 31.5))), flags, /first row/);
  });

  it("may have an index", async () => {
    await expectTheScan(
      csv(["index", ...names], (i) => [i]),
      flags,
    );
    await expectTheScan(
      csv(undefined, (i) => [i + 1]),
      flags,
      /first column is taken for an index/,
    );
    await expectRefusal(opened(csv(undefined, (i) => [i])), "invalid-option", "no angles");
  });

  it("may have a column of angles", async () => {
    await expectTheScan(csv(["angle", ...names], (i) => [angles[i]]));
    await expectTheScan(csv(["angle", ...columns], (i) => [angles[i]]));
    await expectTheScan(
      csv(
        ["", ...names, "theta (rad)"],
        (i) => [i],
        (i) => [(angles[i] * Math.PI) / 180],
      ),
    );
    await expectTheScan(
      csv(undefined, (i) => [i, angles[i]]),
      {},
      /an index, and the second column is taken for the angles/,
    );
    await expectTheScan(
      csv([0, ...columns], (i) => [angles[i]]),
      {},
      /a heading, and the first column is taken for the angles/,
    );
  });
});
