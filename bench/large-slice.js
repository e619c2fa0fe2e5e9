// One large slice: set-up against a sweep, and the command on noisy data from process start to the written image. It
// takes minutes, so it is no suite. With --scan, the simulated scan is kept in that .npz file for later runs.
// Usage: node bench/large-slice.js [set-up] [auto] [fbp] [--size 2048] [--views 1500] [--rounds 1] [--scan FILE]
//   [--baseline CHECKOUT]
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { eachBuild, setBaseline } from "./builds.js";
import { relativeError } from "./checks.js";
import { fejer } from "./contestants/fejer.js";
import { timed } from "./race.js";
import { scanIn } from "./scan.js";

const text = (fallback) => ({ type: "string", default: fallback });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { size: text("2048"), views: text("1500"), rounds: text("1"), scan: text(), baseline: text() },
});
const { size, views, rounds, scan, baseline } = values;
if (baseline) await setBaseline(baseline);
const builds = await eachBuild((build) => ({ name: "fejer", ...build }));
const folder = mkdtempSync(join(tmpdir(), "fejer-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
const scanFile = resolve(scan ?? join(folder, "scan.npz"));
const command = ({ root }, ...args) =>
  JSON.parse(execFileSync(process.execPath, [join(root, "dist/cli.js"), ...args, "--json"], { cwd: folder }));

/** The image is the end of a .npy file of f32. */
function errorOfImage(truth) {
  const bytes = Uint8Array.from(readFileSync(join(folder, "image.npy")).subarray(-4 * truth.length));
  return relativeError(new Float32Array(bytes.buffer), truth);
}

/** `createSolver` against a sweep, on one thread. Neither depends on the data. */
async function setUp(build) {
  const geometry = scanIn(build, Number(size), Number(views));
  const problem = { b: new Float64Array(geometry.shape[0]).fill(1) };
  const options = { precision: "f32", threads: 1, iterations: 3 };
  const { details, pass, close } = await fejer(build, build.name, geometry, problem, options);
  const ms = await pass();
  close();
  return { "set-up, s": details.setUpMs / 1000, "a sweep, s": ms / 1000, "in sweeps": details.setUpMs / ms };
}

async function reconstruct(build, method) {
  const noisy = ["--size", size, "--views", views, "--photons", "1e4"];
  if (!existsSync(scanFile)) command(builds[0], "simulate", ...noisy, "--out", scanFile);
  const args = ["reconstruct", scanFile, "--method", method, "--out", "image.npy"];
  const [result, ms] = await timed(() => command(build, ...args));
  return {
    "command, s": ms / 1000,
    "error, %": 100 * errorOfImage(build.ct.sheppLogan(Number(size))),
    ...(method === "auto" && { iterations: result.iterations }),
  };
}

for (let round = 0; round < Number(rounds); round++) {
  for (const part of positionals.length > 0 ? positionals : ["set-up", "auto", "fbp"]) {
    for (const build of round % 2 ? builds.toReversed() : builds) {
      const figures = await (part === "set-up" ? setUp(build) : reconstruct(build, part));
      const rounded = Object.entries(figures).map(([key, value]) => [key, Number(value.toPrecision(3))]);
      console.log(`${build.name}, ${part}:`, Object.fromEntries(rounded));
    }
  }
}
