// Addresses above 2 GiB are negative as signed numbers, and must work all the same.

import { describe, expect, it, vi } from "vitest";
import { box, l1Norm, linear, solveBatch } from "../../src/index.js";
import { methods } from "../../src/methods/index.js";
import { Heap } from "../../src/runtime/heap.js";
import { PRECISIONS } from "../support/expect.js";
import { exactly, headScan, systemFor } from "../support/problems.js";
import { seeded } from "../support/random.js";

/** The solve gives the same bits in a memory whose lower part is taken. Those pages are never touched. */
async function expectSameHighUp(options, problems) {
  const starts = Array.from({ length: problems }, (_, i) => ({ x0: (i + 1) / 8 }));
  const run = async () => (await solveBatch({ ...options, ...exactly(2) }, starts)).map(({ x }) => x.join());
  const low = await run();
  for (const taken of [2 ** 31 - 20_000, 3 * 2 ** 30]) {
    const heap = new Heap();
    heap.memory.grow(Math.ceil(taken / 65536));
    Object.assign(heap, { buffer: heap.memory.buffer, top: taken, release() {} });
    const acquire = vi.spyOn(Heap, "acquire").mockReturnValue(heap);
    const high = await run().finally(() => acquire.mockRestore());
    expect(heap.top).toBeGreaterThan(taken);
    expect(high).toEqual(low);
  }
}

describe.each(PRECISIONS)("high in memory, in %s", (precision) => {
  it.each(Object.keys(methods))("%s gives the same iterates", (method) => {
    const { matrix, equals } = systemFor(method, seeded(1), 40, 90, 0.3);
    const system = linear(matrix, { equals });
    const { clips } = methods[method];
    const constraints = method === "cgls" || clips.length === 0 ? [system] : [system, box({ min: -0.5 })];
    const objective = l1Norm();
    return expectSameHighUp({ constraints, objective, method, precision }, 5);
  });

  it.each([1, 5])("%i slices of a scan give the same images", async (problems) =>
    expectSameHighUp({ ...(await headScan(24, 7)).options, steps: 2, precision }, problems),
  );

  it("threads give the same image", async () =>
    expectSameHighUp({ ...(await headScan(160, 24)).options, steps: 2, precision, threads: 2 }, 1));
});
