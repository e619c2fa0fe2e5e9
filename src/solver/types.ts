import type { Numbers, Values } from "../core/checks.js";
import type { Method, MethodName } from "../methods/index.js";
import type { Constraint, Problem } from "../methods/problem.js";
import type { MethodDefinition, MethodOptions } from "../methods/types.js";
import type { Objective } from "../objectives/kinds.js";
import type { RealArray } from "../runtime/engine.js";
import type { Precision } from "../runtime/platform.js";
import type { Limits } from "../sets/linear.js";
import type { ConstraintResult } from "../sets/types.js";

/** Step lengths of your own. */
export interface Schedule {
  /** The lengths of the steps of one iteration, counted from 0. */
  steps(iteration: number): Numbers;
  /** An upper bound on the sum of all steps from that iteration on; Infinity if there is none. */
  remaining(iteration: number): number;
}

/**
 * A perturbation of your own: given a copy of the iterate, it returns a better one. The step goes there, or as far
 * that way as its `length` allows.
 * @example const perturbation: Denoiser = (x) => x.map((value) => (Math.abs(value) < 0.01 ? 0 : value));
 */
export type Denoiser = (x: RealArray, step: { iteration: number; length: number }) => Numbers;

export interface StepOptions {
  /** Where the steps go: against a subgradient, to the objective's proximal point, or to what a function returns. */
  perturbation?: "gradient" | "proximal" | Denoiser;
  /** γ: the trial steps are γ α^ℓ, ℓ = 0, 1, 2, … */
  stepScale?: number;
  /** α */
  stepRatio?: number;
  /** Steps in each iteration. */
  steps?: number | ((iteration: number) => number);
  /** R: at iteration qR, ℓ goes back to q + 1. "random": at each iteration k, to a random value from k up. */
  restart?: number | "random";
  /** Makes the steps size themselves: the iterations, in all, for which they may keep their length while that brings progress. */
  stepHold?: number;
  accept?: "always" | "nonascent";
  /** In place of the options above, but for `perturbation`. */
  schedule?: Schedule;
}

/** When a run stops, and who hears of it on the way. */
export interface RunOptions {
  iterations?: number;
  /** On `relativeResidual`. 0 never stops early. */
  tolerance?: number;
  /** With "rows", the tolerance is on `maxRelativeViolation` instead. */
  toleranceOn?: "residual" | "rows";
  /** Stops when the residual is down to noise of this norm; with "auto", when it looks most like white noise. */
  noise?: number | "auto";
  /** How the residual is compared with a `noise` that is a number. Default: "discrepancy". */
  noiseRule?: "discrepancy" | "monotone-error";
  /** Seconds. */
  timeLimit?: number;
  signal?: AbortSignal;
  onIteration?: (progress: Progress) => void;
}

/** Saving a run's state as bytes, and going on from there. */
export interface CheckpointOptions {
  /** Gets the state after the first iteration, at intervals, and at the end. The run waits for a promise. */
  onCheckpoint?: (checkpoint: Uint8Array) => unknown;
  /** Seconds between checkpoints. Default: 60. */
  checkpointInterval?: number;
  /** A checkpoint of the same problem and settings. `iterations` counts from the first start. */
  resume?: Uint8Array;
}

/** A problem, and how to solve it. docs/api.md gives the defaults. */
export interface SolveOptions extends MethodOptions, StepOptions, RunOptions, CheckpointOptions {
  constraints: readonly Constraint[];
  objective?: Objective;
  method?: MethodName | Method;
  x0?: Values;
  clip?: "row" | "sweep";
  precision?: Precision;
  threads?: number;
  /** Runs in a worker, so that this thread stays free. The problem must hold no functions of your own. */
  worker?: boolean;
  seed?: number;
  /** Exact residuals cost half a sweep each. Estimates are the violations that the sweep found on its way. */
  history?: "estimated" | "exact";
}

/** Options whose precision is known from their type. A resumed run may take another from its checkpoint. */
export type SingleOptions = SolveOptions & { precision: "f32" };
export type DoubleOptions = SolveOptions &
  ({ precision: "f64" } | { precision?: undefined; resume?: undefined });

/** Where one problem starts, and its own limits for the first linear constraint. */
export interface Start extends Limits {
  x0?: Values;
}

/** Why a run ended. */
export type Status =
  | "converged"
  | "iteration-limit"
  | "time-limit"
  | "stalled"
  | "noise-level"
  | "least-squares"
  | "aborted"
  | "out-of-reach";

/** The state after one iteration. */
export interface HistoryEntry {
  /** Iterations done, from 1. */
  iteration: number;
  residual: number;
  objective: number | null;
  /** The sum of the superiorization steps so far. */
  spent: number;
  seconds: number;
  /** The iterate itself, where there are just two unknowns. */
  position?: number[];
}

/** What `onIteration` gets. */
export interface Progress extends HistoryEntry {
  relativeResidual: number;
  /** A copy of the iterate. */
  x: RealArray;
  /** Its place in a batch, or 0. */
  problem: number;
}

/** Every option as it was resolved. Passing these to `solve`, with the same problem and x0, repeats the run. */
export type Settings = Omit<
  SolveOptions,
  | "constraints"
  | "objective"
  | "x0"
  | "method"
  | keyof CheckpointOptions
  | "signal"
  | "onIteration"
  | "worker"
> & {
  method: MethodName;
  precision: Precision;
  threads: number;
  seed: number;
  tolerance: number;
};

/** A row that misses its limits, or another set that the point is outside of. Its `limit` is then 0. */
export interface ViolatedRow {
  /** Counted as plans count rows and sets. */
  row: number;
  name?: string;
  /** The limit that the row misses, and by how much. */
  limit: number;
  violation: number;
  /** violation / (1 + |limit|) */
  relativeViolation: number;
}

/** The point that a run ended at, and how it got there. */
export interface Result<Point extends RealArray = RealArray> {
  x: Point;
  status: Status;
  iterations: number;
  /** ‖ρ‖₂ at x, over the rows, the box and the other sets. */
  residual: number;
  relativeResidual: number;
  maxViolation: number;
  /** With `toleranceOn: "rows"`: the largest violation of a row or bound, relative to 1 + |its limit|. */
  maxRelativeViolation?: number;
  /** Of a run that stalled, or that had to satisfy each row and did not. The worst come first. */
  mostViolated?: ViolatedRow[];
  /** One for each constraint, in their order. Left out for one matrix and a box that have no name or priority. */
  constraints?: ConstraintResult[];
  /** φ(x), or null without an objective. */
  objective: number | null;
  seconds: number;
  engine: { simd: boolean; threads: number; ranks?: number; precision: Precision; note?: string };
  settings: Settings;
  history: HistoryEntry[];
  warnings: string[];
}

/** A checked problem, with its method and settings. */
export interface Resolved {
  problem: Problem;
  method: MethodDefinition;
  methodOptions: MethodOptions;
  /** All but the method's own, which it resolves itself. */
  settings: Settings;
  /** The limit on iterations, if the user did not choose it. */
  defaultIterations?: number;
  /** Whether the run is meant to end short of the constraints, as on noisy data. */
  stopsEarly: boolean;
  /** Why there is only one thread, if more would have helped. */
  note?: string;
}
