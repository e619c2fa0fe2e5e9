// What a user's code does. The same functions run in Node, in pages and in workers.

import * as fejer from "fejer";
import { evenAngles, parallelBeam, project, sheppLogan } from "fejer/ct";
import { readArray, writeNpy, writePng } from "fejer/io";

const { box, compare, createSolver, linear, solve, solveBatch, totalVariation } = fejer;
const SIZE = 128;

/** Just large enough for threads. The phantom is drawn with Math.cos, so the data is rounded to whole numbers. */
async function scanProblem() {
  const scan = parallelBeam({ angles: evenAngles(64), detectors: SIZE });
  const sinogram = (await project(scan, sheppLogan(SIZE), { threads: 1 })).map(Math.round);
  return {
    constraints: [linear(scan, { equals: sinogram }), box({ min: 0 })],
    objective: totalVariation({ shape: [SIZE, SIZE] }),
    method: "dsap",
    strings: 2,
    iterations: 3,
    threads: 2,
  };
}

const tiny = {
  constraints: [
    linear(
      [
        [1, 2],
        [3, 1],
      ],
      { equals: [1, 2] },
    ),
  ],
};
const summary = ({ x, residual, objective, engine }) => ({
  numbers: [residual, objective, ...x.filter((_, j) => j % 97 === 0)],
  engine,
});

export const cases = {
  configure: fejer.configure,
  tiny: async (options) => [...(await solve({ ...tiny, ...options })).x],
  scan: async (options) => summary(await solve({ ...(await scanProblem()), ...options })),

  async inWorker() {
    const previews = [];
    const onIteration = ({ iteration, x }) => previews.push([iteration, x.length]);
    const result = await compare({ ...(await scanProblem()), worker: true, onIteration });
    const batch = await solveBatch({ ...tiny, worker: true }, [{}, { equals: [3, 4] }]);
    return { ...summary(result), twin: summary(result.twin), previews, batch: batch.map(({ x }) => [...x]) };
  },

  async aborted() {
    const controller = new AbortController();
    const endless = { tolerance: 0, iterations: 1e12, signal: controller.signal };
    return (await solve({ ...tiny, ...endless, worker: true, onIteration: () => controller.abort() })).status;
  },

  async disposed() {
    const solver = await createSolver(tiny);
    solver[Symbol.dispose ?? Symbol.for("Symbol.dispose")]();
    return solver.run().catch((error) => error.code);
  },

  async files() {
    const image = { shape: [2, 2], data: Float64Array.of(0, 1, 2, 3) };
    const arrays = [new Blob([writeNpy(image)]), new Blob([writePng(image)])].map((file) => readArray(file));
    return (await Promise.all(arrays)).map(({ data }) => [...data]);
  },

  read: async (bytes, entry) => [...(await readArray(Uint8Array.from(bytes), { entry })).data],
};

/** A case's result, or how it was refused. */
export const runCase = async (name, ...args) =>
  Promise.resolve(cases[name](...args)).catch(({ name, code, message }) => ({ name, code, message }));
