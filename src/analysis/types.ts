import type { Values } from "../core/checks.js";
import type { RealArray } from "../runtime/engine.js";
import type { Result, Settings, SolveOptions } from "../solver/types.js";
import type { Trial } from "./trials/sweep.js";

export interface AnalyzeOptions extends SolveOptions {
  /** ĉ, a feasible point. Without it, the unperturbed method seeks one from x0. */
  anchor?: Values;
  /** The target is every feasible point with φ ≤ level; for a program that is maximized, ≥ level. */
  level?: number;
  /** The level is φ at this point. */
  reference?: Values;
  /** The distance from the anchor to the target, or a lower bound on it, if you know one. */
  distance?: number;
  /** Most passes over the constraints for the lower bound on the distance. */
  effort?: number;
  /** Also do the superiorized run, and apply the reach bound at each iterate. */
  run?: "full" | "until-out-of-reach";
  /** A constrained minimizer, for the monitor of Theorem 3.6. It implies a full run. */
  minimizer?: Values;
  /** Also run better settings until one reaches the level, and report the best. */
  advise?: boolean;
}

export interface Anchor {
  x: RealArray;
  /** Of feasibility seeking; null for an anchor that was given. */
  iterations: number | null;
  residual: number;
  relativeResidual: number;
  maxViolation: number;
  objective: number;
}

/** Both sides of an inequality. */
export interface Inequality {
  left: number;
  relation: "<" | ">" | "≥";
  right: number;
  holds: boolean;
}

export interface Statements {
  /** Part (i) holds for r ≥ leastR, and part (ii) for r < greatestR as well. */
  lemma: {
    leastR: number;
    greatestR: number;
    holds: boolean;
    /** radii[k − 1] ≥ ‖y^k − ĉ‖, with r = leastR, for the first iterations. */
    radii: number[];
  };
  /** d > B, the premise of Corollaries 4.3 and 4.6. */
  premise: Inequality;
  /** Corollary 4.3: under the premise, reaching the target needs ‖y⁰ − ĉ‖ ≥ (d/B − 1)B₀. */
  necessaryStart: Inequality;
  /** Corollary 4.6: under the premise, ‖y⁰ − ĉ‖ < (d/B − 1)B₀ rules the target out. */
  negativeStart: Inequality;
}

/** The bounds at one iterate of the run. */
export interface ReachEntry {
  iteration: number;
  /** ‖y^k − ĉ‖ */
  fromAnchor: number;
  /** The radius of Lemma 4.1(i); null at k = 0, and where the lemma does not apply. */
  lemmaRadius: number | null;
  /** ‖y^k − ĉ‖ + the steps still to come. */
  radius: number;
}

export interface Reach {
  /** ‖y⁰ − ĉ‖ + B: the whole run stays this near the anchor. */
  startRadius: number;
  /** The least bound found on the distance from the anchor to the run's limit. */
  radius: number;
  /** The first iteration at which the radius is known to be below the distance. */
  firedAt: number | null;
  /** Empty without a run. */
  history: ReachEntry[];
}

/** Each of these lifts the bound that ruled the target out. None promises that it is then reached. */
export interface Remedy {
  budget: number;
  /** Null for a schedule of your own, and for a run that takes no steps. */
  stepScale: number | null;
  /** The least ‖y⁰ − ĉ‖ with the present budget, for the same anchor. */
  startDistance: number;
}

/** What the iterates show of Theorem 3.6. */
export interface Alternative {
  /** (i): the run ended at a minimizer. (ii): it did not, and came strictly closer to the given one. */
  shown: "i" | "ii" | "neither";
  /** The iteration from which that held to the end of the run. */
  from: number | null;
  /** For (ii), the least fall in the squared distance per unit of step: what the run shows of c₀. */
  rate: number | null;
  /** From the last iterate to the minimizer. */
  distance: number;
}

/**
 * Settings that were run, and what they gave.
 * @example const { advice } = await analyze({ ...problem, level, advise: true }); await solve({ ...problem, ...advice.settings });
 */
export interface Advice {
  /** The settings as words for `fejer solve`. */
  flags: string[];
  settings: Trial;
  objective: number;
  reached: boolean;
}

/** Only a target that is out of reach, and not seen to be empty, has a remedy. */
export type Finding =
  | { verdict: "unreachable"; outcome: "reached" | "missed"; remedy: Remedy }
  | { verdict: "unreachable"; outcome: "empty-target"; remedy: null }
  | { verdict: "undecided" | "not-applicable"; outcome: "reached" | "missed" | null; remedy: null };

/** What `analyze` found. `outcome` is that of the run that `solve` would do, where it is known. */
export type Analysis = Finding & Figures;

export interface Figures {
  advice?: Advice;
  /** The verdict, its grounds and the remedy, in plain sentences. */
  explanation: string[];
  /** Whether an `unreachable` rests on an anchor that is feasible only to a tolerance. */
  conditional: boolean;
  /** B₀, and an upper bound on B. */
  firstBudget: number;
  totalBudget: number;
  /** τ; null if only a distance was given. */
  level: number | null;
  anchor: Anchor;
  /** ‖y⁰ − ĉ‖ */
  startDistance: number;
  /** A lower bound on d, or the distance given. This and the keys below are null if an assumption fails. */
  distance: number | null;
  /** Spent on the lower bound. */
  passes: number;
  negativeCondition: boolean;
  minimumStartDistance: number | null;
  minimumBudget: number | null;
  statements: Statements | null;
  reach: Reach | null;
  run?: Result;
  alternative?: Alternative;
  /** Of the run that the analysis is about, with the step scale that it would take. */
  settings: Settings;
  seconds: number;
  warnings: string[];
}
