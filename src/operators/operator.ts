// The one interface between matrices and methods. Any operator gives products. What else it can do, it says by its
// optional members. A method names those that it needs, and never asks what kind of operator it has.

import type { Slicing } from "../runtime/shards.js";
import type { Workspace } from "../runtime/workspace.js";
import type { BoundOperator, RowRange } from "./bound-operator.js";
import type { ReadableMatrix } from "./matrix-types.js";
import type { Slabs } from "./slabs.js";
import type { Sweeper } from "./sweeper.js";

/** Equal runs of consecutive rows that belong together, as the measurements of one exposure do. */
export interface Blocks {
  readonly count: number;
  /** The blocks, each unlike those just before it. */
  spread(): Uint32Array;
  /** Lists all units, with the blocks in this order. Returns where threads may share the list. */
  schedule(list: Uint32Array, order: Uint32Array): RowRange["phases"];
  /** Sweeps whose ranges list whole blocks, with the box applied after each. */
  sweeper?(slabs: Slabs): Sweeper;
  /** What `sweeper` needs and these settings lack, if anything. */
  sweeperLacks?(damping: number): string | undefined;
  /** Whether a batch goes faster row by row, with its problems in the SIMD lanes. */
  readonly prefersLanes?: boolean;
}

export interface Operator {
  /** What messages call it. */
  readonly name: string;
  /** About the multiply-adds of one product. */
  countEntries(): number;
  /** Makes it ready to run. Only operators with `rows` are asked for several lanes. */
  bind(workspace: Workspace, lanes: number): BoundOperator[];
  /** Plain data that tells it from other operators in a checkpoint. Not needed with `stored`. */
  identity?(): unknown;

  /** Whether it has single rows, with their norms and entries. */
  readonly rows?: boolean;
  /** Without single rows: how many it must take together. Default 1. */
  readonly rowsPerUnit?: number;
  /** Sweeps over its units, for Kaczmarz's method and strings. */
  sweeper?(slabs: Slabs): Sweeper;
  /** Says that its unknowns may be cut into shards, given the bytes of a number. */
  slicing?(bytes: number): Slicing;
  /** Its entries, to be read column by column. */
  columns?(): ReadableMatrix;
  readonly blocks?: Blocks;
  /** Its entries, if the user holds them. */
  readonly stored?: ReadableMatrix;
  /** The damping that `auto` gives it, where some rows are too short to be trusted. */
  readonly damping?: number;
  readonly warnings?: readonly string[];
}

/** The members that a method may need, as a refusal words them. */
export const CAPABILITIES = { rows: "single rows", sweeper: "sweeps over rows", columns: "single columns" };
export type Capability = keyof typeof CAPABILITIES;
