import { expect, it } from "vitest";
import { appliedTo, box, linear, meanDose, solve, solveBatch } from "../../src/index.ts";
import { Session } from "../../src/solver/session.ts";
import { runAll } from "../../src/solver/solve.ts";
import { range } from "../support/naive.js";

const A = range(300).map((i) => range(40).map((j) => ((i * 7 + j * j) % 5 < 2 ? 1 + ((i + 3 * j) % 11) : 0)));
const indices = range(90).map((i) => (i * 37 + 5) % 300);
const lower = indices.map((row) => 50 + (row % 9));
const limits = { lower, upper: 70 };
const copied = linear(
  indices.map((row) => A[row]),
  limits,
);
const run = { iterations: 5, tolerance: 0 };
const expectSame = (x, expected) =>
  expect(Array.from(x)).toEqual(Array.from(expected, (v) => expect.closeTo(v, 9)));

it.each(["kaczmarz", "dsap", "carp", "cav", "sirt", "equilibrated", "art3+"])(
  "%s takes a subset as it takes a copy of those rows",
  async (method) => {
    const [subset, copy] = [linear(A, { indices, ...limits }), copied];
    const solved = (rows) => solve({ constraints: [rows, box({ min: 0 })], method, ...run });
    expectSame((await solved(subset)).x, (await solved(copy)).x);
  },
);

it("counts from 1 when told to, in limits and in objectives", async () => {
  const solved = (picked) =>
    solve({
      constraints: [linear(A, { ...picked, ...limits })],
      objective: appliedTo(meanDose(), { matrix: A, ...picked }),
      ...run,
    });
  expect((await solved({ indices: indices.map((row) => row + 1), indexBase: 1 })).x).toEqual(
    (await solved({ indices })).x,
  );
});

it("serves a batch in lanes, and a matrix that is spread over memories", async () => {
  const [subset, batch] = [linear(A, { indices, ...limits }), range(4).map((k) => ({ equals: k + 1 }))];
  const [ours, theirs] = await Promise.all(
    [subset, copied].map((rows) => solveBatch({ constraints: [rows], ...run }, batch)),
  );
  for (const [k, { x }] of ours.entries()) expectSame(x, theirs[k].x);

  const options = { method: "kaczmarz", ...run };
  const session = await Session.open({ constraints: [subset], ...options }, "solve", 1, 20_000);
  expect(session.constraints.rows.length).toBeGreaterThan(1);
  const [{ x }] = await runAll(session, [{}], run);
  session.dispose();
  expectSame(x, (await solve({ constraints: [copied], ...options })).x);
});

it("packs the matrix once for all its subsets", async () => {
  const reads = async (count) => {
    let asked = 0;
    const row = (i) => ({ indices: range(40), data: A[i], asked: asked++ });
    const matrix = { format: "generated", shape: [300, 40], entries: 12_000, row };
    const constraints = range(count).map((k) => linear(matrix, { indices: indices.slice(k), lower: 1 }));
    await solve({ constraints, objective: appliedTo(meanDose(), { matrix, indices }), ...run });
    return asked;
  };
  expect(await reads(5)).toBe(await reads(1));
});

it.each([
  [{ indices: [300], upper: 1 }, /indices\[0\] is 300, but the rows of the matrix run from 0 to 299/],
  [
    { indices: [0], indexBase: 1, upper: 1 },
    /indices\[0\] is 0, but the rows of the matrix run from 1 to 300/,
  ],
  [{ indices: [2, 2], indexBase: 1, upper: 1 }, /holds 2 twice/],
  [{ indices: [1], indexBase: 2, upper: 1 }, /indexBase must be 0 or 1/],
  [{ indexBase: 1, upper: 1 }, /no effect without indices/],
  [{ indices: [1, 2], upper: [1, 2, 3] }, /upper has 3 entries, but there are 2 indices/],
])("refuses %j", (options, message) => expect(() => linear(A, options)).toThrow(message));
