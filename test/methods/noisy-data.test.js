// Systems with no solution: least squares, decaying relaxation, and stopping before the noise is fitted.

import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { project, sheppLogan } from "../../src/ct/index.js";
import { linear, solve } from "../../src/index.js";
import { readMatrix, readVector } from "../../src/io/index.js";
import { matrixMarket, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { addScaled, distance, norm, toCsr } from "../support/naive.js";
import { evenScan } from "../support/operators.js";
import { seeded } from "../support/random.js";
import { describeShared, sharedPath } from "../support/shared.js";

describe.each(["sirt", "cgls"])("%s on a noisy scan", (method) => {
  const [scan, truth] = [evenScan(32, 40, 46), sheppLogan(32)];
  const noise = seeded(2).vector(40 * 46, -0.5, 0.5);
  const [errors, residuals] = [[], []];
  let problem;

  beforeAll(async () => {
    const equals = addScaled(await project(scan, truth), 1, noise);
    problem = { constraints: [linear(scan, { equals })], method, iterations: 1500, tolerance: 0 };
    const onIteration = ({ x, residual }) => {
      errors.push(distance(x, truth));
      residuals.push(residual);
    };
    await solve({ ...problem, history: "exact", onIteration });
  });

  it("stops at the first residual within 2 % of the noise", async () => {
    const { status, iterations } = await solve({ ...problem, noise: norm(noise) });
    expect(status).toBe("noise-level");
    expect(iterations).toBe(1 + residuals.findIndex((residual) => residual <= 1.02 * norm(noise)));
  });

  it("stops near the least error without being told the noise", async () => {
    const { status, x } = await solve({ ...problem, noise: "auto" });
    expect(status).toBe("noise-level");
    expect(distance(x, truth)).toBeLessThan(Math.min(errors.at(-1), 1.5 * Math.min(...errors)));
  });
});

describe("two rows that disagree", () => {
  const constraints = [linear(toCsr([[1], [1]]), { equals: [0, 1] })];
  const folder = workFolder();

  it("leave Kaczmarz on the last, unless its relaxation decays", async () => {
    const options = { constraints, method: "kaczmarz", iterations: 5000, tolerance: 0 };
    expectClose((await solve(options)).x, [1]);
    expectClose((await solve({ ...options, relaxationDecay: 0.7 })).x, [0.5], 0.01);
  });

  it("are weighed by --row-weights", async () => {
    for (const [name, values] of Object.entries({ A: [[1], [1]], b: [0, 1], w: [1, 0.25] }))
      folder.write(`${name}.mtx`, matrixMarket(values));
    const { status, residual } = await folder.json(
      "solve A.mtx --rhs b.mtx --row-weights w.mtx --method cgls",
    );
    expect(status).toBe("least-squares");
    expectClose(residual, Math.hypot(0.2, 0.8));
    await folder.refuses("solve A.mtx --rhs b.mtx --row-weights 2", "weight of row 0");
  });
});

describeShared("cgls on the Harwell-Boeing least-squares problems", () => {
  const bytesOf = (name) => readFileSync(sharedPath("data", "matrices", `${name}.mtx.gz`));

  // The residuals of LAPACK's dense solution.
  it.each([
    ["well1033", 0.752157869156],
    ["illc1033", 0.752157868699],
  ])("reaches the least residual of %s", async (name, least) => {
    const [matrix, equals] = [await readMatrix(bytesOf(name)), await readVector(bytesOf(`${name}_rhs1`))];
    const { status, residual } = await solve({ constraints: [linear(matrix, { equals })], method: "cgls" });
    expect(status).toBe("least-squares");
    expectClose(residual, least, 1e-6);
  });
});
