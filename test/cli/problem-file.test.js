import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { beforeAll, expect, it } from "vitest";
import { loadProblem } from "../../src/cli/problem/file.ts";
import { MAKERS } from "../../src/cli/problem/functions.ts";
import * as fejer from "../../src/index.ts";
import { readVector } from "../../src/io/index.ts";
import { matrixMarket, ROOT, workFolder } from "../support/cli.js";
import { describeShared, sharedPath } from "../support/shared.js";

const { path, write, run, json, refuses } = workFolder();
const validate = new Ajv({ strictRequired: false, strictTypes: false }).compile(
  JSON.parse(readFileSync(join(ROOT, "dist/problem.schema.json"), "utf8")),
);
const vectorIn = (name) => readVector(readFileSync(path(name)));

const A = [
  [1, 1],
  [1, 0],
  [0, 2],
];
mkdirSync(path("in"));
write("in/A.mtx", matrixMarket(A));
write("in/c.txt", "1\n2\n");

function load(problem, flags = {}) {
  write("in/p.json", JSON.stringify(problem));
  return loadProblem(path("in/p.json"), flags);
}

const { appliedTo, box, l1Norm, linear } = fejer;
const c = Float64Array.of(1, 2);
const rows = { linear: { matrix: A, upper: [1, "inf", 3] } };
const SETS = [
  [rows, linear(A, { upper: [1, Infinity, 3] })],
  [
    { linear: { matrix: A, indices: "c.txt", indexBase: 1, equals: 2 } },
    linear(A, { indices: [0, 1], equals: 2 }),
  ],
  [{ box: { min: "-inf", max: "c.txt" } }, box({ max: c })],
  [{ ball: { center: [1, 2], radius: 3 } }, fejer.ball({ center: [1, 2], radius: 3 })],
  [{ halfSpace: { normal: "c.txt", upper: 1 } }, fejer.halfSpace({ normal: c, upper: 1 })],
  [{ affine: { matrix: [[1, 1]], equals: 1 } }, fejer.affine([[1, 1]], { equals: 1 })],
  [{ doseVolume: { fraction: 0.5, below: 1 } }, fejer.doseVolume({ fraction: 0.5, below: 1 })],
  [{ levelSet: { objective: { l1Norm: {} }, level: 1 } }, fejer.levelSet(l1Norm(), { level: 1 })],
  [{ appliedTo: { inner: { box: { max: 1 } }, indices: [1] } }, appliedTo(box({ max: 1 }), { indices: [1] })],
];
const OBJECTIVES = [
  ...Object.entries({
    l1Norm: undefined,
    squaredNorm: undefined,
    meanDose: undefined,
    totalVariation: { shape: [2], huber: 0.1 },
    weightedVariation: { shape: [2], direction: [0.5], edge: 0.1 },
    discreteValues: { values: [1, 2] },
    squaredOverdose: { dose: 1 },
    squaredUnderdose: { dose: [1, 2] },
    equivalentUniformDose: { exponent: 4 },
  }).map(([name, options]) => [{ [name]: options ?? {} }, Reflect.get(fejer, name)(options)]),
  [{ linearCost: "c.txt" }, fejer.linearCost(c)],
  [{ linearCost: { cost: [1, 2] } }, fejer.linearCost([1, 2])],
  [
    { weightedSum: [{ objective: { l1Norm: {} }, weight: 2 }] },
    fejer.weightedSum([{ objective: l1Norm(), weight: 2 }]),
  ],
  [{ appliedTo: { inner: { l1Norm: {} }, matrix: A } }, appliedTo(l1Norm(), { matrix: A })],
];

it("makes every set and objective as the library does, from a file that the schema accepts", async () => {
  for (const [objective, expected] of OBJECTIVES) {
    const problem = {
      constraints: SETS.map(([entry]) => entry),
      objective,
      x0: "c.txt",
      steps: 2,
      method: "dsap",
    };
    expect(validate(problem), JSON.stringify(validate.errors)).toBe(true);
    const constraints = SETS.map(([, set]) => ({ ...set, priority: 0 }));
    expect((await load(problem)).options).toEqual({ ...problem, constraints, objective: expected, x0: c });
  }
  const namesIn = (cases) => new Set(cases.flatMap(([entry]) => Object.keys(entry)));
  expect([namesIn(SETS), namesIn(OBJECTIVES)]).toEqual(
    [MAKERS.constraint, MAKERS.objective].map((table) => new Set(Object.keys(table))),
  );
  const exported = readFileSync(join(ROOT, "src/index.ts"), "utf8").matchAll(
    /export \{(.*)\} from "\.\/(?:sets|objectives)\//g,
  );
  const functions = [...exported]
    .flatMap(([, names]) => names.split(",").map((name) => name.trim()))
    .filter((name) => name in fejer);
  expect(functions.filter((name) => !MAKERS.constraint[name] && !MAKERS.objective[name])).toEqual([]);
});

it("reads a matrix once, and lets flags override the file", async () => {
  const own = { linear: { matrix: "A.mtx", indices: [1, 2], lower: 1, upper: 5 }, name: "rows", priority: 2 };
  const objective = { appliedTo: { inner: { meanDose: {} }, matrix: "./A.mtx" } };
  const problem = {
    constraints: [own, { box: { min: 0, max: 9 }, name: "bounds" }],
    objective,
    iterations: 7,
    steps: 3,
    seed: 1,
  };
  const { options } = await load(problem);
  expect(options.objective.matrix).toBe(options.constraints[0].matrix.matrix);
  const flags = { upper: "4", max: "8", iterations: 2, objective: "none", x0: "3", indexBase: 1 };
  expect((await load(problem, flags)).options).toEqual({
    constraints: [
      {
        ...linear(options.objective.matrix, { indices: [0, 1], lower: 1, upper: 4 }),
        name: "rows",
        priority: 2,
      },
      { ...box({ min: 0, max: 8 }), name: "bounds", priority: 0 },
    ],
    iterations: 2,
    seed: 1,
    x0: 3,
  });
  await expect(load({ constraints: [rows, rows] }, flags)).rejects.toThrow(
    /--upper needs one linear constraint/,
  );
});

const second = (entry) => ({ constraints: [rows, entry] });
it.each([
  [[], "the problem takes an object"],
  [{}, "constraints must be a list"],
  [{ constraints: [] }, "constraints must be a list"],
  [{ constraints: [rows], iteratons: 1 }, 'Did you mean "iterations"'],
  [{ constraints: [rows], indexBase: 2 }, "indexBase must be"],
  [{ constraints: [rows], objective: "l1" }, "objective takes an object"],
  [
    { constraints: [rows], objective: { weightedSum: [{ objective: { box: {} } }] } },
    "objective.weightedSum[0].objective has no",
  ],
  [second(null), "constraints[1] takes an object"],
  [second({ bal: {} }), 'constraints[1] has no option "bal". Did you mean "ball"'],
  [second({ name: "a" }), "constraints[1] must name one of linear"],
  [second({ box: {}, ball: {} }), "but names box and ball"],
  [second({ l1Norm: {} }), "constraints[1]: l1Norm is an objective"],
  [second({ box: {}, priority: "1" }), "constraints[1].priority must be"],
  [second({ ball: {} }), 'constraints[1].ball needs "radius"'],
  [second({ ball: { radius: null } }), "constraints[1].ball: the radius"],
  [second({ box: { min: null } }), "constraints[1].box.min must be a number"],
  [
    second({ appliedTo: { inner: { doseVolume: {} } } }),
    'constraints[1].appliedTo.inner.doseVolume needs "fraction"',
  ],
  [
    second({ levelSet: { objective: { meanDose: { matrix: A } }, level: 1 } }),
    "objective.meanDose: meanDose takes no options",
  ],
])("refuses %j, as the schema does", async (problem, message) => {
  await expect(load(problem)).rejects.toThrow(message);
  expect(validate(problem)).toBe(false);
});

it.each([
  [{ linear: { matrix: "B.mtx", upper: 1 } }, /p\.json: constraints\[1\]\.linear\.matrix: .*B\.mtx/],
  [{ linear: { matrix: "A.mtx", upper: "c.txt" } }, "constraints[1].linear: upper has 2 entries"],
  [{ ball: { center: [1, 2, 3], radius: 1 } }, "constraints[1] is for 3 unknowns"],
])("refuses %j", (entry, message) => expect(load(second(entry))).rejects.toThrow(message));

it("solves and analyzes a file, and writes Ax", async () => {
  const constraints = [
    { linear: { matrix: "A.mtx", indices: [1, 2], upper: [1, 2] }, name: "organs", priority: 2 },
    { linear: { matrix: "A.mtx", indices: [0], lower: 4 }, name: "target", priority: 1 },
  ];
  write("in/run.json", JSON.stringify({ constraints, objective: { l1Norm: {} } }));
  const { stdout, stderr } = await run("solve in/run.json --out-ax ax.npy");
  expect(stdout).toMatch(/^organs +1\.(6|59)\S* +1\.78\S* +2$/m);
  expect(stderr).toContain('"organs" by 1.6');
  expect([...(await vectorIn("ax.npy"))]).toEqual([4, 2.6, 2.8].map((value) => expect.closeTo(value, 3)));
  expect((await json("analyze in/run.json --level 1 --run full")).run.constraints[0].name).toBe("organs");
  write("in/bad.json", JSON.stringify({ constraints, stepScale: -1 }));
  await refuses("solve in/bad.json", "in/bad.json: stepScale must be");
  await refuses("solve in/run.json --out-ax in/A.mtx", "would overwrite an input");
  await refuses("solve in/run.json --out-ax x.npy --out x.npy", "both name x.npy");
});

describeShared("matRad's test case", () => {
  const manual = readFileSync(join(ROOT, "docs/problem-files.md"), "utf8");
  const plan = JSON.parse(/```json\n(.*?)```/s.exec(manual)[1]);
  const voxels = (structure) =>
    readVector(readFileSync(path("photons_testData.mat")), { entry: `cst{${structure},4}` });
  async function doses() {
    const dose = await vectorIn("dose.npy");
    return Promise.all(
      [1, 2].map(async (structure) => Array.from(await voxels(structure), (row) => dose[row - 1])),
    );
  }
  const expectTargetMet = (target) =>
    expect(target.filter((dose) => dose < 44.99 || dose > 50.01)).toEqual([]);
  beforeAll(() =>
    copyFileSync(sharedPath("data/radiotherapy/photons_testData.mat"), path("photons_testData.mat")),
  );

  it("runs the manual's plan", async () => {
    expect(validate(plan)).toBe(true);
    write("plan.json", JSON.stringify(plan));
    const { status, warnings, objective, twin } = await json(/^fejer (solve plan.*)/m.exec(manual)[1]);
    const [target, body] = await doses();
    expect({ status, warnings }).toEqual({ status: "converged", warnings: [] });
    expectTargetMet(target);
    expect(body.filter((dose) => dose > 37.01).length).toBeLessThanOrEqual(0.05 * body.length);
    expect(objective).toBeCloseTo(body.reduce((sum, dose) => sum + dose) / body.length, 6);
    expect(objective).toBeLessThan(twin.objective);
    expect(readFileSync(path("plan.html"), "utf8")).toContain("95 % ≤ 37");
  });

  it.each(["target", "body"])(
    "holds the target when the body's limit conflicts, with the %s listed first",
    async (first) => {
      const [
        target,
        {
          appliedTo: { matrix, indices },
        },
        weights,
      ] = plan.constraints;
      const both = [target, { name: "body", priority: 2, linear: { matrix, indices, upper: 30 } }];
      write(
        "conflict.json",
        JSON.stringify({
          indexBase: 1,
          constraints: [...(first === "target" ? both : both.reverse()), weights],
        }),
      );
      const { warnings, constraints } = await json("solve conflict.json --out-ax dose.npy");
      const [inTarget, inBody] = await doses();
      expectTargetMet(inTarget);
      // SciPy's SLSQP finds 16230.0 to be the least.
      const squares = inBody.reduce((sum, dose) => sum + Math.max(0, dose - 30) ** 2, 0);
      expect(squares / 16230).toBeCloseTo(1, 3);
      expect(constraints.find(({ name }) => name === "body").maxViolation).toBeCloseTo(
        Math.max(...inBody) - 30,
        6,
      );
      expect(warnings.map((warning) => manual.includes(warning))).toEqual([true]);
    },
  );

  it("suggests the sparse matrix, and warns of indices that may count from 1", async () => {
    await refuses("solve photons_testData.mat --upper 1", /as in \W?photons_testData.mat:dij\/physicalDose/);
    write("zero.json", JSON.stringify({ constraints: plan.constraints, iterations: 0 }));
    expect((await json("solve zero.json")).warnings[0]).toContain('add "indexBase": 1');
  });
});

it("refuses a key that is given twice, which would lose a limit", async () => {
  const entry = JSON.stringify({ name: '"linear": {', ...rows }).slice(1, -1);
  write(
    "twice.json",
    `{"constraints": [{${entry}},\n{${entry},\n"linear": {"matrix": [[1, 1]], "lower": 0}}]}`,
  );
  await expect(loadProblem(path("twice.json"), {})).rejects.toThrow('line 3: "linear" is given twice');
});

it("gives the path to an entry whose parts differ in size", async () => {
  const applied = (inner) => ({ appliedTo: { inner, matrix: A } });
  await expect(load({ constraints: [rows, applied({ box: { max: [1, 2] } })] })).rejects.toThrow(
    /constraints\[1\]\.appliedTo: .* 2 entries to 3 rows/,
  );
  await expect(load({ constraints: [rows], objective: applied({ linearCost: [1, 2] }) })).rejects.toThrow(
    /objective\.appliedTo: .* 2 entries to 3 rows/,
  );
});

it("repeats the advised run from its flags, whatever the file says of the method and the steps", async () => {
  const problem = { constraints: [rows, { box: { min: 0 } }], objective: { linearCost: [-1, -2] } };
  const poor = { method: "dsap", strings: 2, relaxation: 1e-4, restart: 50, stepScale: 1e-3, iterations: 20 };
  write("poor.json", JSON.stringify({ ...problem, ...poor }));
  const { advice } = await json(["analyze", "poor.json", "--level", "-1.99", "--advise"]);
  expect(advice).toMatchObject({ reached: true, settings: { method: "auto" } });
  expect((await json(["solve", "poor.json", ...advice.flags])).objective).toBe(advice.objective);
});
