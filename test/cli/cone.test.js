// 3-D scans on the command line.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { coneBeam, project, projectPhantom, vectorBeam } from "../../src/ct/index.js";
import { writeNpy } from "../../src/io/formats/numpy/npy.js";
import { readArray } from "../../src/io/index.js";
import { CLI, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { lacksMpi, start, startRanks } from "../support/mpi.js";
import { range } from "../support/naive.js";
import { describeShared, sharedPath } from "../support/shared.js";
import { orbitVectors } from "../support/volumes.js";

const { cwd: folder, run, json, refuses, write } = workFolder();
const load = async (name) => readArray(readFileSync(join(folder, name)));
const SIMULATE = "simulate ellipses --cone --volume 28x32x32 --views 24";

beforeAll(() => json(`${SIMULATE} --center-row 19.2 --roll 1 --out scan.npz --image truth.npy`));

async function expectTruth(name, tolerance) {
  const [got, truth] = [await load(name), await load("truth.npy")];
  expect(got.shape).toEqual(truth.shape);
  expectClose(got.data, truth.data, tolerance);
}

it("reconstructs a simulated cone with no flag, says the memory first, and reports three slices", async () => {
  const { code, stderr } = await run("reconstruct scan.npz --out x.npy --report x.html");
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/^fejer: 28 × 32 × 32 voxels need about .* of memory\n$/),
  ]);
  await expectTruth("x.npy", 0.14);
  expect(
    readFileSync(join(folder, "x.html"), "utf8").match(/<img alt="[^"]*middle (slice|row|column)"/g),
  ).toHaveLength(9);
  expect((await json("reconstruct scan.npz --method fdk --out fdk.npy")).settings.method).toBe("fbp");
  await expectTruth("fdk.npy", 0.35);
});

it.each(["--cone --views 24 --photons 1e6", "--vectors helix.npy --detectors 40 --detector-rows 20"])(
  "offers a command that reconstructs what simulate %s wrote",
  async (flags) => {
    const vectors = orbitVectors({ views: 60, turns: 2.5, rise: 30, distance: 128 });
    write("helix.npy", writeNpy({ shape: [60, 12], data: Float64Array.from(vectors.flat()) }));
    const { stdout } = await run(`simulate ellipses --volume 28x32x32 ${flags} --out bare.npy`);
    await json(/fejer (reconstruct .*) --out/.exec(stdout)[1].concat(" --out y.npy"));
    await expectTruth("y.npy", 0.14);
  },
);

it.each([
  ["reconstruct scan.npz --volume 9000x9000x9000 --pixel 0.001", "--bin"],
  ["reconstruct scan.npz --volume 9x9", "200x256x256"],
  ["simulate --roll 2 --out no.npz", "--cone"],
  [`${SIMULATE} --matrix no.mtx`, "3-D"],
])("refuses %s", (line, words) => refuses(line, words));

it("writes the volume so far on Ctrl-C", async () => {
  const job = start(
    process.execPath,
    [
      CLI,
      ..."reconstruct scan.npz --iterations 100000 --tolerance 0 --checkpoint run.ckpt --out stopped.npy --json".split(
        " ",
      ),
    ],
    { cwd: folder },
  );
  await expect.poll(() => existsSync(join(folder, "run.ckpt")), { timeout: 300_000 }).toBe(true);
  job.child.kill("SIGINT");
  expect(JSON.parse((await job.ended).stdout).status).toBe("aborted");
  await expectTruth("stopped.npy", 0.3);
});

describe.skipIf(lacksMpi())("ranks", () => {
  async function expectOneRanksResult(ranks, line) {
    const one = await json(`${line.replace("ranks.ckpt", "one.ckpt")} --threads 1 --out one.npy`);
    const words = `${line} --threads 1 --mpi --json --out all.npy`.split(" ");
    const { code, stdout, stderr } = await startRanks(ranks, [CLI, ...words], { cwd: folder }).ended;
    expect(code, stderr).toBe(0);
    const all = JSON.parse(stdout);
    expect(all.engine.ranks).toBe(ranks);
    expectClose((await load("all.npy")).data, (await load("one.npy")).data, 1e-5);
    const figures = ({ residual, history = [] }) => [residual, ...history.map((step) => step.residual)];
    expectClose(figures(all), figures(one), 1e-4);
  }

  it.each(["--iterations 4 --checkpoint ranks.ckpt", "--method fdk"])(
    "give one rank's volume with %s",
    (flags) => expectOneRanksResult(2, `reconstruct scan.npz ${flags}`),
  );

  it.each([
    ["a helix", 3, { turns: 2, rise: 40 }, 1],
    ["a detector that is upside down", 2, {}, -1],
    ["a steeply tilted orbit", 3, { tilt: 1.3 }, 1],
  ])("give one rank's volume and residuals for %s", async (_, ranks, orbit, up) => {
    const vectors = orbitVectors({ views: 12, distance: 128, ...orbit }).map((view) =>
      view.map((value, at) => (at < 9 ? value : up * value)),
    );
    const geometry = vectorBeam({ vectors, detectors: 41, detectorRows: 23, volume: [28, 32, 32] });
    write("orbit.txt", vectors.map((view) => view.join(" ")).join("\n"));
    write("orbit.npy", writeNpy({ shape: [12, 23, 41], data: projectPhantom(geometry, "ellipses") }));
    await expectOneRanksResult(
      ranks,
      "reconstruct orbit.npy --vectors orbit.txt --volume 28x32x32 --iterations 3",
    );
  });
});

describeShared("the molar", () => {
  it("predicts the views that it has not seen", async () => {
    const path = sharedPath("data", "cone", "molar");
    const flags =
      "--cone --log --angles 0:240 --center 75.1 --source-origin 480 --source-detector 960 --detector-pixel 2";
    await json(["reconstruct", path, ...`${flags} --views 0::10 --out molar.npy`.split(" ")]);
    const held = range(10).map((i) => 5 + 30 * i);
    const geometry = coneBeam({
      angles: held.map((view) => 0.8 * view),
      detectors: 150,
      center: 75.1,
      detectorPixel: 2,
      sourceOrigin: 480,
      sourceDetector: 960,
    });
    const isScored = (_, at) => at % 22500 >= 25 * 150 && at % 22500 < 125 * 150;
    const views = await Promise.all(
      held.map((view) =>
        readArray(readFileSync(join(path, `geraham_${String(4 * view).padStart(4, "0")}.png`))),
      ),
    );
    // The median of the air is 230.
    const measured = views.flatMap(({ data }) => Array.from(data, (value) => Math.log(230 / value)));
    expectClose(
      (await project(geometry, (await load("molar.npy")).data)).filter(isScored),
      measured.filter(isScored),
      0.036,
    );
  });
});
