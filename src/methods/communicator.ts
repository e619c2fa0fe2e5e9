import type { BoundOperator } from "../operators/bound-operator.js";
import type { Gap, Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import type { LinearConstraint } from "../sets/linear.js";
import type { Strings } from "./plan.js";

/**
 * One process's share of a problem that several solve together. Each has all of x and does the same to it, but
 * holds and runs only its own strings. `first` is a row's number in the plans.
 */
export interface Communicator {
  readonly processes: number;
  /** Of these rows, the runs [from, to) whose violations this process counts, and no other does. */
  counted(first: number, count: number): [number, number][];
  /** The listed plans that iterations take in turn, in place of these strings, where rows are tied to processes. */
  listedPlans(strings: Strings): Strings[] | undefined;
  /** Of so many strings, the numbers of those that this process runs in a turn. */
  ownStrings(count: number, turn: number): number[];

  // Every process must make the calls below, in the same order.

  /** The matrix with all rows but this process's left empty. The squared norms are those of the whole. */
  bind(constraint: LinearConstraint, first: number, workspace: Workspace): BoundOperator[];
  /** Replaces the vector by its sum over the processes, and returns up to three numbers of each. */
  sum(vector: Vector, ...numbers: number[]): number[][];
  /** Over the processes. */
  total(gap: Gap): Gap;
  largest(value: number): number;
  /** Each process's value. */
  gather<T>(value: T): T[];
}
