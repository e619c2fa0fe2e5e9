import type { Space } from "../engine/space.js";
import type { Gap, Vector } from "../engine/vector.js";

/** A set, ready to run in one space. */
export interface BoundSet {
  /** x ← its projection on the set. */
  project(x: Vector): void;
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
