// Long lists of rows are swept in levels and slices. The iterates must be those of one row after another.

import { describe, expect, it } from "vitest";
import { box, linear, solve } from "../../src/index.js";
import { orders } from "../../src/methods/orders.js";
import { schedule } from "../../src/operators/stored/schedule.js";
import { borrow } from "../../src/runtime/workspace.js";
import { Session } from "../../src/solver/session.js";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import { at, clamp, range } from "../support/naive.js";
import { seeded } from "../support/random.js";

function sparse(random, rows, columns, columnsOf) {
  const [indptr, indices] = [[0], []];
  for (let row = 0; row < rows; row++) {
    const own = [...new Set(columnsOf(row))].filter((j) => j >= 0 && j < columns);
    indptr.push(indices.push(...own.sort((a, b) => a - b)));
  }
  const data = Float64Array.from(indices, () => random.real(0.2, 1) * random.pick([-1, 1]));
  return { format: "csr", shape: [rows, columns], indptr, indices: Int32Array.from(indices), data };
}

const stencil = (random, side) =>
  sparse(random, side * side, side * side, (row) =>
    row < 3 || random.chance(0.01) ? [] : [row - side, row - 1, row, row + 1, row + side],
  );

/** Each with whether it is swept in slices, and whether threads share it. */
const MATRICES = {
  "a stencil with empty rows": [(random) => stencil(random, 420), true, true],
  "scattered rows of unlike lengths": [
    (random) =>
      sparse(random, 20_000, 70_000, () => range(random.integer(5, 9)).map(() => random.integer(0, 69_999))),
    true,
    false,
  ],
  "a band of long rows": [(random) => sparse(random, 40_000, 40_000, (row) => range(30, row)), false, true],
  "rows that all share an unknown": [
    (random) => sparse(random, 20_000, 999, (row) => [0, row % 999]),
    false,
    false,
  ],
  "short rows and one very long": [
    (random) => sparse(random, 20_000, 5000, (row) => (row === 77 ? range(5000) : [random.integer(0, 4999)])),
    false,
    false,
  ],
};

/** One naive sweep, in place. Returns Σ ρ². */
function sweep({ indptr, indices, data }, list, { lower, upper, weights }, { min, max }, relaxation, x) {
  let [squares, isInBox] = [0, false];
  for (const row of list) {
    const entries = range(indptr[row + 1] - indptr[row], indptr[row]);
    const product = entries.reduce((sum, k) => sum + data[k] * x[indices[k]], 0);
    const rho = clamp(product, lower[row], upper[row]) - product;
    squares += rho * rho;
    if (entries.length === 0) continue;
    const c = (relaxation * at(weights ?? 1, row) * rho) / entries.reduce((sum, k) => sum + data[k] ** 2, 0);
    for (const k of entries) x[indices[k]] += c * data[k];
    for (const j of isInBox ? entries.map((k) => indices[k]) : x.keys()) x[j] = clamp(x[j], at(min, j), max);
    isInBox = true;
  }
  return squares;
}

describe.each(Object.entries(MATRICES))("%s", (_, [make, isSliced, isShared]) => {
  const random = seeded(7);
  const matrix = make(random);
  const [rows, columns] = matrix.shape;
  const list = new Uint32Array(rows);
  orders.spread.fill(list, {});
  const lower = random.vector(rows);
  const upper = lower.map((limit) => limit + random.pick([0, 0.3, Infinity]));
  const x0 = random.vector(columns);

  it("is scheduled as far as it can be", () => {
    const options = { constraints: [linear(matrix, { lower, upper })], threads: 2 };
    return borrow(Session.open(options, "solve"), ({ constraints }) => {
      const [{ slabs }] = constraints.rows;
      const own = slabs.engine.newArray(Uint32Array, rows);
      own.set(list);
      const scheduled = schedule(slabs, { list: own, from: 0, to: rows }, true);
      expect([Boolean(scheduled?.isSliced), Boolean(scheduled?.phases)]).toEqual([isSliced, isShared]);
    });
  });

  it.each([
    ["a floor", { min: -0.4, max: Infinity }, undefined],
    ["an interval and row weights", { min: -0.5, max: 0.6 }, random.vector(rows, 0, 1)],
    ["a bound for each unknown", { min: random.vector(columns, -1, 0), max: 0.6 }, undefined],
  ])("gives Kaczmarz's iterates with %s", async (_, bounds, weights) => {
    const limits = { lower, upper, weights };
    const expected = Float64Array.from(x0);
    const [squares] = range(2).map(() => sweep(matrix, list, limits, bounds, 1.3, expected));
    const constraints = [linear(matrix, limits), box(bounds)];
    for (const precision of PRECISIONS) {
      const options = { constraints, method: "kaczmarz", order: "spread", relaxation: 1.3, x0, precision };
      for (const threads of isShared ? [1, 3] : [1]) {
        const { x, history } = await solve({ ...options, threads, iterations: 2, tolerance: 0 });
        expectClose(x, expected, ROUNDING[precision], 1);
        expectClose([history.find(({ iteration }) => iteration === 1).residual ** 2], [squares], 1e-4);
      }
    }
  });
});
