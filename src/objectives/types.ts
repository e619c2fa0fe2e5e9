import type { Numbers } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { Makers } from "../core/makers.js";
import type { Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";

/** The proximal operator of φ: prox(x) minimizes ½‖u − x‖² + weight · φ(u). */
export interface Proximal {
  /** s ← x − prox(x), or nearly. Returns ‖s‖. */
  step(x: Vector, weight: number, s: Vector): number;
  /** About the length of a subgradient at a rough x, so that a weight of β/slope moves x by up to about β. */
  slope: number;
}

/** An objective φ, ready to run in one workspace. */
export interface BoundObjective {
  value(x: Vector): number;
  /** s ← a subgradient at x. Returns ‖s‖. */
  subgradient(x: Vector, s: Vector): number;
  proximal?: Proximal;
  convex: boolean;
  /** Whether φ(x) = ⟨c, x⟩ for some c. */
  linear?: boolean;
  /** Whether φ is minus what the user wants raised. Results then report −φ. */
  isMaximized?: boolean;
}

/** What a term of `--objective` may ask for. Each throws if the user has not given it. */
export interface TermInput {
  shape(): readonly number[];
  cost(): Numbers;
}

/** One way to write an objective as a word, as in `--objective huber-tv:0.1`. */
export interface Term<T> {
  /** What stands in the help for the number after the colon, if it takes one. */
  parameter?: string;
  /** Whether it is about the dose Ax, and not about x. */
  isOfDose?: boolean;
  make(parameter: number, input: TermInput): T;
}

/** One kind of objective. An objective itself is plain data, `{ kind, … }`, checked by the function that makes it. */
export interface ObjectiveDefinition<T> {
  /** The public functions that make it. */
  makers?: Makers;
  terms?: Record<string, Term<object>>;
  /** The number of unknowns, if the objective fixes it. */
  unknowns?(objective: T): number | undefined;
  bind(objective: T, workspace: Workspace): BoundObjective;
}

/** A convex objective from a kernel that writes a subgradient s, and gives φ and ‖s‖² as its first two results. */
export function fromKernel(
  workspace: Workspace,
  run: (x: Vector, s: Vector) => Float64Array,
): BoundObjective {
  return {
    value: (x) => run(x, workspace.spare)[0],
    subgradient: (x, s) => Math.sqrt(run(x, s)[1]),
    convex: true,
  };
}

/** `meanDose({ matrix })` would otherwise quietly be about x itself. */
export function checkNoOptions(given: readonly unknown[], owner: string): void {
  if (given[0] === undefined) return;
  throw new FejerError(
    "unknown-option",
    `${owner} takes no options. For a matrix or indices, use appliedTo.`,
  );
}
