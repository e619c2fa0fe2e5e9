// Time from 0 to the same relative residual, on the standard problem. This is the fair test of threads and strings.
import { eachBuild, inBuild } from "../builds.js";
import { relativeResidual } from "../checks.js";
import { exportProblem, givenPeers } from "../contestants/programs.js";
import { plainSweep, squaredRowNorms } from "../plain.js";
import { standardProblem } from "../problems.js";
import { race } from "../race.js";

const TOLERANCE = 0.003;
const MOST_SWEEPS = 100;

/** fejer finds out for itself when to stop, and that time counts. */
export async function untilConverged(build, name, rows, { b }, options) {
  const { box, createSolver, linear } = build.core;
  const constraints = [linear(inBuild(build, rows), { equals: b }), box({ min: 0 })];
  const solver = await createSolver({ constraints, precision: "f32", tolerance: TOLERANCE, ...options });
  const details = {};
  async function pass() {
    solver.reset();
    const { status, iterations, seconds } = await solver.run();
    if (status !== "converged") throw new Error(`${name} ended as ${status}`);
    details.sweeps = iterations;
    return 1000 * seconds;
  }
  return { name, details, pass, close: () => solver.dispose() };
}

/** The others are told beforehand how many passes they need. One that needs too many is left out. */
async function forKnownPasses({ name, reset, pass, current, close }, problem) {
  await reset();
  for (let sweeps = 1; sweeps <= MOST_SWEEPS; sweeps++) {
    await pass();
    if ((await relativeResidual(problem, await current())) > TOLERANCE) continue;
    async function repeat() {
      await reset();
      for (let i = 0; i < sweeps; i++) await pass();
    }
    return [{ name, details: { sweeps }, pass: repeat, close }];
  }
  console.error(`${name} is left out: it needs over ${MOST_SWEEPS} sweeps`);
  close?.();
  return [];
}

/** In the rows' own order it would need hundreds of sweeps, so it takes the views in golden-ratio order, and clips after each. */
function plainByViews({ matrix, scan, b }) {
  const [norms, x] = [squaredRowNorms(matrix), new Float64Array(matrix.shape[1])];
  const views = Array.from(scan.angles, (_, view) => view).sort(
    (p, q) => ((p * 0.6180339887) % 1) - ((q * 0.6180339887) % 1),
  );
  function pass() {
    for (const view of views) {
      const from = view * scan.detectors;
      const part = norms.subarray(from, from + scan.detectors);
      plainSweep({ ...matrix, indptr: matrix.indptr.subarray(from) }, part, b.subarray(from), x);
      for (let j = 0; j < x.length; j++) if (x[j] < 0) x[j] = 0;
    }
  }
  return { name: "plain JS, views spread, f64", pass, reset: () => x.fill(0), current: () => x };
}

export default async function convergence({ full, rounds, peers, folder, threadCounts }) {
  const problem = await standardProblem();
  const contestants = await forKnownPasses(plainByViews(problem), problem);
  if (full && peers.length > 0) {
    for (const peer of await givenPeers(problem, exportProblem(problem, folder), peers)) {
      contestants.push(...(await forKnownPasses(peer, problem)));
    }
  }
  const enter = async (name, rows, options) =>
    contestants.push(...(await eachBuild((build) => untilConverged(build, name, rows, problem, options))));
  for (const [threads, label] of threadCounts) {
    await enter(`fejer matrix-free${label}`, problem.scan, { threads });
    if (!full) continue;
    await enter(`fejer stored${label}`, problem.matrix, { threads });
    if (threads === 1) continue;
    for (const extrapolate of [false, true]) {
      const name = `fejer stored, ${threads} strings${extrapolate ? " extrapolated" : ""}${label}`;
      await enter(name, problem.matrix, { threads, strings: threads, extrapolate });
    }
  }
  return [
    {
      title: `To a relative residual of ${TOLERANCE}: 512² image, 180 views`,
      rows: await race(contestants, rounds),
    },
  ];
}
