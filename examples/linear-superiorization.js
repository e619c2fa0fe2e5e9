// Linear superiorization against HiGHS, on growing random systems of inequalities.
//
//   node examples/linear-superiorization.js [ROWS …]
//
// HiGHS finds the optimum. fejer finds a feasible point with a good objective, and does not know how good.

import { linearProgram, solve } from "fejer";
import loadHighs from "highs";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

const PER_ROW = 20;
const HIGHS_SECONDS = 60;
/** The steps shrink to fit. More iterations give a better objective. */
const ITERATIONS = 3000;

/** Minimize ⟨c, x⟩ subject to Ax ≤ b and 0 ≤ x ≤ 10. b is such that the vector of ones is feasible. */
function randomProgram(rows, columns) {
  const generator = xoroshiro128plus(rows);
  generator.jump();
  const between = (low, high) => low + (high - low) * uniformFloat64(generator);
  const indptr = Int32Array.from({ length: rows + 1 }, (_, row) => row * PER_ROW);
  const indices = new Int32Array(rows * PER_ROW);
  const data = Float64Array.from(indices, () => between(-1, 2));
  const rowUpper = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const chosen = new Set();
    while (chosen.size < PER_ROW) chosen.add(Math.floor(between(0, columns)));
    indices.set(Int32Array.from(chosen).sort(), indptr[row]);
    rowUpper[row] = data.subarray(indptr[row], indptr[row + 1]).reduce((sum, a) => sum + a, between(0, 1));
  }
  return {
    matrix: { format: "csr", shape: [rows, columns], indptr, indices, data },
    rowLower: new Float64Array(rows).fill(-Infinity),
    rowUpper,
    columnLower: new Float64Array(columns),
    columnUpper: new Float64Array(columns).fill(10),
    cost: Float64Array.from({ length: columns }, () => between(-3, 2)),
  };
}

/** `solver` is "simplex" or "ipm". The optimum is undefined if time ran out. */
function runHighs(highs, { matrix, rowLower, rowUpper, columnLower, columnUpper, cost }, solver) {
  const [numRows, numCols] = matrix.shape;
  const { format, indptr: starts, indices, data: values } = matrix;
  const model = highs.createModel({
    numRows,
    numCols,
    matrix: { format, numRows, numCols, starts, indices, values },
    rowLower,
    rowUpper,
    colLower: columnLower,
    colUpper: columnUpper,
    colCost: cost,
  });
  try {
    model.options.set({ solver, run_crossover: "off", time_limit: HIGHS_SECONDS, output_flag: false });
    const start = performance.now();
    model.run();
    const seconds = (performance.now() - start) / 1000;
    const isSolved = model.getModelStatus() === highs.constants.modelStatus.optimal;
    return { seconds, optimum: isSolved ? model.getObjectiveValue() : undefined };
  } finally {
    model.dispose();
  }
}

const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [250, 500, 1000, 2000, 4000];
if (!sizes.every((rows) => Number.isInteger(rows) && rows >= 2 * PER_ROW)) {
  console.error(`Each argument is a number of rows, from ${2 * PER_ROW} up.`);
  process.exit(2);
}

const highs = await loadHighs();
const round = (value, digits) => (value === undefined ? "unknown" : Number(value.toPrecision(digits)));
const timeOf = ({ seconds, optimum }) => (optimum === undefined ? "unsolved" : round(seconds, 2));
const table = {};
for (const rows of sizes) {
  const columns = Math.round(rows / 2);
  const program = randomProgram(rows, columns);
  const ours = await solve({ ...linearProgram(program), iterations: ITERATIONS, threads: 1 });
  const [simplex, interior] = ["simplex", "ipm"].map((solver) => runHighs(highs, program, solver));
  const optimum = simplex.optimum ?? interior.optimum;
  table[`${rows} × ${columns}`] = {
    "simplex, s": timeOf(simplex),
    "interior point, s": timeOf(interior),
    "fejer, s": round(ours.seconds, 2),
    optimum: round(optimum, 7),
    "fejer's objective": round(ours.objective, 7),
    "gap, %": round(optimum && (100 * (ours.objective - optimum)) / Math.abs(optimum), 2),
    violation: round(ours.maxRelativeViolation, 2),
  };
}
console.table(table);
