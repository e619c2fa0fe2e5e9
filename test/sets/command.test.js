import { describe, expect, it } from "vitest";
import * as fejer from "../../src/index.ts";
import { matrixMarket, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { seeded } from "../support/random.js";

const folder = workFolder();
const { rows, equals } = seeded(4).system(8, 24);
const indices = [5, 0, 2];
folder.write("A.mtx", matrixMarket(rows));
folder.write("b.mtx", matrixMarket(equals));
folder.write("voxels.txt", indices.join("\n"));
folder.write("from-one.txt", "1\n8\n");

const SOLVE = "solve A.mtx --lower b.mtx --iterations 5";
const tv = (shape, options) => fejer.totalVariation({ shape, ...options });
const ofDose = (objective, more) => fejer.appliedTo(objective, { matrix: rows, ...more });
const sum = (...terms) => fejer.weightedSum(terms.map(([weight, objective]) => ({ weight, objective })));

describe.concurrent("--objective", () => {
  it.each([
    ["tv --shape 2x3x4", tv([2, 3, 4])],
    ["anisotropic-tv --shape 4x6", tv([4, 6], { anisotropic: true })],
    ["huber-tv:0.1 --shape 24", tv([24], { huber: 0.1 })],
    ["tv+2e+1*l1 --shape 4x6", sum([1, tv([4, 6])], [20, fejer.l1Norm()])],
    ["mean-dose --voxels voxels.txt", ofDose(fejer.meanDose(), { indices })],
    ["3*eud:8", sum([3, ofDose(fejer.equivalentUniformDose({ exponent: 8 }))])],
    [
      "overdose:-0.5+underdose:2",
      sum(
        [1, ofDose(fejer.squaredOverdose({ dose: -0.5 }))],
        [1, ofDose(fejer.squaredUnderdose({ dose: 2 }))],
      ),
    ],
  ])("%s runs as the library does", async (flags, objective) => {
    const run = await folder.json(`${SOLVE} --objective ${flags}`);
    const constraints = [fejer.linear(rows, { lower: equals })];
    expectClose(run.objective, (await fejer.solve({ constraints, objective, iterations: 5 })).objective);
    expect(run.settings.objective).toBe(flags.split(" ")[0]);
  });

  it.each([
    ["l2", "huber-tv:DELTA"],
    ["l1+", "must be one of"],
    ["eud", "eud:EXPONENT"],
    ["l1:2", "written l1"],
    ["l1+-1*l1", "a weight"],
    ["l1 --voxels voxels.txt", "--voxels has no effect"],
    ["mean-dose --voxels from-one.txt", /from-one.txt.*is 8.*0 to 7/],
  ])("%s is refused", (flags, part) => folder.refuses(`${SOLVE} --objective ${flags}`, part));
});
