// What `analyze` costs at default effort, beside the solve that it is about. Usage: node bench/analyze.js [THREADS]
import { project, systemMatrix } from "../dist/ct.js";
import {
  analyze,
  box,
  l1Norm,
  linear,
  linearCost,
  solve,
  squaredNorm,
  totalVariation,
} from "../dist/index.js";
import { randomProblem, scanProblem } from "./problems.js";

const ROUNDS = 5;
const threads = process.argv[2] === undefined ? undefined : Number(process.argv[2]);

async function problems() {
  const wide = await randomProblem(20_000, 60_000, 50);
  const tall = await randomProblem(100_000, 20_000, 12);
  const upper = (await project(tall.matrix, new Float64Array(20_000).fill(1))).map(
    (product) => product + 0.1,
  );
  const { scan, b } = await scanProblem(128, 60);
  const equalities = [linear(wide.matrix, { equals: wide.b })];
  const inequalities = [linear(tall.matrix, { upper }), box({ min: 0 })];
  const rays = [linear(systemMatrix(scan), { equals: b }), box({ min: 0 })];
  return {
    "equalities, l1": { constraints: equalities, objective: l1Norm() },
    "inequalities, ‖x‖²": { constraints: inequalities, objective: squaredNorm(), x0: 3 },
    "inequalities, cost": {
      constraints: inequalities,
      objective: linearCost(new Float64Array(20_000).fill(1)),
    },
    "stored scan, TV": {
      constraints: rays,
      objective: totalVariation({ shape: [128, 128] }),
      tolerance: 1e-4,
    },
  };
}

const halving = { steps: 1, stepRatio: 0.5 };
const variants = {
  default: {},
  halving,
  "default, f32": { precision: "f32" },
  "halving, f32": { ...halving, precision: "f32" },
};

/** Lowers `least.wall` and `least.cpu` to this work's milliseconds, if it took fewer. */
async function timed(least, work) {
  const [startedAt, used] = [performance.now(), process.cpuUsage()];
  const value = await work();
  least.wall = Math.min(least.wall ?? Infinity, performance.now() - startedAt);
  least.cpu = Math.min(least.cpu ?? Infinity, process.cpuUsage(used).user / 1000);
  return value;
}

async function race(options) {
  const [solving, analyzing] = [{}, {}];
  let run;
  let analysis;
  for (let round = 0; round < ROUNDS; round++) {
    run = await timed(solving, () => solve(options));
    analysis = await timed(analyzing, () => analyze({ ...options, level: 0.8 * run.objective }));
  }
  const ratio = (clock) => Number((analyzing[clock] / solving[clock]).toFixed(2));
  return {
    iterations: run.iterations,
    seeking: analysis.anchor.iterations,
    passes: analysis.passes,
    verdict: analysis.verdict,
    "solve ms": Math.round(solving.wall),
    "analyze / solve": ratio("wall"),
    "in CPU time": ratio("cpu"),
  };
}

const rows = [];
for (const [problem, given] of Object.entries(await problems())) {
  for (const [steps, variant] of Object.entries(variants))
    rows.push({ problem, steps, ...(await race({ ...given, ...variant, threads })) });
}
console.log(
  `The least of ${ROUNDS} rounds, packing included. The level is 0.8 of the objective that the solve ends at.`,
);
console.table(rows);
