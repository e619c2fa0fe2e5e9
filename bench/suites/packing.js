// What `createSolver` takes for the standard problem's stored matrix, against one plain sweep. Each time it has a fresh
// process, and so new memory, as a user's first solve does.
import { execFileSync } from "node:child_process";
import { eachBuild } from "../builds.js";
import { plainJavaScript } from "../contestants/loops.js";
import { exportProblem } from "../contestants/programs.js";
import { standardProblem } from "../problems.js";
import { race } from "../race.js";

const script = ({ url }, options) => `
  import { readFileSync } from "node:fs";
  import { createSolver, linear } from "${url}";
  const read = (Type, name) => new Type(readFileSync(name).buffer);
  const matrix = {
    format: "csr",
    shape: readFileSync("sizes.txt", "utf8").split(" ").slice(0, 2).map(Number),
    indptr: read(Uint32Array, "indptr.u32"),
    indices: read(Int32Array, "indices.i32"),
    data: read(Float64Array, "data.f64"),
  };
  const equals = read(Float64Array, "b.f64");
  const start = performance.now();
  const solver = await createSolver({ constraints: [linear(matrix, { equals })], ...${JSON.stringify(options)} });
  console.log(performance.now() - start);
  solver.dispose();`;

export default async function packing({ full, rounds, folder, threadCounts }) {
  const problem = await standardProblem();
  const cwd = exportProblem(problem, folder);
  const contestants = [plainJavaScript({ ...problem })];
  for (const precision of full ? ["f64", "f32"] : ["f64"]) {
    for (const [threads, label] of threadCounts) {
      const inBuild = (build) => {
        const args = ["--input-type=module", "--eval", script(build, { precision, threads })];
        return {
          name: `fejer packs, ${precision}${label}`,
          pass: () => Number(execFileSync(process.execPath, args, { cwd, encoding: "utf8" })),
        };
      };
      contestants.push(...(await eachBuild(inBuild)));
    }
  }
  return [
    { title: "Packing, against one sweep: 512² image, 180 views", rows: await race(contestants, rounds) },
  ];
}
