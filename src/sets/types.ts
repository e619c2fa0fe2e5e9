import type { Space } from "../engine/space.js";
import type { Gap, Vector } from "../engine/vector.js";

/** A set, ready to run in one space. */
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
  /** The number of unknowns, if the set fixes it. */
  unknowns?(set: T): number | undefined;
  bind(set: T, space: Space): BoundSet;
}

/** How far x is from a set, by the set's own measure or else by the length of its projection's step. */
export function violationOf(set: BoundSet, x: Vector, space: Space): Gap {
  if (set.violation) return set.violation(x);
  const projected = space.temporary("projection").copy(x);
  set.project(projected);
  return projected.gap(x);
}
