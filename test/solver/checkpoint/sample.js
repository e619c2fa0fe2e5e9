// The run that version-1.ckpt was saved from, after three iterations. Every setting is spelt out, so that a
// changed default cannot make the file foreign. Neither may ever change: users hold files like it.

import { ball, box, linear, squaredNorm } from "../../../src/index.js";

const rows = [
  [2, -1, 0, 0.5],
  [0, 3, 1, 0],
  [1, 0, -2, 1],
  [0, 0.25, 0, 4],
  [1, 1, 1, 1],
];

export const sampleOptions = {
  constraints: [
    linear(rows, { lower: [1, 6, -2, 8, -Infinity], upper: [1, 7, -2, 9, 7] }),
    ball({ center: [1, 1, 1, 1], radius: 3 }),
    box({ min: 0, max: 5 }),
  ],
  objective: squaredNorm(),
  x0: [5, 0, 4, 0],
  method: "dsap",
  strings: 2,
  order: "shuffled",
  relaxation: 1.25,
  damping: 0,
  extrapolate: true,
  clip: "row",
  stepScale: 0.5,
  stepRatio: 0.9,
  steps: 2,
  accept: "nonascent",
  tolerance: 0,
  precision: "f64",
  seed: 7,
};
