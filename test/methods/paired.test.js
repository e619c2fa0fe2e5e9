import { describe, expect, it } from "vitest";
import { linear, solve } from "../../src/index.js";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { constraintsOf, randomBox, randomLimits } from "../support/operators.js";
import { forSeeds, seeded } from "../support/random.js";

const { addScaled, clip, cut, dot, range, toCsr } = naive;

/** A string's displacement, and its progress Σ (2cρ − c²‖a‖²). */
function follow(rows, limits, string, start, box, relaxation) {
  let [x, progress] = [start, 0];
  for (const i of string) {
    const [rho, norm] = [naive.violation(rows[i], i, limits, x), dot(rows[i], rows[i])];
    const c = norm && (relaxation * naive.at(limits.weights ?? 1, i) * rho) / norm;
    progress += c * (2 * rho - c * norm);
    x = clip(addScaled(x, c, rows[i]), box);
  }
  return [addScaled(x, -1, start), progress];
}

function iterate(rows, limits, x0, box, { blocks, relaxation }) {
  return cut(range(rows.length), blocks).reduce(
    (x, block) => {
      const [[d, p], [e, q]] = cut(block, 2).map((string) =>
        follow(rows, limits, string, x, box, relaxation),
      );
      const [sum, squares] = [addScaled(d, 1, e), dot(d, d) + dot(e, e)];
      const sigma = (Math.min(p + q, squares) + squares) / (2 * dot(sum, sum)) || 0;
      return clip(addScaled(x, naive.clamp(sigma, 0.5, 1), sum), box);
    },
    clip(x0, box),
  );
}

describe("paired", () => {
  it.each(PRECISIONS)("follows its formula in %s", (precision) =>
    forSeeds(30, async (random) => {
      const rows = random.matrix(random.integer(4, 30), random.integer(2, 21), 0.5);
      const [limits, box] = [randomLimits(random, rows.length), randomBox(random, rows[0].length)];
      const own = { blocks: random.integer(1, 4), relaxation: random.real(0.2, 1.8) };
      const [constraints, x0] = [constraintsOf(toCsr(rows), limits, box), random.vector(rows[0].length)];
      const { x } = await solve({
        constraints,
        method: "paired",
        ...own,
        x0,
        precision,
        iterations: 1,
        tolerance: 0,
      });
      expectClose(x, iterate(rows, limits, x0, box, own), ROUNDING[precision], 1);
    }),
  );

  it("needs about the sweeps of kaczmarz on random rows, and gives the same bits on two threads", async () => {
    const random = seeded(2);
    const matrix = random.matrix(1800, 600, 1);
    const constraints = [linear(matrix, { equals: naive.forward(matrix, random.vector(600)) })];
    const run = (method, threads) => solve({ constraints, method, threads });
    const [plain, one, two] = [await run("kaczmarz", 1), await run("paired", 1), await run("paired", 2)];
    expect([two.status, two.engine.threads]).toEqual(["converged", 2]);
    expect(two.iterations).toBeLessThanOrEqual(1.3 * plain.iterations);
    expect(two.x).toEqual(one.x);
  });
});
