import type { Numbers } from "../core/checks.js";
import type { Capability } from "../operators/operator.js";
import type { Vector } from "../runtime/vector.js";
import type { Constraints } from "./constraints.js";
import type { IterateState } from "./iterate-state.js";
import type { OrderName } from "./orders.js";
import type { Strings } from "./plan.js";
import type { relaxationRules } from "./relaxation.js";

/** The options of the methods. Each method takes some of them, as docs/methods.md lists. */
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
  /** For a simultaneous method, in place of a fixed relaxation: one of the Ψ strategies. */
  relaxationRule?: keyof typeof relaxationRules;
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

/** What the analysis may not assume of a method, in the Euclidean norm. A reason that is left out means that it may. */
export interface Guarantees {
  /** Why an iteration may move away from a feasible point. */
  whyNotMonotone?: string | false;
  /** Why an iteration may move two points apart. */
  whyNotNonexpansive?: string | false;
}

/** A method, ready to run. */
export interface Stepper extends Guarantees {
  /** Moves each point by feasibility iteration k, and sets its `sweepResidual`. It ends inside the box. */
  step(points: readonly IterateState[], k: number): void;
  /** Its options, resolved. */
  settings: MethodOptions;
  /** The weights 1/D of the norm that the method works in, if superiorization's steps are to follow it. */
  metric?: Vector;
  /** Whether the point has the least residual there is, as far as this tolerance can tell. */
  isLeastSquares?(point: IterateState, tolerance: number): boolean;
}

export interface MethodDefinition {
  /** The options it takes. Any other is refused. */
  options: readonly (keyof MethodOptions)[];
  /** Where it can clip to the box, the default first. None if it has no choice. */
  clips: readonly MethodContext["clip"][];
  /** What every operator must be able to do, beyond products. */
  needs?: Capability;
  /** Whether it can serve several problems in the SIMD lanes. */
  lanes?: boolean;
  /** Whether it multiplies the unknowns, so that superiorization's steps must do so too. */
  isMultiplicative?: boolean;
  /** The default x0, if not 0. */
  start?: number;
  /** Whether it is meant for ill-conditioned systems, and so by default gets many iterations where they are cheap. */
  isPatient?: boolean;
  /** Its own defaults for superiorization. "penalty" is one long step an iteration, which shrinks slowly. */
  steps?: { steps: number; stepRatio: number } | "penalty";
  prepare(options: MethodOptions, context: MethodContext): Stepper;
}
