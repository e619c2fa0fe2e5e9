import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { compare, linearProgram, solve } from "../../src/index.js";
import { readMps, readVector } from "../../src/io/index.js";
import { ROOT, runNode, workFolder } from "../support/cli.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { at, clamp, dot, forward, toCsr } from "../support/naive.js";
import { forSeeds } from "../support/random.js";
import { describeShared, sharedPath } from "../support/shared.js";

function triplets(rows) {
  const { shape, indptr, indices: col, data } = toCsr(rows);
  const row = data.map((_, k) => indptr.findLastIndex((start) => start <= k));
  return { format: "coo", shape, row, col, data };
}

/** The twin of `maxRelativeViolation`, from the model as it was given. */
function largestViolation({ matrix, rowLower, rowUpper, columnLower, columnUpper }, x) {
  const { row, col, data, shape } = matrix;
  const products = new Float64Array(shape[0]);
  for (const [k, entry] of data.entries()) products[row[k]] += entry * x[col[k]];
  const misses = (values, lower = -Infinity, upper = Infinity) =>
    Array.from(values, (value, i) => {
      const limit = clamp(value, at(lower, i), at(upper, i));
      return Math.abs(limit - value) / (1 + Math.abs(limit));
    });
  return Math.max(...misses(products, rowLower, rowUpper), ...misses(x, columnLower, columnUpper));
}

/** The best point is (2, 6), where 3x + 5y = 36. */
const WORKSHOP = {
  matrix: triplets([
    [1, 0],
    [0, 2],
    [3, 2],
  ]),
  rowUpper: [4, 12, 18],
  columnLower: 0,
  cost: [3, 5],
  sense: "maximize",
};

describe("linearProgram", () => {
  it("raises a maximized objective, and reports it with its constant", async () => {
    const { status, x, objective, twin, warnings } = await compare(
      linearProgram({ ...WORKSHOP, constant: 100 }),
    );
    expect([status, twin.objective, warnings]).toEqual(["converged", 100, []]);
    expectClose(x, [2, 6], 1e-4);
    expectClose(objective, 100 + dot(WORKSHOP.cost, x));
  });

  it("does not stop in a corner where only its long first steps hold it", async () => {
    const { status, x } = await solve(
      linearProgram({
        matrix: [
          [1, 1],
          [1, 3],
        ],
        rowUpper: [4, 6],
        columnLower: 0,
        columnUpper: [3, Infinity],
        cost: [-3, -2],
      }),
    );
    expect(status).toBe("converged");
    expectClose(x, [3, 1], 1e-4);
  });

  it.each([{ iterations: 300 }, { iterations: 1e9 }])("fits its steps into %o", async (limit) => {
    const { status, objective } = await solve({ ...linearProgram(WORKSHOP), ...limit });
    expect(status).toBe("converged");
    expectClose(objective, 36, 0.01);
  });

  it.each(PRECISIONS)("measures violations on the original rows and bounds, in %s", (precision) =>
    forSeeds(20, async (random) => {
      const [height, width] = [random.integer(1, 11), random.integer(1, 11)];
      const rowLower = random.vector(height, -9, 9);
      const program = {
        matrix: triplets(random.matrix(height, width)),
        rowLower,
        rowUpper: rowLower.map((limit) => limit + random.pick([0, 1, Infinity])),
        columnUpper: random.vector(width),
        cost: random.vector(width),
      };
      const options = {
        x0: random.vector(width, -3, 3),
        iterations: random.integer(0, 1),
        stepScale: 1,
        precision,
      };
      const { x, maxRelativeViolation } = await solve({ ...linearProgram(program), ...options });
      expectClose(maxRelativeViolation, largestViolation(program, x), ROUNDING[precision], 1);
    }),
  );

  it("copes with units of rows and columns from 10⁻⁴ to 10⁴", () =>
    forSeeds(5, async (random) => {
      const units = (count) => random.vector(count, -4, 4).map((power) => 10 ** power);
      const [r, c] = [units(20), units(35)];
      const rows = random.matrix(20, 35, 0.4).map((row, i) => row.map((a, j) => r[i] * a * c[j]));
      const limits = forward(
        rows,
        c.map((unit) => random.real(0.1, 1) / unit),
      );
      const program = { matrix: triplets(rows), rowLower: limits, rowUpper: limits, columnLower: 0, cost: c };
      const { status, x } = await solve({
        ...linearProgram(program),
        objective: undefined,
        iterations: 20_000,
      });
      expect(status).toBe("converged");
      expect(largestViolation(program, x)).toBeLessThanOrEqual(1e-6);
    }));

  it("does not call a point that long steps hold in a corner stalled", async () => {
    const program = {
      matrix: triplets([[1, 1]]),
      rowUpper: 1,
      columnLower: 0,
      columnUpper: 5,
      cost: [-1, -2],
    };
    const { status, x } = await solve({ ...linearProgram(program), iterations: 2000 });
    expect(status).toBe("converged");
    expectClose(x, [0, 1], 1e-4);
  });

  it("warns of an objective that nothing bounds", async () => {
    const { warnings } = await solve(linearProgram({ ...WORKSHOP, rowUpper: [4, Infinity, Infinity] }));
    expect(warnings.join()).toMatch("unbounded");
  });

  it.each([
    [{ sense: "max" }, "invalid-option", "sense"],
    [{ constant: NaN }, "invalid-option", "constant"],
    [{ rowNames: ["one"] }, "invalid-option", "3 strings"],
    [{ costs: [1, 2] }, "unknown-option", "costs"],
  ])("refuses %o", (change, code, part) =>
    expectRefusal(() => linearProgram({ ...WORKSHOP, ...change }), code, part),
  );
});

const folder = workFolder();

describe("fejer solve MODEL.mps", () => {
  const model = (demand) => `NAME shop
OBJSENSE
    MAX
ROWS
 N profit
 L hours
 G demand
 L spare
COLUMNS
 m 'MARKER' 'INTORG'
 x profit 3 hours 1
 x demand 1 spare 1
 m 'MARKER' 'INTEND'
 y profit 1 hours 1
 y demand 1
RHS
 rhs hours 4 demand ${demand}
 rhs spare 50 profit -10
BOUNDS
 UP bounds x 2.5
ENDATA
`;
  folder.write("shop.mps", model(1));
  folder.write("short.mps", model(6));

  it("relaxes integers with a warning, and never says optimal", async () => {
    const { code, stdout, stderr } = await folder.run("solve shop.mps --iterations 2000");
    expect([code, stdout, stderr]).toEqual([
      0,
      expect.stringMatching("converged"),
      expect.stringMatching("integer"),
    ]);
    expect(stdout + stderr).not.toMatch(/optim/i);
    const { objective, settings } = await folder.json("solve shop.mps");
    expectClose(objective, 19, 1e-4);
    expect(settings).toMatchObject({ method: "equilibrated", toleranceOn: "rows" });
  });

  it("narrows the model's bounds by --max", async () => {
    expectClose((await folder.json("solve shop.mps --max 1 --iterations 2000")).objective, 14, 1e-4);
    await folder.refuses("solve shop.mps --min 3", 'column "x"');
  });

  it.each(["", "--objective none", "--method kaczmarz"])(
    "names the rows of an infeasible model: %s",
    async (flags) => {
      const { status, mostViolated, warnings } = await folder.json(
        `solve short.mps --iterations 2000 ${flags}`,
      );
      expect(status).toBe("stalled");
      for (const { name } of mostViolated) expect(["hours", "demand"]).toContain(name);
      expect(warnings.join()).toMatch(new RegExp(`infeasible.*"${mostViolated[0].name}"`));
    },
  );

  it("refuses limits of the user's own", () =>
    folder.refuses("solve shop.mps --rhs 1", "--rhs has no effect"));
});

describeShared("Netlib", () => {
  const path = (name) => sharedPath("data", "lp", name);
  const expected = () => JSON.parse(readFileSync(path("expected.json"), "utf8"));

  it("reaches 1e-6 on the original rows of at least 12 of the 16 feasible models", async () => {
    const names = Object.keys(expected()).filter((name) => expected()[name].status === "optimal");
    let satisfied = 0;
    for (const name of names) {
      const model = await readMps(readFileSync(path(`${name}.mps.gz`)));
      const { status, x } = await solve({
        ...linearProgram(model),
        objective: undefined,
        iterations: 40_000,
      });
      expect(largestViolation(model, x) <= 1e-6, name).toBe(status === "converged");
      if (status === "converged") satisfied++;
    }
    expect(satisfied).toBeGreaterThanOrEqual(12);
  });

  it.each(["galenet", "itest6", "forest6"])("finds that %s looks infeasible", async (name) => {
    const options = linearProgram(await readMps(readFileSync(path(`${name}.mps`))));
    for (const objective of [options.objective, undefined]) {
      const { status, warnings } = await solve({ ...options, objective, iterations: 10_000 });
      expect([status, warnings.join()]).toEqual([
        "stalled",
        expect.stringMatching(/infeasible.*Most violated: "/),
      ]);
    }
  });

  it("comes near the optimum of adlittle from the command", async () => {
    const file = path("adlittle.mps.gz");
    const { objective } = await folder.json(["solve", file, "--out", "x.npy"]);
    const x = await readVector(readFileSync(folder.path("x.npy")));
    expect(largestViolation(await readMps(readFileSync(file)), x)).toBeLessThanOrEqual(1e-6);
    expectClose(objective, expected().adlittle.optimum, 1e-3);
  });
});

it("the example comes within 1 % of HiGHS", async () => {
  const { code, stdout, stderr } = await runNode(["examples/linear-superiorization.js", "200"], {
    cwd: ROOT,
  });
  expect(code, stderr).toBe(0);
  const [gap, violation] = stdout
    .match(/200 × 100.*/)[0]
    .split("│")
    .slice(-3, -1)
    .map(Number);
  expect(Math.abs(gap)).toBeLessThan(1);
  expect(violation).toBeLessThanOrEqual(1e-6);
});
