// One sweep of the standard problem, by everyone.
import { eachBuild, portable } from "../builds.js";
import { fejer, fejerSlices } from "../contestants/fejer.js";
import { loopsOnPackedRows, plainJavaScript, scalarOnPlainRows } from "../contestants/loops.js";
import { cLoop, exportProblem, givenPeers, scikitImage, sciPy } from "../contestants/programs.js";
import { standardProblem, withNoise } from "../problems.js";
import { race } from "../race.js";

export default async function sweep({ full, rounds, peers, folder: parent, threadCounts }) {
  const problem = withNoise(await standardProblem());
  const { matrix, scan } = problem;
  const folder = exportProblem(problem, parent);
  const contestants = [plainJavaScript(problem)];
  contestants.push(...(await cLoop(problem, folder)), ...(await sciPy(problem, folder)));
  if (full) contestants.push(...(await scikitImage(problem, folder)));
  contestants.push(...(await givenPeers(problem, folder, peers)), await scalarOnPlainRows(problem, folder));
  const enter = async (contestant, name, rows, ...rest) =>
    contestants.push(...(await eachBuild((build) => contestant(build, name, rows, problem, ...rest))));
  for (const precision of ["f64", "f32"]) {
    if (full || precision === "f32")
      contestants.push(...(await loopsOnPackedRows(problem, precision, folder)));
    await enter(fejer, `fejer stored, ${precision}`, matrix, { precision, threads: 1 });
  }
  await enter(fejer, "fejer matrix-free, f64", scan, { threads: 1 });
  const objective = portable(({ core }) => core.totalVariation({ shape: [scan.size, scan.size] }));
  for (const [threads, label] of threadCounts) {
    const options = { precision: "f32", threads };
    const byRays = { ...options, order: "spread" };
    await enter(fejer, `fejer ray by ray, f32${label}`, scan, byRays);
    await enter(fejerSlices, `fejer ray by ray, 16 slices, each, f32${label}`, scan, 16, byRays);
    await enter(fejer, `fejer matrix-free, f32${label}`, scan, options);
    await enter(fejer, `fejer matrix-free with TV steps, f32${label}`, scan, { ...options, objective });
    await enter(fejerSlices, `fejer 16 slices, each, f32${label}`, scan, 16, options);
  }
  const title = `One sweep: 512² image, 180 views, ${Math.round(matrix.data.length / 1e6)} million non-zeros`;
  return [{ title, rows: await race(contestants, rounds) }];
}
