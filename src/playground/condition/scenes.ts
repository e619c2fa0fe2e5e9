// Problems with two unknowns and the objective ‖x‖², and what the library makes of them.

import { analyze } from "../../analysis/analyze.js";
import type { Analysis } from "../../analysis/types.js";
import { squaredNorm } from "../../objectives/squared-norm.js";
import { linear } from "../../problem/linear.js";
import type { HalfPlane, Point } from "../../report/polygon.js";
import { solve } from "../../solver/solve.js";
import type { Result } from "../../solver/types.js";

export interface Scene {
  title: string;
  story: string;
  /** Projected on in this order. */
  halfPlanes: HalfPlane[];
  /** What the picture must show. */
  frame: [low: Point, high: Point];
  start: Point;
  anchor: Point;
  level: number;
  /** B, the sum of all steps. Each iteration takes one, `ratio` times as long as the last. */
  budget: number;
  ratio: number;
}

const paper: Omit<Scene, "title" | "story" | "start"> = {
  halfPlanes: [
    [1, 0, 10],
    [-1, 0, 0],
    [0, 1, 3],
    [0, -1, 3],
  ],
  frame: [
    [-1.5, -4.5],
    [16, 4.5],
  ],
  anchor: [8, 0],
  level: 0,
  budget: 2,
  ratio: 0.5,
};

export const scenes: Scene[] = [
  {
    title: "A budget too small",
    story:
      "The steps pull the run along the edge of the feasible set, but they run out. Raise the budget until the reach ball touches the target, and then until the run gets there.",
    halfPlanes: [
      [1, -1, 7],
      [-0.3, -1, -3],
      [-1, 1, 6],
    ],
    frame: [
      [-1.5, -3],
      [12.5, 5.5],
    ],
    start: [8.2, -0.8],
    anchor: [7.4, 1],
    level: 12,
    budget: 2.5,
    ratio: 0.7,
  },
  {
    ...paper,
    title: "The paper's Example 4.5",
    story:
      "The interval from 0 to 10, drawn as a box, with halving steps. The start at 13 is just far enough from the anchor to escape the negative condition, and still the run ends at 9.",
    start: [13, 0],
  },
  {
    ...paper,
    title: "Example 4.5, from nearer",
    story:
      "From 10.5 the start is less than 3 from the anchor, so the negative condition holds. The run ends at 8.5.",
    start: [10.5, 0],
  },
  {
    title: "Worse than its twin",
    story:
      "The twin lands on the minimizer, and the steps lead the superiorized run past it. No bound foresees this at the start: only running both shows it.",
    halfPlanes: [
      [1, -1, -3],
      [1, 0, -3],
    ],
    frame: [
      [-6, -2],
      [0.7, 2.2],
    ],
    start: [-2, -1],
    anchor: [-3.5, 1],
    level: 9.2,
    budget: 2,
    ratio: 0.5,
  },
];

export interface Outcome {
  analysis: Analysis;
  run: Result;
  twin: Result;
}

export async function examine({ halfPlanes, start, anchor, level, budget, ratio }: Scene): Promise<Outcome> {
  const rows = halfPlanes.map(([a, b]) => [a, b]);
  const seeking = {
    constraints: [linear(rows, { upper: halfPlanes.map(([, , c]) => c) })],
    objective: squaredNorm(),
    method: "kaczmarz" as const,
    x0: start,
    // Until less than a billionth of the budget is left.
    iterations: Math.max(60, Math.ceil(Math.log(1e-9) / Math.log(ratio))),
    tolerance: 0,
  };
  const steps = { steps: 1, stepScale: budget * (1 - ratio), stepRatio: ratio };
  const analysis = await analyze({ ...seeking, ...steps, anchor, level, run: "full" });
  return { analysis, run: analysis.run as Result, twin: await solve({ ...seeking, steps: 0 }) };
}
