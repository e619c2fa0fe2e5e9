import type { Makers } from "../core/makers.js";
import type { Gap, Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";

/**
 * What any constraint may carry beside its own fields.
 * @example const target = { ...linear(dose, { indices, lower: 45 }), name: "target", priority: 1 };
 */
export interface Labels {
  /** What results, warnings and reports call it. */
  readonly name?: string;
  /** Where constraints conflict, a lower number wins. Default 0. */
  readonly priority?: number;
}

/** A set, ready to run in one workspace. */
export interface BoundSet {
  /** x ← its projection on the set, or a step towards it. Returns the squared violation it met, if not the squared step. */
  project(x: Vector): number | undefined;
  /** How far x is from the set. Without this, the length of the projection's step is taken. */
  violation?(x: Vector): Gap;
  convex: boolean;
  /** Whether `project` never increases the distance between two points. */
  nonexpansive: boolean;
}

/** One kind of set. A set itself is plain data, `{ kind, … }`, checked by the function that makes it. */
export interface SetDefinition<T> {
  /** The public functions that make it. */
  makers?: Makers;
  /** The number of unknowns, if the set fixes it. */
  unknowns?(set: T): number | undefined;
  bind(set: T, workspace: Workspace): BoundSet;
}

/** How far x is from a set, by the set's own measure or else by the length of its projection's step. */
export function violationOf(set: BoundSet, x: Vector, workspace: Workspace): Gap {
  if (set.violation) return set.violation(x);
  const projected = workspace.temporary("projection").copy(x);
  set.project(projected);
  return projected.gap(x);
}

/** How well a point meets one constraint. */
export interface ConstraintResult {
  /** Its own, or else its place, as in "constraints[1]". */
  name: string;
  priority: number;
  maxViolation: number;
  /** The root of the sum of its squared violations. */
  residual: number;
}
