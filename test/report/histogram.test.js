import { expect, it } from "vitest";
import { appliedTo, box, doseVolume, levelSet, linear, meanDose, solve } from "../../src/index.ts";
import { renderReport } from "../../src/report/index.ts";

const matrix = [[1], [2], [3], [4], [10]];

async function pageOf(problem) {
  return renderReport({ result: await solve({ ...problem, x0: 1, iterations: 0 }), problem });
}

it("draws one curve for each subset of rows, with its limits", async () => {
  const page = await pageOf({
    constraints: [
      { ...linear(matrix, { indices: [3, 0, 1, 2], lower: 2 }), name: "<b>target" },
      {
        ...appliedTo(doseVolume({ fraction: 0.25, above: 3 }), { matrix, indices: [0, 1, 2, 3] }),
        name: "hot",
      },
      { ...linear(matrix, { upper: [Infinity, Infinity, Infinity, 8, 9] }), name: "organ" },
      box({ min: 0 }),
    ],
    objective: appliedTo(meanDose(), { matrix }),
  });
  const section = /<h2>Dose-volume histogram.*?<\/section>/s.exec(page)[0];
  const rows = [...section.matchAll(/<tr><th.*?<\/tr>/g)].map(([row]) =>
    row.replace(/(<.*?>)+/g, " ").trim(),
  );
  expect(rows).toEqual(["&#60;b&#62;target 4 1 2.5 4", "organ 2 4 7 10", "objective 5 1 4 10"]);
  for (const limit of ["all ≥ 2", "75 % ≤ 3", "all ≤ 9"]) expect(section).toContain(limit);

  // The target's dose-volume limit is just met, so its mark lies on a corner of the curve.
  const lines = [
    ...section.matchAll(/<polyline points="([^"]*)" fill="none" stroke="#d55e00" stroke-width="2"/g),
  ];
  const [mark, , curve] = lines.map(([, points]) => points.split(" "));
  expect(curve).toContain(mark.at(-1));
  expect(page).toMatch(/<th scope="row">organ<\/th><td>1<\/td>/);
});

it("draws none where nothing is named", async () => {
  expect(await pageOf({ constraints: [linear(matrix, { upper: 1 })] })).not.toContain("histogram");
});

it("marks a limit on the mean dose", async () => {
  const mean = levelSet(appliedTo(meanDose(), { matrix, indices: [0, 1] }), { level: 1.25 });
  expect(await pageOf({ constraints: [{ ...mean, name: "lung" }] })).toContain("mean ≤ 1.25");
});
