import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { viewOf } from "../../../src/core/bytes.js";
import { box, compare, createSolver, linear, solve, solveBatch, squaredNorm } from "../../../src/index.js";
import { methods } from "../../../src/methods/index.js";
import { crc32 } from "../../../src/solver/checkpoint/crc32.js";
import { withDefaults } from "../../../src/solver/checkpoint/defaults.js";
import { expectClose, expectRefusal, PRECISIONS } from "../../support/expect.js";
import { toCsr } from "../../support/naive.js";
import { exactly, headScan, systemFor } from "../../support/problems.js";
import { seeded } from "../../support/random.js";
import { sampleOptions } from "./sample.js";

const { rows, equals } = seeded(3).system(40, 30, 0.4);
const constraints = [linear(toCsr(rows), { equals })];

/** Runs to the end, and keeps the checkpoint of every iteration. */
async function saving(run, options, ...rest) {
  const saved = [];
  const result = await run(
    { ...options, checkpointInterval: 0, onCheckpoint: (bytes) => saved.push(bytes) },
    ...rest,
  );
  return { result, saved };
}

const timeless = (result) => JSON.stringify(result, (key, value) => (key === "seconds" ? undefined : value));

async function expectResumes(run, options, ...rest) {
  const unbroken = timeless(await run(options, ...rest));
  const { result, saved } = await saving(run, options, ...rest);
  expect(timeless(result)).toBe(unbroken);
  expect(saved.length).toBeGreaterThan(3);
  const stride = Math.ceil(saved.length / 6);
  for (const resume of saved.filter((_, i) => i % stride === 0 || i === saved.length - 1))
    expect(timeless(await run({ ...options, resume }, ...rest))).toBe(unbroken);
}

const VARIANTS = [
  {},
  { order: "shuffled", blocks: 4 },
  { order: "shuffled", strings: 3 },
  { order: "symmetric", strings: 2 },
  { relaxationDecay: 0.5 },
  { extrapolate: true },
  { lineSearch: true },
  { momentum: true },
];
const CASES = Object.entries(methods).flatMap(([method, { options }]) =>
  VARIANTS.filter((variant) => Object.keys(variant).every((key) => options.includes(key))).map((variant) => [
    `${method} ${JSON.stringify(variant)}`,
    { method, ...variant },
  ]),
);

describe("a resumed run has the bits of an unbroken one", () => {
  it.each(CASES)("%s", async (_, method) => {
    const steps = { objective: squaredNorm(), steps: 3, restart: 4, accept: "nonascent" };
    const { matrix, equals } = systemFor(method.method, seeded(3), 40, 30, 0.4);
    for (const precision of PRECISIONS) {
      const options = {
        ...method,
        constraints: [linear(matrix, { equals })],
        precision,
        seed: 5,
        ...exactly(11),
      };
      await expectResumes(solve, options);
      await expectResumes(solve, { ...options, ...steps });
    }
  });

  it("with random rows", () => expectResumes(solve, { constraints, order: "random", ...exactly(9) }));

  it("when it stops by itself", async () => {
    await expectResumes(solve, { constraints, tolerance: 1e-4 });
    await expectResumes(solve, { constraints: [linear(rows, { equals: 1 })] });
  });

  it("in a comparison, also from within the twin", async () => {
    await expectResumes(compare, { ...(await headScan(16, 8)).options, precision: "f32", ...exactly(6) });
  });

  it("in a batch whose runs end at different iterations", async () => {
    const batch = [{}, { x0: 50 }, { equals: equals.map((value) => -value) }, { x0: -1e4 }, { x0: 1 }];
    await expectResumes(solveBatch, { constraints, tolerance: 1e-3, precision: "f32" }, batch);
  });

  it("after an abort, with more iterations, and from another form of the matrix", async () => {
    const controller = new AbortController();
    const onIteration = ({ iteration }) => iteration === 4 && controller.abort();
    const saved = [];
    const onCheckpoint = (bytes) => saved.push(bytes);
    const aborted = await solve({
      constraints,
      ...exactly(8),
      signal: controller.signal,
      onIteration,
      onCheckpoint,
    });
    expect([aborted.status, saved.length]).toEqual(["aborted", 2]);
    const heard = [];
    const resumed = await solve({
      constraints: [linear(rows, { equals })],
      ...exactly(12),
      resume: saved[1],
      onIteration: ({ iteration }) => heard.push(iteration),
    });
    expect(heard[0]).toBe(5);
    expect(resumed.x).toEqual((await solve({ constraints, ...exactly(12) })).x);
  });

  it("from a solver's checkpoint", async () => {
    const options = { constraints, objective: squaredNorm(), order: "shuffled" };
    const first = await createSolver(options);
    first.step(3);
    const second = await createSolver({ ...options, resume: first.checkpoint() });
    expect(second.step(4).x).toEqual(first.step(4).x);
    for (const solver of [first, second]) solver.dispose();
  });
});

describe("settings that are left to their defaults", () => {
  it("come from the checkpoint", async () => {
    const problem = { constraints, objective: squaredNorm(), tolerance: 0 };
    const chosen = [
      { method: "cav", blocks: 3, order: "shuffled", seed: 4, stepRatio: 0.9, steps: 2, precision: "f32" },
      { method: "equilibrated", momentum: false, restart: 2, accept: "nonascent" },
    ];
    for (const settings of chosen) {
      const resume = (await saving(solve, { ...problem, ...settings, iterations: 3 })).saved.at(-1);
      const resumed = await solve({ ...problem, method: "auto", iterations: 8, resume });
      const unbroken = await solve({ ...problem, ...resumed.settings });
      expect(resumed.settings).toMatchObject(settings);
      expect(resumed.x).toEqual(unbroken.x);
      await expectRefusal(
        solve({ ...problem, method: "kaczmarz", resume }),
        "invalid-checkpoint",
        "method was",
      );
    }
  });

  it("include those that a layer above has fitted, and its limit on iterations", async () => {
    const fitted = (settings, given) => withDefaults({ constraints, tolerance: 0, ...given }, settings);
    const { saved } = await saving(solve, fitted({ relaxation: 0.5, iterations: 7 }));
    const today = { relaxation: 1.5, damping: 0.2, iterations: 4 };
    const resumed = await solve({ ...fitted(today), resume: saved[0] });
    expect(resumed.x).toEqual((await solve({ constraints, relaxation: 0.5, ...exactly(7) })).x);
    const given = { ...fitted(today, { relaxation: 1.5 }), resume: saved[0] };
    await expectRefusal(solve(given), "invalid-checkpoint", "relaxation was 0.5, and is now 1.5");
  });
});

describe("refusals", async () => {
  const options = { constraints, relaxation: 1, ...exactly(3) };
  const resume = (await saving(solve, options)).saved[1];
  const refuses = (change, ...parts) =>
    expectRefusal(solve({ ...options, resume, ...change }), "invalid-checkpoint", ...parts);
  const nudged = rows.map((row, i) => row.map((value, j) => (i === 7 && j === 3 ? value + 1e-9 : value)));

  it("names what differs", async () => {
    await refuses({ constraints: [linear(nudged, { equals })] }, "matrix");
    await refuses({ constraints: [linear(rows, { upper: equals })] }, "limits");
    await refuses({ constraints: [...constraints, box({ min: 0 })] }, "box");
    await refuses({ objective: squaredNorm() }, "objective");
    await refuses({ x0: 1 }, "starting point");
    await refuses({ relaxation: 0.5 }, "relaxation was 1, and is now 0.5");
    await refuses({ precision: "f32" }, "precision");
  });

  it("notices any changed or missing byte", async () => {
    for (let at = 0; at < resume.length; at += 13) {
      await refuses({ resume: resume.with(at, resume[at] ^ 4) }, /damaged|not a checkpoint/);
      await refuses({ resume: resume.slice(0, at) }, "damaged");
    }
  });

  it("names a later version", async () => {
    const later = resume.with(8, 2);
    const end = later.length - 4;
    viewOf(later).setUint32(end, crc32(viewOf(later), 0, end), true);
    await refuses({ resume: later }, "version 2");
  });

  it("checks its options, and passes on a failure to save", async () => {
    await expectRefusal(solve({ ...options, resume: "run.ckpt" }), "invalid-option", "Uint8Array");
    await expectRefusal(solve({ ...options, checkpointInterval: 5 }), "invalid-option", "no effect");
    const onCheckpoint = () => Promise.reject(new Error("no room"));
    await expect(solve({ ...options, onCheckpoint })).rejects.toThrow("no room");
  });
});

describe("the stored format", () => {
  const resume = readFileSync(new URL("version-1.ckpt", import.meta.url));

  it("has the checksum of gzip", () => {
    for (const length of [0, 1, 7, 8, 9, 100]) {
      const bytes = resume.subarray(0, length);
      const zipped = gzipSync(bytes);
      expect(crc32(viewOf(bytes))).toBe(zipped.readUint32LE(zipped.length - 8));
    }
  });

  it("can be read as the manual says, and resumed", async () => {
    expect([resume.toString("latin1", 0, 8), resume.readUint32LE(8)]).toEqual(["FEJERCKP", 1]);
    const arrays = 16 + resume.readUint32LE(12);
    const { offset, length } = JSON.parse(resume.toString("utf8", 16, arrays)).main.runs[0].vectors.x.$array;
    const x = Float64Array.from({ length }, (_, j) => resume.readDoubleLE(arrays + offset + 8 * j));
    expect(await solve({ ...sampleOptions, iterations: 0, resume })).toMatchObject({ x, iterations: 3 });
    const [resumed, unbroken] = await Promise.all(
      [resume, undefined].map((from) => solve({ ...sampleOptions, iterations: 8, resume: from })),
    );
    expectClose(resumed.x, unbroken.x);
    expectClose(resumed.history.at(-1).spent, unbroken.history.at(-1).spent);
  });
});
