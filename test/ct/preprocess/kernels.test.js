// The kernels that clean a scan, each beside a naive twin, and the binning that is built on them.
import { expect, it } from "vitest";
import { evenAngles, parallelBeam, phantom, project } from "../../../src/ct/index.js";
import { correctFields } from "../../../src/ct/preprocess/beam/fields.js";
import { RowMean } from "../../../src/ct/preprocess/binning.js";
import { ColumnTable, copyInto, loadKernels } from "../../../src/ct/preprocess/kernels.js";
import { toLineIntegrals } from "../../../src/ct/preprocess/normalize.js";
import { expectClose } from "../../support/expect.js";
import { distance, range } from "../../support/naive.js";
import { forSeeds } from "../../support/random.js";
import { scanOf } from "../support.js";

const withEngine = await loadKernels();
const forEngines = (test) => forSeeds(30, (random) => withEngine((engine) => test(random, engine)));
const total = (values) => values.reduce((a, b) => a + b, 0);

it("takes logarithms to the last digits, and masks what has no light", () =>
  forEngines((random, engine) => {
    const [width, views] = [random.integer(2, 9), random.integer(1, 5)];
    const counts = random.vector(width * views).map((value) => Math.exp(6 * Math.tanh(value)));
    const unlit = [0, -1, NaN, Infinity, 1e-300];
    counts[1] = unlit[random.integer(0, 4)];
    for (const openBeam of [counts[0], [0]]) {
      const table = copyInto(engine, counts);
      toLineIntegrals(engine, table, width, openBeam);
      expect([table[0], table[1]]).toEqual([0, NaN]);
      for (let at = 2; at < table.length; at++) {
        const level = counts[openBeam.length ? at - (at % width) : 0];
        expect(Math.abs(table[at] - Math.log(level / counts[at]))).toBeLessThan(4e-15);
      }
    }
  }));

// Elsewhere Math.log itself may be compiled with fused multiply-adds.
it.runIf(process.arch === "x64")("rounds logarithms as Math.log does, which saved runs depend on", () =>
  forEngines((random, engine) => {
    const seams = [1 - 2 ** -20, 1, 1 + 2 ** -20, 1.38, 1.42, Math.SQRT2];
    const near = (seam) => seam * 2 ** random.integer(-3, 12) * (1 + random.real(-3e-6, 3e-6));
    const ratios = range(300).flatMap(() => [Math.exp(random.real(-3, 15)), ...seams.map(near)]);
    const counts = Float64Array.from([...seams, ...ratios], (ratio) => 4096 / ratio);
    const table = copyInto(engine, counts);
    toLineIntegrals(engine, table, counts.length, 4096);
    expect(table).toEqual(counts.map((value) => Math.log(4096 / value)));
  }),
);

it("divides by the flat less the dark", () =>
  forEngines((random, engine) => {
    const [width, views] = [random.integer(1, 9), random.integer(1, 5)];
    const [counts, dark] = [width * views, width].map((length) => Float64Array.from(random.vector(length)));
    const flat = dark.map((value, j) => value + 1 + j);
    const table = copyInto(engine, counts);
    const fields = { flat: [{ frame: flat, time: 0 }], dark: [{ frame: dark, time: 0 }] };
    correctFields(engine, table, 0, range(views), fields);
    expect(table).toEqual(
      counts.map((value, at) => (value - dark[at % width]) / (flat[at % width] - dark[at % width])),
    );
  }));

it("finds the next pit", () =>
  forEngines((random, engine) => {
    const table = copyInto(engine, random.vector(random.integer(5, 40)));
    const end = table.length - 2;
    const isPit = (at) => Math.min(table[at - 2], table[at + 2]) - table[at] > 0.3;
    for (let from = 2; from <= end; from++) {
      const naive = range(end).find((at) => at >= from && isPit(at)) ?? end;
      expect(engine.call("nextPit", from, end, table, 0.3)[0]).toBe(naive);
    }
  }));

it("averages rows without their masked samples, and sums bins in the order that saved runs depend on", () =>
  forEngines((random, engine) => {
    const [views, width, bin] = [random.integer(1, 3), random.integer(3, 11), random.integer(2, 3)];
    const [length, bins] = [views * width, Math.floor(width / bin)];
    const rows = range(3).map(() => random.vector(length).map((value) => (random.chance(0.5) ? NaN : value)));
    const [mean, means] = [new RowMean(engine, views, width, bin), new Float64Array(length)];
    for (const row of rows) mean.add(copyInto(engine, row));
    mean.write(means);
    const meanAt = (places) => {
      const known = rows.flatMap((row) => places.map((at) => row[at])).filter(Number.isFinite);
      return total(known) / known.length;
    };
    expect([...means]).toEqual(range(length).map((at) => meanAt([at])));
    const binned = range(views).flatMap((view) =>
      range(bins).map((j) => meanAt(range(bin, view * width + j * bin))),
    );
    expect([...mean.binned(means)]).toEqual(binned);
    const raised = mean.binned(means.map((value) => value + 1));
    expectClose(
      raised.filter(Number.isFinite),
      binned.filter(Number.isFinite).map((value) => value + 1),
      1e-12,
      1,
    );
  }));

it("sorts and weighs columns", () =>
  forEngines((random, engine) => {
    const [count, width] = [random.integer(2, 12), random.integer(1, 9)];
    const [values, powers, sorted] = range(3).map(() => new ColumnTable(engine, count, width));
    for (const row of [...values.rows, ...powers.rows]) row.set(random.vector(width));
    const [usual, [means, variances]] = [sorted.rows[1], new ColumnTable(engine, 2, width).rows];
    powers.sortInto(sorted);
    const tables = [values.all, powers.all, usual, count, values.pitch];
    engine.call("weighColumns", 0, width, ...tables, 0.1, means, variances);
    for (const j of range(width)) {
      const column = ({ rows }) => rows.map((row) => row[j]);
      expect(column(sorted)).toEqual(column(powers).sort((a, b) => a - b));
      const weights = column(powers).map((power) => 1 / Math.max(power, usual[j], 0.1));
      const weighed = total(column(values).map((value, i) => value * weights[i]));
      expectClose([means[j], variances[j]], [weighed / total(weights), 1 / total(weights)]);
    }
  }));

it("masks each row's own faults before it bins, and takes out the stripe that the rows share", async () => {
  const [views, rows, width, bin] = [90, 8, 129, 4];
  const geometry = parallelBeam({ angles: evenAngles(views), detectors: width, size: 96 });
  const lengths = await project(geometry, phantom("ellipses", 96));
  const deepest = Math.max(...lengths);
  const counts = (flaw) =>
    new Float64Array(views * rows * width).map((_, at) => {
      const [view, row, column] = [
        Math.floor(at / (rows * width)),
        Math.floor(at / width) % rows,
        at % width,
      ];
      return flaw(view, row, column) * Math.exp(-lengths[view * width + column] / deepest);
    });
  const read = async (flaw) =>
    (await scanOf([views, rows, width], counts(flaw), { bin, log: true, center: 64 })).read(1);
  const clean = await read(() => 1);
  const stripe = (_view, _row, column) => (column >= 38 && column < 47 ? 0.9 : 1);
  const flawed = await read((view, row, column) => {
    if (row === 5 && column === 80) return 0.2;
    return row === 6 && view === 30 && column === 4 ? 50 : stripe(view, row, column);
  });
  expect([flawed.deadColumns, flawed.masked.length]).toEqual([[80], 0]);
  // Left in, the stripe would be 0.1 deep in two columns, and the zinger 0.24.
  expect(distance(flawed.sinogram, clean.sinogram)).toBeLessThan(0.1);
});
