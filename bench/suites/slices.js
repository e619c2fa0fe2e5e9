// One 2-D slice: fans against parallel beams, a second thread, filtered back-projection and set-up.
import { current, eachBuild, inBuild } from "../builds.js";
import { expectFit } from "../checks.js";
import { fejer } from "../contestants/fejer.js";
import { astra, exportProblem } from "../contestants/programs.js";
import { scanProblem, withNoise } from "../problems.js";
import { race, timed } from "../race.js";

const [SIZE, VIEWS] = [512, 180];
const SINGLE = { precision: "f32", threads: 1 };
const RESIDUAL = 0.003;

/** An upper bound of 0 outside the inscribed circle. */
const circle = new Float64Array(SIZE * SIZE).map((_, j) =>
  Math.hypot((j % SIZE) - SIZE / 2, j / SIZE - SIZE / 2) < SIZE / 2 ? Infinity : 0,
);

function backProjection(build, name, problem) {
  const scan = inBuild(build, problem.scan);
  const run = () => build.ct.filteredBackProjection(scan, problem.b, { threads: 1 });
  return {
    name,
    pass: async () => (await timed(run))[1],
    check: async () => expectFit(name, problem, await run()),
  };
}

function solverOptions(build, { scan, b }) {
  const { box, linear } = build.core;
  return { constraints: [linear(inBuild(build, scan), { equals: b }), box({ min: 0 })], ...SINGLE };
}

function setUp(build, name, problem) {
  async function pass() {
    const [solver, ms] = await timed(() => build.core.createSolver(solverOptions(build, problem)));
    solver.dispose();
    return ms;
  }
  return { name, pass };
}

/** Set-up included. The sweeps are counted beforehand, on exact residuals. */
async function toResidual(build, name, problem) {
  const options = { ...solverOptions(build, problem), tolerance: 0 };
  const { history } = await build.core.solve({ ...options, iterations: 12, history: "exact" });
  const wanted = RESIDUAL * Math.sqrt(problem.b.reduce((sum, value) => sum + value * value, 0));
  const sweeps = history.find(({ residual }) => residual <= wanted).iteration;
  const run = () => build.core.solve({ ...options, iterations: sweeps });
  return { name, details: { sweeps }, pass: async () => (await timed(run))[1] };
}

export default async function* slices({ rounds, folder, threadCounts }) {
  const [sweeps, solves, problems] = [[], [], new Map()];
  for (const beam of ["parallel", "fan"]) {
    const exact = await scanProblem(SIZE, VIEWS, beam);
    const problem = withNoise(exact);
    const enter = async (make) => sweeps.push(...(await eachBuild(make)));
    const sweep = (label, options) =>
      enter((build) => fejer(build, `fejer ${beam} sweep${label}`, problem.scan, problem, options));
    for (const [threads, label] of threadCounts) await sweep(label, { ...SINGLE, threads });
    // Not for a baseline, which may take thirty times as long.
    sweeps.push(
      await fejer(current, `fejer ${beam} sweep, with a support`, problem.scan, problem, {
        ...SINGLE,
        max: circle,
      }),
    );
    await enter((build) => backProjection(build, `fejer ${beam} FBP`, problem));
    await enter((build) => setUp(build, `fejer ${beam} set-up`, problem));
    problems.set(beam, problem);
    solves.push(...(await eachBuild((build) => toResidual(build, `fejer ${beam}`, exact))));
  }
  yield { title: `One slice: ${SIZE}², ${VIEWS} views, f32`, rows: await race(sweeps, rounds) };
  const few = Math.min(rounds, 3);
  yield { title: `The same, from 0 to a residual of ${RESIDUAL}`, rows: await race(solves, few) };
  for (const [beam, problem] of problems) {
    const [peer] = await astra(`ASTRA ${beam} SART`, problem, exportProblem(problem, folder));
    if (!peer) break;
    const own = await fejer(current, `fejer ${beam} sweep`, problem.scan, problem, SINGLE);
    yield { title: `Against ASTRA: ${beam} beam`, rows: await race([peer, own], few) };
  }
}
