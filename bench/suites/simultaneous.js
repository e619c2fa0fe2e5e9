// One iteration of Cimmino and of SIRT on a stored matrix, against the two products that SciPy needs for it.
import { systemMatrix } from "../../dist/ct.js";
import { eachBuild } from "../builds.js";
import { expectClose } from "../checks.js";
import { fejer } from "../contestants/fejer.js";
import { exportProblem, sciPy } from "../contestants/programs.js";
import { denseProblem, randomProblem, scanProblem } from "../problems.js";
import { race } from "../race.js";

async function storedScan(size, views) {
  const { scan, b } = await scanProblem(size, views);
  return { matrix: systemMatrix(scan), b };
}

const QUICK = {
  "CT, 256², 90 views": () => storedScan(256, 90),
  "random, 200,000 × 50,000, 64 entries a row": () => randomProblem(200_000, 50_000, 64),
};
const FULL = {
  ...QUICK,
  "CT, 512², 180 views": () => storedScan(512, 180),
  "random, 1,000,000 × 50,000, 8 entries a row": () => randomProblem(1_000_000, 50_000, 8),
  "dense, 4,000 × 2,000": () => denseProblem(4000, 2000),
};

/** The first iterate from 0 with relaxation 1, max(0, D Aᵀ M b), by plain loops. */
function firstIterate({ matrix: { shape, indptr, indices, data }, b }, method) {
  const [x, columnSums] = [new Float64Array(shape[1]), new Float64Array(shape[1])];
  for (let row = 0; row < shape[0]; row++) {
    let divisor = 0;
    for (let at = indptr[row]; at < indptr[row + 1]; at++)
      divisor += method === "sirt" ? Math.abs(data[at]) : shape[0] * data[at] ** 2;
    for (let at = indptr[row]; at < indptr[row + 1]; at++) {
      x[indices[at]] += (data[at] * b[row]) / divisor;
      columnSums[indices[at]] += Math.abs(data[at]);
    }
  }
  return x.map((value, j) => Math.max(0, method === "sirt" ? value / (columnSums[j] || 1) : value));
}

async function contestant(build, problem, method, precision) {
  const { box, createSolver, linear } = build.core;
  const [name, { matrix, b }] = [`fejer ${method}, ${precision}`, problem];
  const options = { method, relaxation: 1, precision, threads: 1 };
  return {
    ...(await fejer(build, name, matrix, problem, options)),
    async check() {
      const constraints = [linear(matrix, { equals: b }), box({ min: 0 })];
      const solver = await createSolver({ constraints, ...options });
      expectClose(name, solver.step().x, firstIterate(problem, method), precision);
      solver.dispose();
    },
  };
}

export default async function simultaneous({ full, rounds, folder }) {
  const tables = [];
  for (const [name, make] of Object.entries(full ? FULL : QUICK)) {
    const problem = await make();
    const contestants = await sciPy(problem, exportProblem(problem, folder));
    for (const precision of ["f64", "f32"])
      for (const method of ["cimmino", "sirt"])
        contestants.push(...(await eachBuild((build) => contestant(build, problem, method, precision))));
    tables.push({ title: `One simultaneous iteration: ${name}`, rows: await race(contestants, 3 * rounds) });
  }
  return tables;
}
