import type { Vector } from "../engine/vector.js";
import type { Numbers } from "../problem/matrix-types.js";
import type { Constraints } from "./constraints.js";
import type { OrderName } from "./orders.js";
import type { Point } from "./point.js";
import type { Problem } from "./problem.js";

/** Strings of set numbers: rows and other sets count from 0 in the order given, and the box comes last. */
export interface Plan {
  strings: readonly Numbers[];
  /** Positive, with sum 1. Equal if left out. */
  weights?: Numbers;
}

/** A number of strings to cut the ordered sets into, the strings themselves, or a plan for each iteration. */
export type Strings = number | readonly Numbers[] | Plan | ((iteration: number) => Plan | readonly Numbers[]);

export interface MethodOptions {
  strings?: Strings;
  /** The strings' weights. */
  weights?: Numbers;
  /** The number of blocks to cut the ordered sets into. */
  blocks?: number;
  order?: OrderName;
  relaxation?: number;
  /** p: iteration k, counted from 1, takes relaxation / k^p. */
  relaxationDecay?: number;
  damping?: number;
  extrapolate?: boolean;
  lineSearch?: boolean;
  momentum?: boolean;
}

/** What every method is told, beside its own options. */
export interface MethodContext {
  constraints: Constraints;
  clip: "row" | "sweep";
  seed: number;
}

/** A method, ready to run. */
export interface Stepper {
  /** Moves each point by feasibility iteration k, and sets its `met`. It ends inside the box. */
  step(points: readonly Point[], k: number): void;
  /** Its options, resolved. */
  settings: MethodOptions;
  /** The weights 1/D of the norm that the method works in, if superiorization's steps are to follow it. */
  metric?: Vector;
  /** Whether an iteration may leave rows out, so that one with no move proves nothing. */
  skipsRows?: boolean;
  /** Whether the point has the least residual there is, as far as this tolerance can tell. */
  isLeastSquares?(point: Point, tolerance: number): boolean;
  /** Why an iteration may move away from a feasible point, in the Euclidean norm; undefined if it never does. */
  whyNotMonotone?: string;
  /** Why an iteration may move two points apart, in the Euclidean norm; undefined if it never does. */
  whyNotNonexpansive?: string;
}

export interface MethodDefinition {
  /** The options it takes. Any other is refused. */
  options: readonly (keyof MethodOptions)[];
  /** Where it can clip to the box, the default first. None if it has no choice. */
  clips: readonly MethodContext["clip"][];
  /** Whether it can serve several problems in the SIMD lanes. */
  lanes: boolean;
  /** Whether it is meant for ill-conditioned systems, and so by default gets many iterations where they are cheap. */
  isPatient?: boolean;
  /** Its own defaults for superiorization. */
  steps?: { steps: number; stepRatio: number };
  whyNotSuperiorizable?: string;
  prepare(options: MethodOptions, context: MethodContext): Stepper;
}

/** Picks a method and its options for a problem, given the options that the user set. */
export type Chooser = (
  problem: Problem,
  given: MethodOptions,
  others: { toleranceOn?: string; clip?: string },
) => MethodOptions & { name: string };
