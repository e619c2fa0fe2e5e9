// Matrix-free sweeps from 128² to 2048², in parallel and fan beam.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { eachBuild } from "../builds.js";
import { fejer } from "../contestants/fejer.js";
import { countNonzeros, scanProblem, withNoise } from "../problems.js";
import { race } from "../race.js";

const STANDARD = [512, 180];
const QUICK = [STANDARD, [512, 180, "parallel", "spread"], [512, 180, "fan"], [128, 90]];
const FULL = [...QUICK, [256, 180], [1024, 720], [2048, 1500]];

/** In a process of its own, which makes the data and solves. */
function peakMegabytes({ root }, size, views, beam) {
  const script = fileURLToPath(new URL("../one-slice.js", import.meta.url));
  return Number(execFileSync(process.execPath, [script, size, views, beam, root]));
}

export default async function sizes({ full, rounds }) {
  const contestants = [];
  for (const [size, views, beam = "parallel", order] of full ? FULL : QUICK) {
    const problem = withNoise(await scanProblem(size, views, beam));
    const nonzeros = countNonzeros(problem.scan);
    const options = { precision: "f32", threads: 1, order, iterations: size > 512 ? 3 : 8 };
    const name = `${size}², ${views} ${beam} views${order ? ", ray by ray" : ""}`;
    async function perBillion(build) {
      const contestant = await fejer(build, name, problem.scan, problem, options);
      Object.assign(contestant.details, { nonzeros, peakMegabytes: peakMegabytes(build, size, views, beam) });
      return { ...contestant, pass: async () => ((await contestant.pass()) * 1e9) / nonzeros };
    }
    contestants.push(...(await eachBuild(perBillion)));
  }
  const title = "For each billion non-zeros: matrix-free, f32, one thread";
  return [{ title, rows: await race(contestants, rounds) }];
}
