import type { Space } from "../engine/space.js";
import type { Vector } from "../engine/vector.js";
import { FejerError } from "../problem/errors.js";

/** An objective φ, ready to run in one space. */
export interface BoundObjective {
  value(x: Vector): number;
  /** s ← a subgradient at x. Returns ‖s‖. */
  subgradient(x: Vector, s: Vector): number;
  convex: boolean;
  /** Whether φ(x) = ⟨c, x⟩ for some c. */
  linear?: boolean;
  /** Whether φ is minus what the user wants raised. Results then report −φ. */
  isMaximized?: boolean;
}

/** One kind of objective. An objective itself is plain data, `{ kind, … }`, checked by the function that makes it. */
export interface ObjectiveDefinition<T> {
  /** The number of unknowns, if the objective fixes it. */
  unknowns?(objective: T): number | undefined;
  bind(objective: T, space: Space): BoundObjective;
}

/** A convex objective from a kernel that writes a subgradient s, and gives φ and ‖s‖² as its first two results. */
export function fromKernel(space: Space, run: (x: Vector, s: Vector) => Float64Array): BoundObjective {
  return {
    value: (x) => run(x, space.spare)[0],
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
