// One sweep of matrices that are not CT.
import { eachBuild } from "../builds.js";
import { fejer } from "../contestants/fejer.js";
import { plainJavaScript } from "../contestants/loops.js";
import { cLoop, exportProblem } from "../contestants/programs.js";
import { denseProblem, gridProblem, randomProblem, withNoise } from "../problems.js";
import { race } from "../race.js";

const QUICK = { "random, 200,000 × 50,000, 64 entries a row": () => randomProblem(200_000, 50_000, 64) };
const FULL = {
  ...QUICK,
  "random, 200,000 × 1,000,000, 64 entries a row": () => randomProblem(200_000, 1_000_000, 64),
  "random, 1,000,000 × 50,000, 8 entries a row": () => randomProblem(1_000_000, 50_000, 8),
  "dense, 4,000 × 2,000": () => denseProblem(4000, 2000),
  "five-point stencil on a 1,000² grid": () => gridProblem(1000),
};

export const matricesFor = (full) => Object.entries(full ? FULL : QUICK);

export default async function* matrices({ full, rounds, folder }) {
  for (const [name, make] of matricesFor(full)) {
    const problem = withNoise(await make());
    const contestants = [plainJavaScript(problem), ...(await cLoop(problem, exportProblem(problem, folder)))];
    for (const precision of ["f64", "f32"]) {
      contestants.push(
        ...(await eachBuild((build) =>
          fejer(build, `fejer stored, ${precision}`, problem.matrix, problem, { precision, threads: 1 }),
        )),
      );
    }
    yield { title: `One sweep: ${name}`, rows: await race(contestants, 3 * rounds) };
  }
}
