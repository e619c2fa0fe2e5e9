import { describe, it } from "vitest";
import { filters, RampFilter } from "../../../src/ct/analytic/ramp-filter.js";
import { registerScans } from "../../../src/ct/projectors/index.js";
import { borrow, Workspace } from "../../../src/runtime/workspace.js";
import { expectClose, PRECISIONS, ROUNDING } from "../../support/expect.js";
import { range } from "../../support/naive.js";
import { forSeeds } from "../../support/random.js";

registerScans();

/** The windowed ramp's kernel on a circle, by the sums that define the Fourier transform. */
function naiveKernel(size, filter) {
  const distance = (i) => Math.min(i, size - i);
  const transform = (values) =>
    values.map((_, k) => values.reduce((sum, v, i) => sum + v * Math.cos((2 * Math.PI * i * k) / size), 0));
  const ramp = range(size).map((i) => (i === 0 ? 0.25 : -(i % 2) / (Math.PI * distance(i)) ** 2));
  return transform(transform(ramp).map((v, k) => (v * filters[filter]((2 * distance(k)) / size)) / size));
}

function naiveFilter(row, margin, kernel) {
  const fade = range(margin).map((i) => Math.cos(((Math.PI / 2) * (i + 1)) / (margin + 1)) ** 2);
  const long = [...fade.map((f) => f * row[0]).reverse(), ...row, ...fade.map((f) => f * row.at(-1))];
  return long.map((_, j) => long.reduce((sum, value, i) => sum + value * kernel[Math.abs(i - j)], 0));
}

describe.each(PRECISIONS)("the ramp filter in %s", (precision) => {
  it("matches its naive twin, with any weights and in either layout", () =>
    forSeeds(30, (random) =>
      borrow(Workspace.open({ unknowns: 1, precision, threads: random.integer(1, 2) }), (workspace) => {
        const [views, rows] = [random.integer(1, 9), random.integer(1, 5)];
        const [columns, margin] = [random.pick([1, 2, random.integer(1, 70)]), random.integer(0, 9)];
        const name = random.pick(Object.keys(filters));
        const stored = (count) => workspace.vector(count * columns).set(random.vector(count * columns));
        const samples = stored(views * rows);
        const [pixelWeights, viewWeights] = [rows, views].map((n) => random.pick([undefined, stored(n)]));
        const filter = new RampFilter(workspace, columns, name, margin);
        const { width } = filter;
        const strides = random.pick([undefined, [rows * width, 1, rows]]);
        const filtered = workspace.vector(views * rows * width);
        filter.apply(samples, filtered, views, { rowsPerView: rows, pixelWeights, viewWeights, strides });

        const kernel = naiveKernel(2 ** Math.ceil(Math.log2(2 * width)), name);
        const [, rowStride, columnStride] = strides ?? [0, width, 1];
        for (const index of range(views * rows)) {
          const [view, row] = [Math.floor(index / rows), index % rows];
          const weighted = range(columns).map(
            (j) =>
              samples.array[index * columns + j] *
              (pixelWeights?.array[row * columns + j] ?? 1) *
              (viewWeights?.array[view * columns + j] ?? 1),
          );
          const first = view * rows * width + row * rowStride;
          const result = range(width).map((j) => filtered.array[first + j * columnStride]);
          expectClose(result, naiveFilter(weighted, margin, kernel), ROUNDING[precision], 1);
        }
      }),
    ));
});
