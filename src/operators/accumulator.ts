// Sums over the rows of a block, for the methods that take all their products at one point. An operator with single
// rows does Aᵀ M ρ in one pass. Any other does a forward and an adjoint product.

import type { Struct } from "../runtime/arguments.js";
import { Entries, type PassFields, Rule } from "../runtime/generated/bindings.js";
import type { Vector } from "../runtime/vector.js";
import { addResults, costOf, type RowRange, runInOrder } from "./bound-operator.js";
import type { RowAction, RowLimits, Slabs } from "./slabs.js";

/** Packed column sums. With `entries`, they are zeros that `add` fills from its rows and `apply` clears again. */
export interface Divisors {
  sums: Vector;
  entries?: Entries;
}

export type RowDivisors = Vector | "ones" | "squared norms";

/**
 * A long range of stored rows is cut into pieces for threads, each with a sum of its own. The cuts do not
 * depend on the number of threads, and so neither does the rounding.
 */
const [MOST_PIECES, LEAST_PIECE, ENTRIES_PER_UNKNOWN] = [8, 100_000, 16];
/** What assembly/rows/accumulate.ts keeps of a batch of rows. */
const BATCH_SCRATCH = 64 * 16;

export class Accumulator {
  /** M_ii, for each row. */
  readonly weights: Float64Array;
  /** Scratch, one number a row. */
  readonly perRow: Vector;
  /** Each piece's pending update, packed. All zeros, except between `add` and the next `apply` or `take`. */
  private readonly pending: Vector[];

  constructor(readonly slabs: Slabs) {
    slabs.engine.reserveScratch(BATCH_SCRATCH);
    this.weights = slabs.engine.newArray(Float64Array, slabs.operator.rowCount);
    this.perRow = slabs.vector("per row");
    this.pending = [slabs.layout.newPacked()];
  }

  /** 1 for each row, with which `addColumns` gives the columns' sums. */
  get ones(): Vector {
    const ones = this.slabs.vector("ones");
    return ones.array[0] ? ones : ones.set(1);
  }

  /** The limits of Ax = 0, with which `add` gives −Aᵀ M A x. */
  get homogeneous(): RowLimits {
    return { lower: this.slabs.vector("zeros"), upper: this.slabs.vector("zeros") };
  }

  /** update += factor · Aᵀ M ρ at the packed x. Returns Σ ρ² for each lane, and from place 4 on factor · Σ M ρ². */
  add(
    x: Vector,
    limits: readonly RowLimits[],
    range: RowRange,
    factor: number,
    divisors?: Divisors,
  ): Float64Array {
    const { slabs, pending } = this;
    const { operator, layout, engine } = slabs;
    if (!operator.rows) {
      if (divisors?.entries) this.addColumns(range, divisors.entries, this.ones, divisors.sums);
      const sums = this.mapProducts("weighViolations", x, limits[0], range, factor);
      this.addColumns(range);
      return sums;
    }
    const passOf = (piece: number, own: RowRange): Struct<PassFields> => {
      pending[piece] ??= layout.newPacked();
      return slabs.pass(piece, limits, this.action(factor), { range: own, x, target: pending[piece] });
    };
    if (divisors?.entries)
      return runInOrder(operator, range, "sweepAndWeigh", passOf(0, range), divisors.sums, divisors.entries);
    const cost = costOf(operator, range);
    const room = cost / Math.max(LEAST_PIECE, (ENTRIES_PER_UNKNOWN * x.length) / layout.lanes);
    if (range.phases || room < 2) return runInOrder(operator, range, "sweep", passOf(0, range));

    const count = Math.min(MOST_PIECES, 2 ** Math.floor(Math.log2(room)));
    const cut = (piece: number): number => range.from + Math.floor(((range.to - range.from) * piece) / count);
    const sums = new Float64Array(8);
    // One thread takes the pieces in turn, and so needs only one further update, which stays in its cache.
    for (let first = 0, atOnce = engine.threads > 1 ? count : 1; first < count; first += atOnce) {
      const slot = Math.min(first, 1);
      const passes = Array.from({ length: atOnce }, (_, i) =>
        passOf(slot + i, { list: range.list, from: cut(first + i), to: cut(first + i + 1) }),
      );
      for (const out of engine.each("sweepEach", atOnce, cost, passes)) addResults(sums, out);
      for (const update of pending.slice(1, slot + atOnce)) update.run("drain", pending[0], update);
    }
    return sums;
  }

  /** Ends an `add`: x ← clip(x + update / divisors). `isInBox` lets a short range pass over the other unknowns. */
  apply(x: Vector, range: RowRange, divisors: Divisors | undefined, isInBox: boolean): void {
    const { engine, bounds, operator, layout } = this.slabs;
    const [[update], w, clears] = [this.pending, divisors?.sums, Boolean(divisors?.entries)];
    if (isInBox && operator.rows && 8 * costOf(operator, range) * layout.lanes < x.length) {
      const pass = this.slabs.pass(0, [], this.action(0), { range, x, target: update, box: bounds });
      engine.call("applyRows", range.from, range.to, pass, w, clears);
    } else
      x.run(
        "applyBlock",
        x,
        update,
        w,
        clears,
        bounds?.lower,
        bounds?.upper,
        bounds?.min ?? -Infinity,
        bounds?.max ?? Infinity,
      );
  }

  /** Ends an `add`: each of `totals` gains the update in its lane. `spare` is overwritten. */
  take(totals: readonly Vector[], spare: Vector): void {
    const [update] = this.pending;
    for (const [lane, total] of totals.entries())
      total.add(1, this.slabs.layout.collect(update, spare, lane));
    update.set(0);
  }

  /** packed += Aᵀ y over the range, in every lane. By default, y is `perRow` and `packed` is the update. */
  addColumns(
    range: RowRange,
    entries: Entries = Entries.PLAIN,
    y = this.perRow,
    packed = this.pending[0],
  ): void {
    this.slabs.operator.adjoint(y, packed, range, entries);
  }

  /** M_ii ← the row's own weight / (its divisor + damping), and 0 where the divisor is 0. Returns the largest divisor. */
  weigh(range: RowRange, divisors: RowDivisors, damping: number): number {
    const { slabs, weights } = this;
    const pass = slabs.pass(
      0,
      [],
      { rule: Rule.ACCUMULATE, relaxation: 1, damping },
      { range, x: this.perRow },
    );
    const given = typeof divisors === "object" ? divisors : undefined;
    const norms = divisors === "squared norms" ? slabs.rows.squaredNorms : undefined;
    const { rowsPerUnit } = slabs.operator;
    return slabs.engine.call("weighRows", range.from, range.to, pass, rowsPerUnit, weights, given, norms)[4];
  }

  /** perRow ← A x, in the rows of the range. */
  multiply(x: Vector, range: RowRange, entries: Entries): Vector {
    this.slabs.operator.forward(this.slabs.layout.pack([x]), this.perRow, range, entries);
    return this.perRow;
  }

  /** perRow ← what the kernel makes of A x, for the packed x. Returns the kernel's results. */
  mapProducts(
    kernel: "weighViolations" | "countRatios",
    x: Vector,
    limits: RowLimits,
    range: RowRange,
    factor = 1,
  ): Float64Array {
    const { slabs, perRow } = this;
    const { rowsPerUnit } = slabs.operator;
    slabs.operator.forward(x, perRow, range, Entries.PLAIN);
    const pass = slabs.pass(0, [limits], this.action(factor), { range, x: perRow });
    const cost = (range.to - range.from) * rowsPerUnit;
    return slabs.engine.split(kernel, range.from, range.to, 1, cost, pass, perRow, rowsPerUnit).slice(0, 8);
  }

  private action(relaxation: number): RowAction {
    return { rule: Rule.ACCUMULATE, relaxation, rowWeights: this.weights };
  }
}
