// An operator that is ready to run. Plans, orders and blocks count its units: single rows, or `rowsPerUnit`
// consecutive rows where it can only take so many together.

import type { Numbers } from "../core/checks.js";
import type { Struct } from "../runtime/arguments.js";
import type { KernelName } from "../runtime/engine.js";
import type { Entries, Kernels, SourceFields } from "../runtime/generated/bindings.js";
import type { Vector } from "../runtime/vector.js";
import type { Layout } from "./layout.js";

/** list[from … to) are numbers of units. The list lies in the operator's own memory. */
export interface RowRange {
  list: Uint32Array;
  from: number;
  to: number;
  /** Where threads may share the list: for each phase, the cuts of a red-black job (runtime/job-queue.ts). */
  phases?: number[][];
}

/** Single rows, for the kernels of assembly/rows. */
export interface RowAccess {
  source: Struct<SourceFields>;
  squaredNorms: Float64Array;
}

/** A matrix, or consecutive rows of one that is too large for one memory. x is always packed by `layout`. */
export interface BoundOperator {
  /** The number of its first row within the whole matrix, and how many it has. */
  readonly firstRow: number;
  readonly rowCount: number;
  readonly rowsPerUnit: number;
  /** Multiply-adds in one product with all its rows. */
  readonly cost: number;
  readonly layout: Layout;
  /** y ← A x in the rows of the range. Other entries of y may change too. */
  forward(x: Vector, y: Vector, range: RowRange, entries: Entries): void;
  /** x += Aᵀ y over the rows of the range. */
  adjoint(y: Vector, x: Vector, range: RowRange, entries: Entries): void;
  readonly rows?: RowAccess;
  /** Of a stored matrix: these rows, numbered as in the whole, as an operator that begins at `firstRow`. */
  pick?(rows: Uint32Array, firstRow: number): BoundOperator;
}

export const costOf = (
  { cost, rowCount, rowsPerUnit }: BoundOperator,
  { from, to }: Omit<RowRange, "list">,
): number => (cost * (to - from) * rowsPerUnit) / (rowCount || 1);

/** A new range of these units. */
export function rangeOf({ layout }: BoundOperator, units: Numbers): RowRange {
  const list = layout.engine.newArray(Uint32Array, units.length);
  list.set(units);
  return { list, from: 0, to: list.length };
}

const wholeRanges = new WeakMap<BoundOperator, RowRange>();

/** The range 0, 1, 2, … of all units. */
export function allRows(operator: BoundOperator): RowRange {
  const range =
    wholeRanges.get(operator) ??
    rangeOf(
      operator,
      new Uint32Array(operator.rowCount / operator.rowsPerUnit).map((_, i) => i),
    );
  wholeRanges.set(operator, range);
  return range;
}

export function addResults(sums: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < 8; i++) sums[i] += out[i];
  return sums;
}

/** Runs a kernel that writes to x along a range, with the outcome of visiting its rows one by one. */
export function runInOrder<K extends KernelName>(
  operator: BoundOperator,
  range: RowRange,
  kernel: K,
  ...args: Kernels[K]
): Float64Array {
  const { engine, lanes } = operator.layout;
  const { from, to, phases } = range;
  const sums = new Float64Array(8);
  if (!phases || engine.threads === 1) return addResults(sums, engine.call(kernel, from, to, ...args));
  for (const cuts of phases) {
    const [first, last] = [cuts[0], cuts[cuts.length - 1]];
    if (first >= to) break;
    if (last <= from) continue;
    const within = first < from || last > to ? cuts.map((cut) => Math.min(to, Math.max(from, cut))) : cuts;
    const cost = costOf(operator, { from: first, to: last }) * Math.sqrt(lanes);
    addResults(sums, engine.redBlack(kernel, within, cost, ...args));
  }
  return sums;
}

/** The operator of rows that the kernels of assembly/rows can open. */
export function fromRows(rows: RowAccess, layout: Layout, cost: number, firstRow = 0): BoundOperator {
  const operator: BoundOperator = {
    firstRow,
    rowCount: rows.squaredNorms.length,
    rowsPerUnit: 1,
    cost,
    layout,
    rows,
    forward(x, y, range, entries) {
      const { list, from, to } = range;
      layout.engine.split("forward", from, to, 16, costOf(operator, range), rows.source, list, x, y, entries);
    },
    adjoint: (y, x, range, entries) =>
      void runInOrder(operator, range, "adjoint", rows.source, range.list, x, y, entries),
  };
  return operator;
}

/** max ‖a_i‖² over the parts of a matrix, or 1 if they have no single rows. */
export const largestSquaredNorm = (parts: readonly BoundOperator[]): number =>
  Math.max(
    0,
    ...parts.map(({ rows }) => rows?.squaredNorms.reduce((most, norm) => Math.max(most, norm), 0) ?? 1),
  );
