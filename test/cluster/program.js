// A program for mpirun, on the built package. Each rank writes a file of JSON: for each case, what the cluster
// gave and what this process gets alone.

import { writeFileSync } from "node:fs";
import * as fejer from "fejer";
import { joinCluster } from "fejer/cluster";
import { evenAngles, parallelBeam, project, sheppLogan } from "fejer/ct";
import { range, toCsr } from "../support/naive.js";
import { seeded } from "../support/random.js";

const { ball, box, linear, squaredNorm, totalVariation } = fejer;
const cluster = await joinCluster();
const { rank, ranks } = cluster;

const random = seeded(4);
const { rows, equals } = random.system(61, 40, 0.2);
rows[5].fill(0);
equals[5] = 0;
const system = linear(toCsr(rows), { equals });
const slabs = linear(random.matrix(9, 40), { lower: -1, upper: 2, weights: 0.7 });
const scan = parallelBeam({ angles: evenAngles(12), detectors: 24, size: 16 });
const rays = linear(scan, { equals: await project(scan, sheppLogan(16)) });
const stored = linear(toCsr(random.matrix(300, 256, 0.1)), { equals: random.vector(300) });
const tv = totalVariation({ shape: [16, 16] });
const base = { constraints: [system], method: "dsap", strings: 4, iterations: 12, tolerance: 0 };
const blocks = range(4).map((t) => range(61).filter((row) => row % 4 === t));

const CASES = {
  cyclic: {},
  auto: { method: "auto", extrapolate: true },
  uneven: { strings: 7, order: "spread", damping: 0.1, relaxation: 1.4 },
  "fewer strings than ranks": { strings: 1 },
  symmetric: { strings: 5, order: "symmetric", weights: [0.1, 0.2, 0.3, 0.15, 0.25] },
  "a string a row": { strings: 61, constraints: [system, box({ min: 0 })], x0: -1 },
  "overlapping strings": { strings: [range(40), [60, 3, 3], range(61).slice(30), [7], [50, 2]] },
  "changing strings": { strings: (k) => blocks.map((string) => seeded(k).shuffled(string)) },
  "several constraints": {
    constraints: [slabs, ball({ center: 0, radius: 3 }), system, box({ max: 0.5 })],
    order: "symmetric",
  },
  superiorized: { objective: squaredNorm(), accept: "nonascent", extrapolate: true },
  carp: { method: "carp", strings: 12 },
  arm: { method: "arm", constraints: [slabs], x0: 3 },
  converging: { tolerance: 1e-3, iterations: 5000, extrapolate: true },
  "judged by rows": { tolerance: 1e-2, toleranceOn: "rows", iterations: 5000 },
  "at the noise": { noise: 1, iterations: 5000 },
  inconsistent: {
    constraints: [linear(rows, { equals: range(61) })],
    tolerance: 1e-6,
    iterations: 300,
    toleranceOn: "rows",
  },
  "no right-hand side": {
    constraints: [linear(rows, { upper: range(61) })],
    x0: 30,
    objective: squaredNorm(),
  },
  scan: { constraints: [rays, box({ min: 0 })], objective: tv, order: "spread", extrapolate: true },
  "stored, with total variation": {
    constraints: [stored, box({ min: 0 })],
    objective: tv,
    strings: 7,
    extrapolate: true,
    iterations: 40,
  },
  "shuffled scan": { constraints: [rays], order: "shuffled", damping: 0.01 },
};

const plain = ({ x, status, iterations, residual, maxViolation, mostViolated, warnings }) => ({
  numbers: [...x, residual, maxViolation],
  facts: { status, iterations, warnings, worst: mostViolated?.map(({ row }) => row) },
});
const pairs = {};
for (const [name, more] of Object.entries(CASES)) {
  const options = { ...base, ...more };
  pairs[name] = [await cluster.solve(options), await fejer.solve(options)].map(plain);
}
const compared = { ...base, ...CASES.scan };
pairs.twin = [await cluster.compare(compared), await fejer.compare(compared)].map(({ twin }) => plain(twin));
const batch = range(3).map((x0) => ({ x0 }));
const [dealt, alone] = [await cluster.solveBatch(base, batch), await fejer.solveBatch(base, batch)];
for (const i of batch.keys()) pairs[`start ${i} of a batch`] = [dealt[i], alone[i]].map(plain);

// This rank's matrix lacks the other ranks' rows.
const own = rows.map((row, i) => (Math.floor(((i % 4) * ranks) / 4) === rank ? row : row.map(() => 0)));
const saved = [];
const partial = {
  ...base,
  strings: blocks,
  constraints: [linear(own, { equals })],
  objective: squaredNorm(),
};
const whole = { ...partial, constraints: [system] };
const unbroken = await cluster.solve({ ...partial, onCheckpoint: (bytes) => saved.push(bytes) });
const resumed = await cluster.solve({ ...partial, resume: saved[0] });
pairs["own rows only"] = [unbroken, await fejer.solve({ ...whole, resume: saved[0] })].map(plain);

const onLast =
  (action) =>
  ({ iteration }) =>
    rank === ranks - 1 && iteration === 3 && action();
const controller = new AbortController();
const aborted = await cluster.solve({
  ...base,
  signal: controller.signal,
  onIteration: onLast(() => controller.abort()),
});

const refusal = (more) =>
  cluster.solve({ ...base, ...more }).catch(({ code, message }) => `${code}: ${message}`);
const tall = random.matrix(800, 3);
const halves = [range(800).slice(400), range(400)];
const errors = {
  thrown: await refusal({ onIteration: onLast(() => JSON.parse("{")) }),
  entry: await refusal({ constraints: [linear(tall.with(400, [1, 1, NaN]), { equals: 1 })] }),
  unlike: await refusal({ relaxation: rank ? 0.5 : 1 }),
  method: await refusal({ method: "sirt", strings: undefined }),
  order: await refusal({ order: "shuffled" }),
  moved: await refusal({
    constraints: [linear(tall, { equals: 1 })],
    strings: (k) => (k ? halves.toReversed() : halves),
  }),
};
const auto = await cluster.solve({ constraints: [system], iterations: 1 });

const report = {
  pairs,
  saves: saved.length,
  isResumedAlike: resumed.x.every((value, j) => value === unbroken.x[j]),
  aborted: [aborted.status, aborted.iterations],
  errors,
  auto: { ...auto.settings, ranks: auto.engine.ranks },
};
writeFileSync(`${process.argv[2]}.${rank}.json`, JSON.stringify(report));
