// Plans intensity-modulated radiotherapy: beamlet weights that meet dose and dose-volume limits, superiorized to
// lower the mean dose to healthy tissue.
//
//   node examples/radiotherapy/plan.js [HISTOGRAM.svg]

import { writeFileSync } from "node:fs";
import { appliedTo, box, compare, doseVolume, linear, meanDose } from "fejer";
import { project } from "fejer/ct";
import { histogram } from "./histogram.js";
import { makePhantom } from "./phantom.js";

/** At most `fraction` of a structure may get a dose, in Gy, `above` or `below` the limit. */
const LIMITS = [
  { structure: "target", fraction: 0, below: 57 },
  { structure: "target", fraction: 0.05, below: 60 },
  { structure: "target", fraction: 0, above: 66 },
  { structure: "cord", fraction: 0.25, above: 18 },
  { structure: "cord", fraction: 0, above: 26 },
  { structure: "healthy", fraction: 0.1, above: 32 },
  { structure: "healthy", fraction: 0, above: 66 },
];
/** Projections reach a limit from the wrong side, so the plan aims this many Gy inside it. */
const MARGIN = 0.1;

const { matrix, structures } = makePhantom();
const [voxels, beamlets] = matrix.shape;

// A limit on every voxel is a bound on a row. One on a share of them is a set on a part of Ax.
const [lower, upper] = [-Infinity, Infinity].map((open) => new Float64Array(voxels).fill(open));
const volumeLimits = [];
for (const { structure, fraction, above, below } of LIMITS) {
  const indices = structures[structure];
  const aim = above === undefined ? { below: below + MARGIN } : { above: above - MARGIN };
  if (fraction > 0)
    volumeLimits.push(appliedTo(doseVolume({ fraction, ...aim }), { matrix, indices, adaptive: true }));
  else for (const row of indices) (above === undefined ? lower : upper)[row] = aim.above ?? aim.below;
}

const result = await compare({
  constraints: [...volumeLimits, linear(matrix, { lower, upper }), box({ min: 0 })],
  objective: appliedTo(meanDose(), { matrix, indices: structures.healthy }),
  // The objective is linear, so one step an iteration does all that many would.
  steps: 1,
  stepScale: 40,
  stepRatio: 0.95,
  // Relative to the violations of no dose at all, about 4200 Gy. What is left is within the margin.
  tolerance: 2e-5,
  iterations: 3000,
  history: "estimated",
});

async function dosesOf({ x }) {
  const dose = await project(matrix, x);
  const entries = Object.entries(structures);
  return Object.fromEntries(
    entries.map(([name, rows]) => [name, Float64Array.from(rows, (row) => dose[row])]),
  );
}

const runs = [result, result.twin];
const doses = [await dosesOf(result), await dosesOf(result.twin)];
const print = (label, cells) =>
  console.log(label.padEnd(40) + cells.map((cell) => `${cell}`.padStart(16)).join(""));

console.log(`${voxels} voxels, ${beamlets} beamlets, ${matrix.data.length} non-zeros\n`);
print("", ["superiorized", "twin"]);
for (const key of ["status", "iterations"])
  print(
    key,
    runs.map((run) => run[key]),
  );
print(
  "seconds",
  runs.map((run) => run.seconds.toFixed(1)),
);
for (const { structure, fraction, above, below } of LIMITS) {
  const cells = doses.map(({ [structure]: own }) => {
    const share = own.filter((dose) => dose > above || dose < below).length / own.length;
    return `${(100 * share).toFixed(1)} % ${share <= fraction ? "met" : "missed"}`;
  });
  const side = above === undefined ? `below ${below}` : `above ${above}`;
  print(`${structure} ${side} Gy, at most ${100 * fraction} %`, cells);
}
print(
  "mean dose to healthy tissue, Gy",
  runs.map((run) => run.objective.toFixed(2)),
);

const [path = "dose-volume.svg"] = process.argv.slice(2);
writeFileSync(path, histogram(...doses, LIMITS));
console.log(`\nWrote ${path}`);
