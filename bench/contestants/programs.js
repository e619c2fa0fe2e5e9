// Contestants that are other programs. docs/speed.md describes the files they read and the lines they answer.
import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { backProject } from "../../dist/ct.js";
import { expectClose, expectFit } from "../checks.js";

const peers = fileURLToPath(new URL("../peers/", import.meta.url));
const ONE_THREAD = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", MKL_NUM_THREADS: "1" };

/** Writes the problem into a new folder within `parent`. */
export function exportProblem({ matrix, scan, b }, parent) {
  const folder = mkdtempSync(join(parent, "problem-"));
  const geometry = scan ? [scan.size, scan.angles.length, scan.detectors] : [0, 0, 0];
  const sizes = [...(matrix ?? scan).shape, matrix?.data.length ?? 0, ...geometry];
  writeFileSync(join(folder, "sizes.txt"), sizes.join(" "));
  if (scan?.sourceOrigin)
    writeFileSync(
      join(folder, "fan.txt"),
      [scan.sourceOrigin, scan.sourceDetector, scan.detectorPixel, scan.pixel].join(" "),
    );
  const files = {
    ...(matrix && { "indptr.u32": matrix.indptr, "indices.i32": matrix.indices, "data.f64": matrix.data }),
    "b.f64": b,
  };
  for (const [name, array] of Object.entries(files)) writeFileSync(join(folder, name), array);
  return folder;
}

/** `verify` is given x after `passes` passes from 0. */
async function start(name, [command, ...args], folder, passes, verify) {
  const child = spawn(command, [...args, folder], { stdio: ["pipe", "pipe", "inherit"], env: ONE_THREAD });
  const failure = new Promise((resolve) => child.on("error", () => resolve({ done: true })));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const answer = async () => {
    if ((await Promise.race([lines.next(), failure])).done)
      throw new Error(`${name} (${command}) did not answer`);
  };
  const ask = (line) => {
    child.stdin.write(`${line}\n`);
    return answer();
  };
  await answer();
  const contestant = {
    name,
    pass: () => ask("pass"),
    reset: () => ask("reset"),
    async current() {
      await ask("save");
      return new Float64Array(Uint8Array.from(readFileSync(join(folder, "x.f64"))).buffer);
    },
    async check() {
      await contestant.reset();
      for (let pass = 0; pass < passes; pass++) await contestant.pass();
      await verify(await contestant.current());
    },
    close: () => child.stdin.end(),
  };
  return contestant;
}

function skip(name, reason) {
  console.error(`${name} is left out: ${reason}`);
  return [];
}

const pythonWith = (module) =>
  [process.env.PYTHON, "python3", "/usr/bin/python3"].find(
    (python) => python && spawnSync(python, ["-c", `import ${module}`]).status === 0,
  );

/** Each of these gives a list: the contestant, or none if it is not installed. */
export async function cLoop(problem, folder) {
  const [name, program] = ["C -O3 -march=native, CSR, f64", join(folder, "kaczmarz")];
  const flags = ["-O3", "-march=native", "-ffast-math", join(peers, "kaczmarz.c"), "-o", program];
  if (spawnSync(process.env.CC ?? "cc", flags).status !== 0) return skip(name, "no C compiler");
  return [await start(name, [program], folder, 1, (x) => expectClose(name, x, problem.afterOneSweep))];
}

export async function sciPy({ matrix, scan, b }, folder) {
  const [name, python] = ["SciPy Aᵀ(Ax − b), f64", pythonWith("scipy")];
  if (!python) return skip(name, "no Python with scipy");
  const verify = async (x) => expectClose(name, x, await backProject(scan ?? matrix, b));
  return [await start(name, [python, join(peers, "peer.py"), "scipy"], folder, 1, verify)];
}

export async function scikitImage(problem, folder) {
  const [name, python] = ["scikit-image iradon_sart", pythonWith("skimage")];
  if (!python) return skip(name, "no Python with scikit-image");
  return [
    await start(name, [python, join(peers, "peer.py"), "skimage"], folder, 2, (x) =>
      expectFit(name, problem, x),
    ),
  ];
}

export async function astra(name, problem, folder) {
  const python = pythonWith("astra");
  if (!python) return skip(name, "no Python with astra");
  const verify = (x) => expectFit(name, problem, x);
  return [await start(name, [python, join(peers, "peer.py"), "astra"], folder, 2, verify)];
}

/** The programs given as --peer "NAME=COMMAND". */
export async function givenPeers(problem, folder, given) {
  const contestants = [];
  for (const peer of given) {
    const [, name, command] = peer.match(/^(.+?)=(.+)$/) ?? [];
    if (!name) throw new Error(`--peer takes "NAME=COMMAND", not "${peer}"`);
    contestants.push(await start(name, command.split(" "), folder, 4, (x) => expectFit(name, problem, x)));
  }
  return contestants;
}
