// The same code is timed in Node and in a page.
import { evenAngles, parallelBeam, poissonNoise, project, sheppLogan } from "../dist/ct.js";
import { box, createSolver, linear } from "../dist/index.js";

const [SIZE, VIEWS, DETECTORS, SWEEPS] = [512, 180, 724, 3];

/** Returns a function that gives the milliseconds of one sweep. */
export async function prepareSweep(threads) {
  const scan = parallelBeam({ angles: evenAngles(VIEWS), detectors: DETECTORS, size: SIZE });
  const equals = poissonNoise(await project(scan, sheppLogan(SIZE)), { photons: 1e6 });
  const constraints = [linear(scan, { equals }), box({ min: 0 })];
  const solver = await createSolver({ constraints, precision: "f32", threads });
  return () => {
    const before = performance.now();
    solver.step(SWEEPS);
    return (performance.now() - before) / SWEEPS;
  };
}
