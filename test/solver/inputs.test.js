// Odd but valid problems.

import { describe, expect, it } from "vitest";
import { evenAngles, parallelBeam, project, sheppLogan } from "../../src/ct/index.js";
import { box, compare, linear, linearCost, solve } from "../../src/index.js";
import { expectClose, PRECISIONS } from "../support/expect.js";
import { exactly, smallSystem } from "../support/problems.js";

describe.each(PRECISIONS)("in %s", (precision) => {
  const run = (matrix, limits, more) => solve({ constraints: [linear(matrix, limits)], precision, ...more });
  const gappy = [
    [0, 0, 0],
    [2, 0, 0],
    [0, 0, 0],
    [0, 0, 4],
  ];

  it("empty rows are skipped, and empty columns keep their start", async () => {
    const result = await run(gappy, { equals: [0, 2, 0, 2] }, { x0: 7 });
    expect(result).toMatchObject({ status: "converged", warnings: [] });
    expect(Array.from(result.x)).toEqual([1, 7, 0.5]);
  });

  it("an empty row that excludes 0 is reported, and the others are solved", async () => {
    const result = await run(gappy, { equals: [0, 2, 5, 2] });
    expect(result).toMatchObject({ status: "stalled", residual: 5 });
    expect(result.warnings[0]).toMatch("row 2 is empty");
    expect(Array.from(result.x)).toEqual([1, 0, 0.5]);
  });

  it("duplicates are summed, also where they cancel", async () => {
    const entries = { row: [1, 0, 1, 0, 0], col: [0, 1, 0, 0, 1], data: [3, 1, -3, 0, 3] };
    const result = await run({ format: "coo", shape: [2, 2], ...entries }, { equals: [2, 0] });
    expect(result.status).toBe("converged");
    expect(Array.from(result.x)).toEqual([0, 0.5]);
  });

  it.each([0, 3])("a matrix of %i rows and no entries leaves the start as it is", async (rows) => {
    const matrix = { format: "coo", shape: [rows, 2], row: [], col: [], data: [] };
    const result = await run(matrix, { upper: 1 }, { x0: [1, 2] });
    expect(result).toMatchObject({ status: "converged", residual: 0, relativeResidual: 0 });
    expect(Array.from(result.x)).toEqual([1, 2]);
  });

  it("rows that are open on both sides ask for nothing", async () => {
    const result = await run(gappy, { lower: [-Infinity, -Infinity, -1, 4], upper: Infinity });
    expect(Array.from(result.x)).toEqual([0, 0, 1]);
  });

  it.each([1e-12, 1e12])("rows and limits of size %d give the same point", async (scale) => {
    const { rows, equals, solution } = smallSystem();
    const scaled = (values) => values.map((value) => scale * value);
    const result = await run(rows.map(scaled), { equals: scaled(equals) });
    expect(result.status).toBe("converged");
    expectClose(result.x, solution, 1e-3);
  });

  it.each([1e-25, 1e25])("a solution of size %d is found", async (scale) => {
    const { rows, equals, solution } = smallSystem();
    const result = await run(rows, { equals: equals.map((value) => scale * value) });
    expect(result.status).toBe("converged");
    expectClose(
      Array.from(result.x, (value) => value / scale),
      solution,
      1e-3,
    );
  });

  it("noise on rays that miss the image changes nothing", async () => {
    const scan = parallelBeam({ angles: evenAngles(9), detectors: 40, size: 8 });
    const clean = await project(scan, sheppLogan(8));
    const noisy = clean.map((value, ray) => (ray % 40 < 10 ? 0.5 : value));
    const result = await run(scan, { equals: noisy }, exactly(5));
    expect(result.warnings).toEqual([]);
    expect(result.x).toEqual((await run(scan, { equals: clean }, exactly(5))).x);
  });
});

it.each(["csr", "csc", "coo"])("the caller's arrays stay as they were, with a %s matrix", async (format) => {
  const [indices, data] = [Int32Array.of(1, 0, 1, 1, 0), Float64Array.of(1, 2, 3, 0, 5)];
  const places = format === "coo" ? { row: [1, 0, 0, 1, 1], col: indices } : { indptr: [0, 3, 5], indices };
  const given = {
    matrix: { format, shape: [2, 2], data, ...places },
    limits: { lower: Float64Array.of(1, 2), upper: [3, 4], weights: [1, 0.5] },
    bounds: { min: Float64Array.of(0, 0), max: [5, 5] },
    cost: Float64Array.of(3, 4),
    options: { x0: Float64Array.of(9, -9), strings: [[1, 0], [1]], weights: [0.3, 0.7000001] },
  };
  const before = structuredClone(given);
  const constraints = [linear(given.matrix, given.limits), box(given.bounds)];
  const { x } = await compare({
    constraints,
    objective: linearCost(given.cost),
    ...given.options,
    ...exactly(3),
  });
  expect(x).not.toEqual(before.options.x0);
  expect(given).toEqual(before);
});

it.each([
  ["f64", 1e-200, 1],
  ["f32", 1e-20, 1],
  ["f64", 1e-20, 0],
])("in %s, limits of %d draw %i warnings that they are too small", async (precision, equals, count) => {
  const { warnings } = await solve({ constraints: [linear([[2]], { equals })], precision });
  expect(warnings.filter((warning) => warning.includes("Scale the data"))).toHaveLength(count);
});
