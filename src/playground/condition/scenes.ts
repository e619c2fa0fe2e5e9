// Problems with two unknowns and the objective ‖x‖², and what the library makes of them.

import { analyze } from "../../analysis/analyze.js";
import type { Analysis } from "../../analysis/types.js";
import { squaredNorm } from "../../objectives/squared-norm.js";
import type { HalfPlane, Point } from "../../report/polygon.js";
import { linear } from "../../sets/linear.js";
import { solve } from "../../solver/solve.js";
import type { Result, SolveOptions } from "../../solver/types.js";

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

/** The least, the most and the step of each slider. */
export const RANGES = { budget: [0.1, 20, 0.1], ratio: [0.1, 0.95, 0.05], level: [0, 50, 0.1] } as const;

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

export function optionsOf({ halfPlanes, start, budget, ratio }: Scene): SolveOptions {
  const rows = halfPlanes.map(([a, b]) => [a, b]);
  return {
    constraints: [linear(rows, { upper: halfPlanes.map(([, , c]) => c) })],
    objective: squaredNorm(),
    method: "kaczmarz",
    x0: start,
    // Until less than a billionth of the budget is left.
    iterations: Math.max(60, Math.ceil(Math.log(1e-9) / Math.log(ratio))),
    tolerance: 0,
    steps: 1,
    stepScale: budget * (1 - ratio),
    stepRatio: ratio,
  };
}

export async function examine(scene: Scene): Promise<Outcome> {
  const options = optionsOf(scene);
  const analysis = await analyze({ ...options, anchor: scene.anchor, level: scene.level, run: "full" });
  const twin = await solve({ ...options, steps: 0, stepScale: undefined, stepRatio: undefined });
  return { analysis, run: analysis.run as Result, twin };
}

/** The feasible point nearest the origin: the origin, the foot of an edge, or a corner. */
export function optimumOf({ halfPlanes }: Scene): Point {
  const feet = halfPlanes.map(([a, b, c]): Point => [(a * c) / (a * a + b * b), (b * c) / (a * a + b * b)]);
  const corners = halfPlanes.flatMap(([a, b, c]) =>
    halfPlanes.map(
      ([d, e, f]): Point => [(c * e - b * f) / (a * e - b * d), (a * f - c * d) / (a * e - b * d)],
    ),
  );
  const isFeasible = ([x, y]: Point): boolean => halfPlanes.every(([a, b, c]) => a * x + b * y <= c + 1e-9);
  return [[0, 0] as Point, ...feet, ...corners]
    .filter(isFeasible)
    .sort((a, b) => Math.hypot(...a) - Math.hypot(...b))[0];
}
