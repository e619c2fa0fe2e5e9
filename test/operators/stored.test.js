import { describe, expect, it } from "vitest";
import { linear, multiply, solve, solveBatch } from "../../src/index.js";
import { bindMatrix } from "../../src/operators/index.js";
import { borrow } from "../../src/runtime/workspace.js";
import { loopOptionsOf } from "../../src/solver/loop.js";
import { Session } from "../../src/solver/session.js";
import { runAll } from "../../src/solver/solve.js";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import * as naive from "../support/naive.js";
import {
  constraintsOf,
  expectProducts,
  expectResiduals,
  randomBox,
  randomLimits,
  STRUCTURES,
  structured,
  withWorkspace,
} from "../support/operators.js";
import { forSeeds } from "../support/random.js";

const { range, toCsr } = naive;

/** A random problem on these rows: the options of `solve`, and a naive iteration over any strings. */
function problemOn(rows, random, precision) {
  const unknowns = rows[0].length;
  const [limits, box] = [randomLimits(random, rows.length), randomBox(random, unknowns)];
  const step = { relaxation: random.real(0.2, 1.8), damping: random.pick([0, 0, 0.1]) };
  const clip = box && random.pick(["row", "row", "sweep"]);
  const x0 = random.vector(unknowns);
  return {
    limits,
    options: {
      constraints: constraintsOf(toCsr(rows), limits, box),
      ...step,
      clip,
      x0,
      precision,
      iterations: 2,
      tolerance: 0,
    },
    expected(strings, own = limits) {
      const iterate = (x) => naive.dsap(naive.rowSets(rows, own, step), { strings }, x, { box, clip });
      return iterate(iterate(x0));
    },
  };
}

describe.each(PRECISIONS)("stored matrices in %s", (precision) => {
  const tolerance = ROUNDING[precision];

  describe.each(Object.keys(STRUCTURES))("of %s", (name) => {
    const { make, runs } = structured(name);

    it("give products and adjoints, with each entry transform", () =>
      forSeeds(runs, (random) => {
        const rows = make(random);
        return withWorkspace(rows[0].length, precision, (workspace) =>
          expectProducts(workspace, toCsr(rows), rows, random),
        );
      }));

    it("sweep, clip and measure their residuals", () =>
      forSeeds(2 * runs, async (random) => {
        const rows = make(random);
        const { options, limits, expected } = problemOn(rows, random, precision);
        const result = await solve({ ...options, method: "kaczmarz" });
        expectClose(result.x, expected([range(rows.length)]), tolerance, 1);
        expectResiduals(result, rows, limits, tolerance);
      }));

    it("average strings, down to one row each", () =>
      forSeeds(runs, async (random) => {
        const rows = make(random);
        const { options, expected } = problemOn(rows, random, precision);
        const strings = random.pick([rows.length, random.integer(1, rows.length)]);
        const { x } = await solve({ ...options, method: "dsap", strings });
        expectClose(x, expected(naive.cut(range(rows.length), strings)), tolerance, 1);
      }));

    it("sweep several right-hand sides in the lanes", () =>
      forSeeds(Math.ceil(runs / 2), async (random) => {
        const rows = make(random);
        const { options, limits, expected } = problemOn(rows, random, precision);
        const batch = range(random.integer(3, 6)).map(() => ({
          ...randomLimits(random, rows.length),
          weights: limits.weights,
        }));
        const results = await solveBatch(
          { ...options, method: "kaczmarz" },
          batch.map(({ weights: _, ...start }) => start),
        );
        for (const [i, result] of results.entries()) {
          expectClose(result.x, expected([range(rows.length)], batch[i]), tolerance, 1);
          expectResiduals(result, rows, batch[i], tolerance);
        }
      }));
  });

  describe("split over several memories", () => {
    const capacity = 24_000;

    it("give the same products", () =>
      forSeeds(3, (random) => {
        const rows = random.matrix(150, 61, 0.5);
        const check = (workspace) => {
          const matrix = toCsr(rows);
          expect(bindMatrix(matrix, workspace).length).toBeGreaterThan(1);
          expectProducts(workspace, matrix, rows, random);
        };
        return withWorkspace(61, precision, check, { capacity });
      }));

    it("give the same iterates, alone and in a batch", () =>
      forSeeds(12, (random) => {
        const rows = random.matrix(150, 61, 0.5);
        const { options, limits, expected } = problemOn(rows, random, precision);
        const strings = naive.cut(random.shuffled(range(150)), random.integer(1, 3));
        const starts = range(random.pick([1, 5])).map(() => ({}));
        return borrow(
          Session.open({ ...options, method: "dsap", strings }, "solve", starts.length, capacity),
          async (session) => {
            expect(session.constraints.rows.length).toBeGreaterThan(1);
            for (const result of await runAll(session, starts, loopOptionsOf(session, {}))) {
              expectClose(result.x, expected(strings), tolerance, 1);
              expectResiduals(result, rows, limits, tolerance);
            }
          },
        );
      }));
  });
});

describe.each(PRECISIONS)("packing in %s", (precision) => {
  /** Rows enough for several chunks. Each stretch of 50 repeats one pattern, moved along. */
  function banded(random, count = 30_000) {
    const [indptr, indices, data] = [[0], [], []];
    for (let row = 0, pattern; row < count; row++) {
      if (row % 50 === 0) {
        const offsets = range(40).filter(() => random.chance(0.2));
        pattern = offsets.map((offset) => [offset, random.real(0.5, 2)]);
      }
      for (const [offset, value] of pattern) {
        indices.push(row + offset);
        data.push(random.chance(0.01) ? -value : value);
      }
      indptr.push(data.length);
    }
    const shape = [count, count + 40];
    return { format: "csr", shape, indptr, indices: Int32Array.from(indices), data: Float64Array.from(data) };
  }

  it("gives the products of rows that repeat, with a zero and a swapped pair among them", () =>
    forSeeds(2, async (random) => {
      const matrix = banded(random);
      const { indptr, indices, data } = matrix;
      data[100_001] = 0;
      indices.subarray(indptr[27_000], indptr[27_001]).reverse();
      const x = random.vector(matrix.shape[1]);
      const expected = range(matrix.shape[0]).map((row) =>
        range(indptr[row + 1] - indptr[row]).reduce(
          (sum, i) => sum + data[indptr[row] + i] * x[indices[indptr[row] + i]],
          0,
        ),
      );
      expectClose(await multiply(matrix, x, { precision }), expected, ROUNDING[precision]);
    }));

  it.each([
    ["data", NaN, /holds NaN at row 20000/],
    ["data", 1e200, /row 20000 of the matrix is too large/],
    ["indices", -1, /row 20000 of the matrix has column index -1/],
  ])("names the row of a late chunk whose %s hold %d", (field, value, message) =>
    forSeeds(1, async (random) => {
      const matrix = banded(random);
      matrix[field][matrix.indptr[20_000]] = value;
      await expect(multiply(matrix, random.vector(matrix.shape[1]), { precision })).rejects.toThrow(message);
    }),
  );
});

describe("the forms of a matrix", () => {
  it("all give the same iterates, with entries unsorted, repeated and zero", () =>
    forSeeds(20, async (random) => {
      const rows = random.matrix(random.integer(1, 9), random.integer(1, 9), 0.4);
      const shape = [rows.length, rows[0].length];
      const entries = random.shuffled(
        rows.flatMap((row, i) =>
          row.flatMap((value, j) =>
            value || random.chance(0.3)
              ? [
                  [i, j, value - 1],
                  [i, j, 1],
                ]
              : [],
          ),
        ),
      );
      const lines = (axis) =>
        range(shape[axis]).map((line) => entries.filter((entry) => entry[axis] === line));
      const compressed = (format, axis) => ({
        format,
        shape,
        indptr: Int32Array.from(range(shape[axis] + 1), (line) => lines(axis).slice(0, line).flat().length),
        indices: Uint16Array.from(lines(axis).flat(), (entry) => entry[1 - axis]),
        data: Float64Array.from(lines(axis).flat(), (entry) => entry[2]),
      });
      const field = (list, index) => list.map((entry) => entry[index]);
      const forms = [
        rows,
        rows.map((row) => Float64Array.from(row)),
        { format: "dense", shape, data: rows.flat() },
        compressed("csr", 0),
        compressed("csc", 1),
        { format: "coo", shape, row: field(entries, 0), col: field(entries, 1), data: field(entries, 2) },
        {
          format: "generated",
          shape,
          row: (i) => ({ indices: field(lines(0)[i], 1), data: field(lines(0)[i], 2) }),
        },
      ];
      const [equals, x0] = shape.map((length) => random.vector(length));
      for (const matrix of forms) {
        const { x } = await solve({
          constraints: [linear(matrix, { equals })],
          method: "kaczmarz",
          x0,
          iterations: 1,
        });
        expectClose(x, naive.kaczmarz(rows, { equals }, x0));
      }
    }));
});
