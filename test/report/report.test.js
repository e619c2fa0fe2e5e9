import { decode } from "fast-png";
import { describe, expect, it } from "vitest";
import { analyze, ball, box, compare, linear, linearCost, solve, squaredNorm } from "../../src/index.js";
import { renderReport } from "../../src/report/index.js";
import { carve, clip } from "../../src/report/polygon.js";
import { ticks } from "../../src/report/ticks.js";
import { worseThanItsTwin } from "../analysis/problems.js";
import { expectRefusal } from "../support/expect.js";
import { range } from "../support/naive.js";

const captions = (page) => [...page.matchAll(/<figcaption>(.*?)</g)].map(([, text]) => text);
const images = (page) =>
  [...page.matchAll(/base64,(.*?)"/g)].map(([, text]) => decode(Buffer.from(text, "base64")));

it("holds the verdict, the plots, the plane and the settings, and loads nothing", async () => {
  const problem = worseThanItsTwin;
  const analysis = await analyze({ ...problem, anchor: [-3, 1], level: 9.1, run: "full" });
  const page = await renderReport({ result: await compare(problem), analysis, problem });
  expect(captions(page)).toEqual([
    "residual against iteration",
    "objective against iteration",
    "objective against residual",
    "budget spent against iteration",
    "distance from the anchor against iteration",
  ]);
  for (const text of ["Verdict: unreachable", "worse than its twin", ">target<", "reach ball", "stepRatio"])
    expect(page).toContain(text);
  expect(page).not.toMatch(/<script|(src|href)="(?!data:)/);
});

it.each([
  ["no objective", { constraints: [linear([[1, 1]], { equals: 2 })] }],
  ["no iterations", { ...worseThanItsTwin, iterations: 0 }],
  ["a start that is the solution", { constraints: [box({ min: 0 })], objective: squaredNorm(), x0: [0, 0] }],
  [
    "huge numbers",
    { constraints: [ball({ center: [1e30, 0], radius: 1e20 })], objective: linearCost([1, 1]) },
  ],
  [
    "no feasible point",
    {
      ...worseThanItsTwin,
      constraints: [
        linear(
          [
            [1, 0],
            [1, 0],
            [0, 0],
          ],
          { equals: [0, 1, 0] },
        ),
      ],
    },
  ],
  ["a set that is not convex", { ...worseThanItsTwin, constraints: [{ project: (x) => x.map(Math.round) }] }],
])("draws only numbers, given %s", async (_, problem) => {
  const result = await (problem.objective ? compare : solve)(problem);
  const page = await renderReport({ result, problem });
  expect(page).toContain("Sets and paths");
  expect(page).not.toMatch(/NaN|Infinity|undefined/);
});

it("shows three slices of both volumes in one window, and their differences", async () => {
  const x0 = range(18).map((j) => (j >= 6 && j < 12 ? j : 6));
  const result = await compare({
    constraints: [box({ min: 0 })],
    objective: linearCost(range(18).map((j) => Number(j === 11))),
    x0,
    steps: 1,
    stepScale: 2.5,
    iterations: 1,
  });
  const [ours, twin, difference, ...sides] = images(await renderReport({ result, shape: [3, 2, 3] }));
  expect(ours).toMatchObject({ height: 2, width: 3 });
  expect(sides.map(({ height, width }) => `${height}x${width}`).join()).toBe("3x3,3x3,3x3,3x2,3x2,3x2");
  expect(Array.from(sides[0].data)).toEqual([0, 0, 0, 191, 255, 159, 0, 0, 0]);
  expect(Array.from(ours.data)).toEqual([0, 64, 128, 191, 255, 159]);
  expect(Array.from(twin.data)).toEqual([0, 64, 128, 191, 255, 255]);
  expect(Array.from(difference.data)).toEqual([128, 128, 128, 128, 128, 0]);
});

it("refuses what it cannot show", async () => {
  const result = await solve(worseThanItsTwin);
  await expectRefusal(() => renderReport({}), "invalid-option", "result");
  await expectRefusal(() => renderReport({ result, shape: [2, 2] }), "invalid-option", "product is 2");
  await expectRefusal(() => renderReport({ result, name: "" }), "unknown-option", "name");
});

describe("geometry", () => {
  const square = [
    [-2, -2],
    [2, -2],
    [2, 2],
    [-2, 2],
  ];
  const area = (polygon) =>
    polygon.reduce((sum, [x, y], i) => sum + (polygon.at(i - 1)[0] * y - polygon.at(i - 1)[1] * x) / 2, 0);

  it("clips a polygon", () => {
    expect([-5, 0, 2, 5].map((c) => area(clip(square, [1, 1, c])))).toEqual([0, 8, 14, 16]);
  });

  it("carves a disc out of a square", () => {
    expect(area(carve(square, ([x, y]) => [x, y, Math.hypot(x, y)], 1e-3))).toBeCloseTo(Math.PI, 1);
  });

  it("puts ticks on round numbers", () => {
    expect(ticks(0.05, 0.52, 5)).toEqual([0.1, 0.2, 0.3, 0.4, 0.5]);
    expect(ticks(0.9, 2.1, 5, 1)).toEqual([1, 2]);
  });
});
