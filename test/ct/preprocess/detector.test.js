// Faults of the detector's columns and rows, and objects that look like them.

import { describe, expect, it } from "vitest";
import { randomOf } from "../../../bench/flaws/scans.js";
import { coneBeam, evenAngles } from "../../../src/ct/index.js";
import { distance, range } from "../../support/naive.js";
import { body, exactScan, FAN, opened } from "../diagnose/support.js";

const angles = evenAngles(60, 0, 360);
const CONE = { ...FAN, cone: true };
const rms = (a, b) => distance(a, b) / Math.sqrt(a.length);

/** Counts of 20,000 photons. `change(count, row, column)` spoils them. */
function counted(scan, change = (count) => count) {
  const [made, random] = [exactScan({ angles, source: 100, ...scan }), randomOf(1)];
  const { width, rows = 1 } = scan;
  const data = made.data.map((value, at) =>
    change(random.poisson(2e4 * Math.exp(-value)), Math.floor(at / width) % rows, at % width),
  );
  return { ...made, data };
}

describe("a centred tube", () => {
  const shapes = [
    [0.03, 18, 18, 1e4, 0, 0, 0, 0],
    [-0.03, 15, 15, 1e4, 0, 0, 0, 0],
    [0.1, 1.2, 1.2, 1e4, 0, 0, 0, 0],
    [0.03, 3, 3, 3, 7, 4, 2, 0],
  ];
  const offset = { shapes, width: 48, rows: 8, center: 26.3 };
  const half = { shapes, width: 32, center: 5.3 };
  const vectorsOf = ({ width, rows, center, roll }) =>
    coneBeam({ angles, detectors: width, detectorRows: rows, center, roll, ...FAN }).vectors;

  async function expectKept(made, options, rows = 1) {
    const scan = await opened(made, { log: true, ...options });
    const plain = await opened(made, { log: true, ...options, rings: "off" });
    expect(scan.warnings).toEqual([]);
    for (const row of range(rows)) {
      const slice = await scan.read(row);
      expect(slice.deadColumns).toEqual([]);
      expect(rms(slice.sinogram, (await plain.read(row)).sinogram)).toBeLessThan(0.003);
    }
    return scan;
  }

  it.each([
    ["off the detector's middle", offset, [0, 0]],
    ["off the origin", offset, [5, -3]],
    ["that leans", { ...offset, rows: 40, roll: 6 }, [0, 0]],
  ])("keeps its wall where vectors have an axis %s", async (_, scan, move) => {
    const vectors = vectorsOf(scan).map((value, at) => value + ((at % 12 < 6 && move[at % 3]) || 0));
    await expectKept({ ...counted(scan), angles: undefined }, { vectors }, scan.rows);
  });

  it("keeps it in all rows of a cone whose axis leans", async () => {
    const scan = { ...offset, rows: 40, roll: 6 };
    await expectKept(counted(scan), { ...CONE, roll: 6 }, 40);
  });

  it.each([
    ["parallel beam", Infinity, {}],
    ["fan", 100, FAN],
  ])("keeps it in the half-acquisition of a %s, whose axis is found", async (_, source, options) => {
    const { center } = await expectKept(counted({ ...half, source }), options);
    expect(Math.abs(center - 5.3)).toBeLessThan(0.15);
  });

  it("does not hide a bad column of a half-acquisition", async () => {
    const made = counted({ ...half, width: 40 }, (count, _, column) => (column === 31 ? 0.6 * count : count));
    expect((await opened(made, { log: true, ...FAN })).sample.deadColumns).toEqual([31]);
  });

  it("loses only a stuck column where vectors move the axis", async () => {
    const vectors = vectorsOf(offset).map((value, at) => value + (at % 24 === 3 ? 6 : 0));
    const made = counted(offset, (count, _, column) => (column === 35 ? 900 : count));
    const { sample } = await opened({ ...made, angles: undefined }, { log: true, vectors });
    expect(sample.deadColumns).toEqual([35]);
  });
});

describe.each([
  ["a stack", Infinity, {}],
  ["a cone", 100, CONE],
])("the rows of %s", (_, source, beam) => {
  const scan = { shapes: body(20), width: 48, rows: 24, source };
  const flat = { shape: [24, 48], data: new Float64Array(24 * 48).fill(2e4) };
  const open = (changes, change, options) =>
    opened(counted({ ...scan, ...changes }, change), { ...beam, flat, ...options });
  const gapAt = async (spoilt, row) =>
    rms((await spoilt.read(row)).sinogram, (await (await open()).read(row)).sinogram);

  it.each([0.8, 1.1])("lose a gain of %d, unless --rings is off", async (gain) => {
    const change = (count, row) => (row === 14 || row === 15 ? gain * count : count);
    const spoilt = await open({}, change);
    expect(spoilt.warnings).toEqual([expect.stringMatching(/a gain of their own.*: 14 \(.*\), 15 \(/)]);
    expect(await gapAt(spoilt, 14)).toBeLessThan(0.01);
    expect(await gapAt(await open({}, change, { rings: "off" }), 14)).toBeGreaterThan(0.09);
  });

  it.each([NaN, 0, 65535])("are filled in where one reads %d", async (value) => {
    const spoilt = await open({}, (count, row) => (row === 14 ? value : count));
    expect(spoilt.warnings).toContainEqual(expect.stringMatching(/^dead detector rows.*: 14\./));
    expect((await spoilt.read(14)).masked.length).toBe(0);
    expect(await gapAt(spoilt, 14)).toBeLessThan(0.03);
  });

  it.each([20, 40])("keep a thin plate of radius %d", async (radius) => {
    const shapes = [...body(20), [0.005, radius, radius, 0.8, 0, 0, 0.5, 0]];
    expect((await open({ shapes })).warnings.join()).not.toMatch("detector rows");
  });
});

it("a row of line integrals loses an offset", async () => {
  const made = exactScan({ angles, shapes: body(20), width: 48, rows: 24 });
  const data = made.data.map((value, at) => value + (Math.floor(at / 48) % 24 === 9 ? 0.2 : 0));
  const [spoilt, sound] = [await opened({ ...made, data }), await opened(made)];
  expect(spoilt.warnings).toEqual([expect.stringMatching(/an offset of their own.*: 9 \(0.2\)/)]);
  expect(rms((await spoilt.read(9)).sinogram, (await sound.read(9)).sinogram)).toBeLessThan(1e-9);
});
