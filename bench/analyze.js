// What `analyze` costs at default effort, beside the solve that it is about. Usage: node bench/analyze.js [THREADS]
import { project } from "../dist/ct.js";
import { analyze, box, l1Norm, linear, linearCost, solve, squaredNorm, totalVariation } from "../dist/index.js";
import { randomProblem, scanProblem, storedMatrixOf } from "./problems.js";

const ROUNDS = 5;
const threads = process.argv[2] === undefined ? undefined : Number(process.argv[2]);

async function problems() {
  const wide = await randomProblem(20_000, 60_000, 50);
  const tall = await randomProblem(100_000, 20_000, 12);
  const upper = (await project(tall.matrix, new Float64Array(20_000).fill(1))).map((product) => product + 0.1);
  const { scan, b } = await scanProblem(128, 60);
  const equalities = [linear(wide.matrix, { equals: wide.b })];
  const inequalities = [linear(tall.matrix, { upper }), box({ min: 0 })];
  const rays = [linear(storedMatrixOf(scan), { equals: b }), box({ min: 0 })];
  return {
    "equalities, l1": { constraints: equalities, objective: l1Norm() },
    "inequalities, ‖x‖²": { constraints: inequalities, objective: squaredNorm(), x0: 3 },
    "inequalities, cost": { constraints: inequalities, objective: linearCost(new Float64Array(20_000).fill(1)) },
    "stored scan, TV": { constraints: rays, objective: totalVariation({ shape: [128, 128] }), tolerance: 1e-4 },
  };
}

const schedules = { default: {}, halving: { steps: 1, stepRatio: 0.5 } };

async function timed(work) {
  const startedAt = performance.now();
  return { value: await work(), ms: performance.now() - startedAt };
}

const rows = [];
for (const [problem, given] of Object.entries(await problems())) {
  for (const [steps, schedule] of Object.entries(schedules)) {
    const options = { ...given, ...schedule, threads };
    let [solving, analyzing, row] = [Infinity, Infinity, undefined];
    for (let round = 0; round < ROUNDS; round++) {
      const run = await timed(() => solve(options));
      const { value, ms } = await timed(() => analyze({ ...options, level: 0.8 * run.value.objective }));
      [solving, analyzing] = [Math.min(solving, run.ms), Math.min(analyzing, ms)];
      const { verdict, passes, anchor } = value;
      row = { iterations: run.value.iterations, seeking: anchor.iterations, passes, verdict };
    }
    const ratio = Number((analyzing / solving).toFixed(2));
    rows.push({ problem, steps, ...row, "solve ms": Math.round(solving), "analyze ms": Math.round(analyzing), ratio });
  }
}
console.log(`The least of ${ROUNDS} rounds, packing included. The level is 0.8 of the objective that the solve ends at.`);
console.table(rows);
