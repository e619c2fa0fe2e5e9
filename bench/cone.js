// Cone beams: node bench/cone.js standard|accuracy|molar FOLDER|memory|huge|ranks [--threads N]
// PYTHON names a Python that can import LEAP's leapctype. Without it, fejer runs alone.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import * as ct from "../dist/ct.js";
import { box, linear, solve } from "../dist/index.js";
import { openFile } from "../dist/io.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { threads: { type: "string", default: "2" } },
});
const threads = Number(values.threads);
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "fejer-cone-"));
const scratch = (name) => join(folder, name);
const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1];
const relativeError = (got, wanted) =>
  Math.sqrt(
    wanted.reduce((sum, value, i) => sum + (got[i] - value) ** 2, 0) /
      wanted.reduce((sum, value) => sum + value ** 2, 0),
  );
const percent = (share) => `${(100 * share).toFixed(3)} %`;

/** Runs a program to its end. Returns its seconds, and the JSON that ends its output. */
function run(program, words, env = {}) {
  const startedAt = performance.now();
  const { status, stdout, stderr } = spawnSync(program, words, {
    encoding: "utf8",
    env: { ...process.env, ...env },
  });
  if (status !== 0) throw new Error(`${program} failed: ${stderr}`);
  return {
    seconds: (performance.now() - startedAt) / 1000,
    stderr,
    json: JSON.parse(stdout.slice(Math.max(0, stdout.lastIndexOf("\n{")))),
  };
}

const leap = (...words) =>
  process.env.PYTHON &&
  run(process.env.PYTHON, [here("peers/leap.py"), ...words], { OMP_NUM_THREADS: values.threads }).json;
const PEAK =
  "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";
const command = (text) => ["--import", PEAK, here("../dist/cli.js"), ...text.split(" "), "--json"];
const fejer = (text) => run(process.execPath, command(text));
const peakOf = ({ stderr }) => `${((1024 * Number(/peak (\d+)/.exec(stderr)[1])) / 1e9).toFixed(2)} GB`;
const load = async (path) => (await (await openFile(readFileSync(path))).array()).data;

const BALLS = [
  [1, 0.8, 0.8, 0.8, 0, 0, 0, 0],
  [1, 0.2, 0.2, 0.2, 0.3, 0.2, 0.4, 0],
  [-0.5, 0.3, 0.3, 0.3, -0.3, -0.1, -0.3, 0],
];
const standardCone = (views, roll = 0) =>
  ct.coneBeam({
    angles: ct.evenAngles(views, 3, 363),
    detectors: 384,
    detectorPixel: 1.5,
    sourceOrigin: 1024,
    sourceDetector: 1536,
    volume: [256, 256, 256],
    roll,
  });

/** The median time of an iteration after the first. */
const iterationOf = ({ history }) =>
  median(history.slice(1, -1).map(({ seconds }, i) => seconds - history[i].seconds));

const cases = {
  async standard() {
    const [upright, rolled] = [standardCone(60), standardCone(15, 10)];
    const sinogram = ct.projectPhantom(upright, BALLS);
    const pass = async (geometry, equals, iterations) =>
      iterationOf(
        await solve({
          constraints: [linear(geometry, { equals }), box({ min: 0 })],
          precision: "f32",
          tolerance: 0,
          iterations,
          threads,
        }),
      );
    const fdk = async () => {
      const startedAt = performance.now();
      await ct.filteredBackProjection(upright, sinogram, { threads });
      return (performance.now() - startedAt) / 1000;
    };
    const own = {
      pass: await pass(upright, sinogram, 4),
      "pass with total variation": iterationOf(
        await ct.reconstruct({ geometry: upright, sinogram }, { iterations: 3, threads }),
      ),
      "pass, general kernel (15 views, times 4)":
        4 * (await pass(rolled, ct.projectPhantom(rolled, BALLS), 3)),
      FDK: median([await fdk(), await fdk(), await fdk()]),
    };
    const peer = leap("standard", "60");
    for (const [name, seconds] of Object.entries(own)) {
      const theirs = peer && (name === "FDK" ? peer.fdk : peer.project + peer.backProject);
      console.log(
        `${name}: ${seconds.toFixed(2)} s${peer ? `; LEAP ${theirs.toFixed(1)} s, ${(theirs / seconds).toFixed(1)} times that` : ""}`,
      );
    }
  },

  async accuracy() {
    const voxels = ct.volumePhantom(BALLS, [256, 256, 256]);
    for (const [name, geometry] of Object.entries({ upright: standardCone(7), general: standardCone(7, 10) }))
      console.log(
        name,
        percent(
          relativeError(
            await ct.project(geometry, voxels, { precision: "f32", threads }),
            ct.projectPhantom(geometry, BALLS),
          ),
        ),
      );
  },

  /** Predicts views 5::30, rows 25 to 124, from views 0::10. Line integrals are −log(I / the median of the air). */
  async molar(path) {
    const flags =
      "--angles 0:240 --center 75.1 --source-origin 480 --source-detector 960 --detector-pixel 2 --cone --log";
    const { seconds } = fejer(
      `reconstruct ${path} ${flags} --views 0::10 --threads ${threads} --out ${scratch("x.npy")}`,
    );
    const names = readdirSync(path)
      .sort()
      .filter((name) => name.endsWith(".png"));
    const views = await Promise.all(names.map((name) => load(join(path, name))));
    const air = median(views.flatMap((view) => [...view.filter((_, at) => (at + 5) % 150 < 10)]));
    const integrals = (view, from = 0, to = 150) =>
      Array.from(view.subarray(150 * from, 150 * to), (value) => Math.log(air / value));
    const held = views.map((_, view) => view).filter((view) => view % 30 === 5);
    const geometry = ct.coneBeam({
      angles: held.map((view) => 0.8 * view),
      detectors: 150,
      center: 75.1,
      detectorPixel: 2,
      sourceOrigin: 480,
      sourceDetector: 960,
    });
    const predicted = (await ct.project(geometry, await load(scratch("x.npy")))).filter(
      (_, at) => at % 22500 >= 25 * 150 && at % 22500 < 125 * 150,
    );
    console.log(
      `the whole command: ${seconds.toFixed(1)} s, error ${percent(
        relativeError(
          predicted,
          held.flatMap((view) => integrals(views[view], 25, 125)),
        ),
      )}`,
    );
    writeFileSync(
      scratch("molar.raw"),
      Float32Array.from(views.filter((_, view) => view % 10 === 0).flatMap((view) => integrals(view))),
    );
    const peer = leap("molar", scratch("molar.raw"));
    if (peer) console.log(`LEAP's ten passes of SART: ${peer.sart.toFixed(1)} s`);
  },

  memory: () => peakFor(512, 720, 1),
  huge: () => peakFor(1024, 6, 3),

  async ranks() {
    fejer(
      `simulate --cone --size 256 --views 60 --source-origin 1024 --source-detector 1536 --out ${scratch("scan.npz")}`,
    );
    const onRanks = (ranks) =>
      run("mpirun", [
        "-np",
        String(ranks),
        process.execPath,
        ...command(
          `reconstruct ${scratch("scan.npz")} --mpi --threads 1 --iterations 6 --out ${scratch(`${ranks}.npy`)}`,
        ),
      ]);
    const rounds = Array.from({ length: 5 }, () => [1, 2].map(onRanks));
    const difference = relativeError(await load(scratch("2.npy")), await load(scratch("1.npy")));
    const gain = (secondsOf) =>
      median(rounds.map(([one, two]) => secondsOf(one) / secondsOf(two))).toFixed(2);
    console.log(
      `two ranks: ${gain(({ json }) => json.seconds)} times as fast in solving, ${gain(({ seconds }) => seconds)} with start and files; the volumes differ by ${difference.toExponential(1)}`,
    );
  },
};

function peakFor(size, views, iterations) {
  const geometry = `--cone --source-origin ${4 * size} --source-detector ${6 * size} --angles 0:360`;
  fejer(
    `simulate disk ${geometry} --size ${size} --detectors ${size} --detector-rows ${size} --views ${views} --out ${scratch("scan.npy")}`,
  );
  const done = fejer(
    `reconstruct ${scratch("scan.npy")} ${geometry} --iterations ${iterations} --threads ${threads} --out ${scratch("x.npy")}`,
  );
  console.log(
    `${size}³ from ${views} views: peak ${peakOf(done)}, ${done.seconds.toFixed(0)} s, relative residual ${done.json.relativeResidual.toPrecision(2)}`,
  );
  console.log(done.stderr.split("\n").find((line) => line.includes("memory")));
}

try {
  await cases[positionals[0]](positionals[1]);
} finally {
  rmSync(folder, { recursive: true });
}
