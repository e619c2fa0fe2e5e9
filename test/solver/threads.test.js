import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { backProject, fanBeam, parallelBeam, project } from "../../src/ct/index.js";
import { box, configure, l1Norm, linear, solve, solveBatch } from "../../src/index.js";
import { ROOT, runNode, workFolder } from "../support/cli.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { range } from "../support/naive.js";
import { exactly, headScan, smallSystem } from "../support/problems.js";
import { forSeeds, seeded } from "../support/random.js";

const { path } = workFolder();
const built = (name) => JSON.stringify(pathToFileURL(join(ROOT, "dist", name)).href);

/** Just large enough to be given threads. */
let head;
let stored;
beforeAll(async () => {
  head = await headScan(160, 24);
  const random = seeded(1);
  const values = Float64Array.from(random.vector(4096));
  const row = (i) => ({
    indices: Int32Array.from(values.subarray(0, 500), (_, n) => (37 * i + 7 * n) % 4000),
    data: values.subarray(i, i + 500),
  });
  const matrix = { format: "generated", shape: [2100, 4000], row };
  stored = { constraints: [linear(matrix, { equals: random.vector(2100) }), box({ min: -0.05 })] };
});

describe.each(PRECISIONS)("threads in %s", (precision) => {
  it.each([
    ["the rays of a view", () => ({ ...head.options, steps: 2 })],
    ["strings of rays", () => ({ ...head.options, steps: 2, strings: 3, extrapolate: true })],
    [
      "shuffled strings of stored rows",
      () => ({ ...stored, objective: l1Norm(), strings: 5, order: "shuffled" }),
    ],
  ])("share %s: the same bits each time, and at most rounding apart from one thread", async (_, problem) => {
    const run = (threads) => solve({ ...problem(), precision, threads, seed: 3, ...exactly(4) });
    const [one, two, three, again] = [await run(1), await run(2), await run(3), await run(3)];
    expect([one, two, three].map(({ engine }) => engine.threads)).toEqual([1, 2, 3]);
    expectClose(again.x, three.x, 0);
    for (const { x, residual } of [two, three]) {
      expectClose(x, one.x, ROUNDING[precision]);
      expectClose(residual, one.residual, ROUNDING[precision]);
    }
  });

  it("never meet on a pixel, whatever the geometry", () =>
    forSeeds(6, async (random) => {
      const [size, detectors] = [random.integer(150, 170), random.integer(400, 600)];
      const shape = { angles: random.vector(14, -360, 360), detectors, size, pixel: 1 };
      const detector = { detectorPixel: random.real(0.2, 1.2), center: detectors * random.real(0.3, 0.7) };
      const source = { sourceOrigin: size * random.real(0.8, 2), sourceDetector: 2.5 * size };
      const scan = random.chance()
        ? parallelBeam({ ...shape, ...detector })
        : fanBeam({ ...shape, ...detector, ...source });
      const constraints = [linear(scan, { equals: random.vector(14 * detectors, 0, 99) }), box({ min: 0 })];
      const run = (threads) => solve({ constraints, precision, threads, ...exactly(4) });
      const [alone, shared] = [await run(1), await run(3)];
      expect(shared.engine.threads).toBe(3);
      expectClose(shared.x, alone.x, ROUNDING[precision]);
    }));

  it("share a batch", async () => {
    const starts = range(9, 1).map((scale) => ({ equals: head.sinogram.map((value) => scale * value) }));
    const run = (threads) =>
      solveBatch({ ...head.options, steps: 2, precision, threads, ...exactly(2) }, starts);
    const [alone, shared] = [await run(1), await run(2)];
    expect(shared[0].engine.threads).toBe(2);
    for (const [i, { x }] of shared.entries()) expectClose(x, alone[i].x, ROUNDING[precision]);
  });

  it("share a projection and its adjoint", async () => {
    const [alone, shared] = [1, 3].map((threads) => ({ precision, threads }));
    const { scan, phantom, sinogram } = head;
    expectClose(await project(scan, phantom, shared), sinogram, ROUNDING[precision]);
    const back = await backProject(scan, sinogram, alone);
    expectClose(await backProject(scan, sinogram, shared), back, ROUNDING[precision]);
  });
});

it("a small problem starts no workers", async () => {
  // Node announces a worker a little after it starts, those of earlier tests too.
  await new Promise(setImmediate);
  let started = 0;
  const count = () => started++;
  process.on("worker", count);
  onTestFinished(() => process.off("worker", count));
  const small = await solve({ constraints: smallSystem().constraints, strings: 4, threads: 4 });
  await new Promise(setImmediate);
  expect([small.engine.threads, started]).toEqual([1, 0]);
  await solve({ ...head.options, threads: 2, ...exactly(1) });
  await new Promise(setImmediate);
  expect(started).toBe(1);
});

it.each([
  ["exits", "process.exit(3)"],
  ["throws", 'throw new Error("out of order")'],
])(
  "a worker that %s in the middle of its work gives an error, and the next solve is sound",
  async (name, end) => {
    // The real worker, but for its end right after it has claimed a part of a job.
    const script = `
    const claim = Atomics.compareExchange;
    Atomics.compareExchange = (counters, at, expected, next) => {
      const found = claim(counters, at, expected, next);
      if (found === expected) ${end};
      return found;
    };
    await import(${built("worker.js")});`;
    writeFileSync(path(`${name}.mjs`), script);
    const run = (threads, iterations) => solve({ ...head.options, threads, ...exactly(iterations) });
    onTestFinished(() => configure({}));
    configure({ worker: path(`${name}.mjs`) });
    await expectRefusal(run(2, 1e6), "worker-failed", "set threads to 1");
    configure({});
    expectClose((await run(2, 2)).x, (await run(1, 2)).x);
  },
);

it("the process ends by itself, even with a solver that was never disposed of", async () => {
  const script = `
    import { createSolver, linear, solve } from ${built("index.js")};
    import { evenAngles, parallelBeam } from ${built("ct.js")};
    const scan = parallelBeam({ angles: evenAngles(40), detectors: 160 });
    const options = { constraints: [linear(scan, { equals: 1 })], threads: 2, iterations: 3 };
    globalThis.solver = await createSolver(options);
    console.log((await solve(options)).engine.threads, (await solver.run()).engine.threads);`;
  expect(await runNode(["--input-type=module", "--eval", script])).toEqual({
    code: 0,
    stdout: "2 2\n",
    stderr: "",
  });
});
