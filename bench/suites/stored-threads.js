// Time from 0 to the same relative residual on the matrices that are not CT: one thread on defaults, against two.
import { current, eachBuild } from "../builds.js";
import { race } from "../race.js";
import { untilConverged } from "./convergence.js";
import { matricesFor } from "./matrices.js";

/** A stencil is ill-conditioned, and would take thousands of sweeps to the others' tolerance. */
const toleranceFor = (name) => (name.includes("stencil") ? 0.03 : 1e-4);

export default async function* storedThreads({ full, rounds }) {
  for (const [name, make] of matricesFor(full)) {
    const [problem, tolerance] = [await make(), toleranceFor(name)];
    const contestants = [];
    const enter = (build, label, options) =>
      untilConverged(build, label, problem.matrix, problem, { precision: "f64", tolerance, ...options });
    for (const threads of [1, 2])
      contestants.push(
        ...(await eachBuild((build) => enter(build, `fejer, threads: ${threads}`, { threads }))),
      );
    contestants.push(
      await enter(current, "fejer paired, threads: 2", { method: "paired", order: "spread", threads: 2 }),
    );
    yield {
      title: `To a relative residual of ${tolerance}: ${name}`,
      rows: await race(contestants, rounds),
    };
  }
}
