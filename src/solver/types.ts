import type { RealArray } from "../engine/engine.js";
import type { Precision } from "../engine/platform.js";
import type { Method, MethodName } from "../method/index.js";
import type { Constraint } from "../method/problem.js";
import type { MethodOptions } from "../method/types.js";
import type { Objective } from "../objectives/index.js";
import type { Values } from "../problem/checks.js";
import type { Limits } from "../problem/linear.js";
import type { Numbers } from "../problem/matrix-types.js";

/** Step lengths of your own. */
export interface Schedule {
  /** The lengths of the steps of one iteration, counted from 0. */
  steps(iteration: number): Numbers;
  /** An upper bound on the sum of all steps from that iteration on; Infinity if there is none. */
  remaining(iteration: number): number;
}

export interface StepOptions {
  /** γ: the trial steps are γ α^ℓ, ℓ = 0, 1, 2, … */
  stepScale?: number;
  /** α */
  stepRatio?: number;
  /** Steps in each iteration. */
  steps?: number | ((iteration: number) => number);
  restart?: number;
  accept?: "always" | "nonascent";
  /** In place of the five options above. */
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
  /** Exact residuals cost half a sweep each. Estimates are the violations that the sweep met on its way. */
  history?: "estimated" | "exact";
}

/** Where one problem starts, and its own limits for the first linear constraint. */
export interface Start extends Limits {
  x0?: Values;
}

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

export interface Result {
  x: RealArray;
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
  /** φ(x), or null without an objective. */
  objective: number | null;
  seconds: number;
  engine: { simd: boolean; threads: number; ranks?: number; precision: Precision; note?: string };
  settings: Settings;
  history: HistoryEntry[];
  warnings: string[];
}
