// Example 4.5 of Barshad, Censor, Moursi, Weames and Wolkowicz (2025): lower x² over [0, 10] with halving steps.
// The minimizer is 0, and no run gets near it.
import { analyze, box, squaredNorm } from "fejer";

const example = {
  constraints: [box({ min: 0, max: 10 })],
  objective: squaredNorm(),
  steps: 1,
  stepScale: 1,
  stepRatio: 0.5,
  anchor: [8],
  level: 0,
  run: "full",
};

for (const start of [10.5, 13, 20]) {
  const { verdict, negativeCondition, reach, run, explanation } = await analyze({ ...example, x0: [start] });
  console.log(
    `From ${start}: ${verdict}, certain from iteration ${reach.firedAt}. The run ends at ${run.x[0].toFixed(3)}.`,
  );
  console.log(`  The negative condition ${negativeCondition ? "holds" : "does not hold"}. ${explanation[0]}`);
}
