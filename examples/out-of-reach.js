// A covering problem with a million non-zeros: buy x ≥ 0 so that Ax ≥ 1, at a low total. The analysis rules a
// target out without doing the run, and says how large the steps must be. With larger steps, the run gets there.
import { analyze, box, l1Norm, linear, solve } from "fejer";

const [ROWS, COLUMNS, PER_ROW] = [50_000, 20_000, 20];
const LEVEL = 4000;
/** The remedy is the least budget that could do. The projections undo a part of every step, so allow more. */
const MARGIN = 3;

let state = 1;
function random() {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
}

const matrix = {
  format: "csr",
  shape: [ROWS, COLUMNS],
  indptr: Uint32Array.from({ length: ROWS + 1 }, (_, row) => row * PER_ROW),
  indices: Uint32Array.from({ length: ROWS * PER_ROW }, () => COLUMNS * random()),
  data: Float64Array.from({ length: ROWS * PER_ROW }, random),
};
const options = {
  constraints: [linear(matrix, { lower: 1 }), box({ min: 0 })],
  objective: l1Norm(),
  x0: 1,
  steps: 1,
  stepScale: 1,
  stepRatio: 0.9,
};

async function attempt(stepScale) {
  const { objective, status } = await solve({ ...options, stepScale });
  const outcome = objective <= LEVEL ? "reached" : "missed";
  console.log(
    `Step scale ${stepScale.toFixed(1)}: ${status} at ${objective.toFixed(0)}. The level ${LEVEL} is ${outcome}.\n`,
  );
}

const { verdict, explanation, remedy } = await analyze({ ...options, level: LEVEL });
console.log(`${verdict}: ${explanation.join("\n")}\n`);
await attempt(options.stepScale);
await attempt(MARGIN * remedy.stepScale);
