import type { Rows } from "../engine/rows.js";
import type { Space } from "../engine/space.js";
import type { Gap, Vector } from "../engine/vector.js";
import type { LinearConstraint } from "../problem/linear.js";
import type { Itinerary } from "./itinerary.js";
import type { MethodContext, MethodOptions } from "./types.js";

/**
 * One process's share of a problem that several solve together. Each has all of x and does the same to it, but
 * holds and runs only its own strings. `first` is a row's number in the plans.
 */
export interface Share {
  readonly processes: number;
  /** Of these rows, the runs [from, to) whose violations this process counts, and no other does. */
  counted(first: number, count: number): [number, number][];
  /** Each iteration's strings, with this process's marked as its own. */
  itineraries(options: MethodOptions, context: MethodContext): (k: number) => Itinerary;

  // Every process must make the calls below, in the same order.

  /** The matrix with all rows but this process's left empty. The squared norms are those of the whole. */
  rows(constraint: LinearConstraint, first: number, space: Space): Rows[];
  /** Replaces the vector by its sum over the processes, and returns up to three numbers of each. */
  sum(vector: Vector, ...numbers: number[]): number[][];
  /** Over the processes. */
  total(gap: Gap): Gap;
  largest(value: number): number;
  /** Each process's value. */
  gather<T>(value: T): T[];
}
