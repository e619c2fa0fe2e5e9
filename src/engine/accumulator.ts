// Sums over the rows of a block, for the methods that take all their products at one point.

import { Entries } from "./operator.js";
import { Pass, type PassFields, Rule } from "./pass.js";
import { follow, type Route } from "./route.js";
import type { Slabs } from "./slabs.js";
import type { Vector } from "./vector.js";

export type RowLimits = PassFields["limits"];

/** Laid column sums. With `entries`, they are zeros that a pass fills from its rows and the move clears again. */
export interface Divisors {
  sums: Vector;
  entries?: number;
}

/**
 * A long stretch of stored rows is cut into pieces for threads, each with a sum of its own. The cuts do not
 * depend on the number of threads, and so neither does the rounding.
 */
const MOST_PIECES = 8;
const LEAST_PIECE = 100_000;
const ENTRIES_PER_UNKNOWN = 16;
/** What assembly/rows/accumulate.ts keeps of a batch of rows. */
const BATCH_SCRATCH = 64 * 16;

export class Accumulator {
  /** M_ii, for each row. */
  readonly weights: Float64Array;
  /** One number a row, for passing use. */
  readonly perRow: Vector;
  /** Laid. Zeros, but between `add` and `apply` or `take`. */
  private readonly sum: Vector;
  private readonly pieces: { pass: Pass; target: Vector }[];
  private readonly table: Uint32Array;
  private zero: Vector | undefined;

  constructor(readonly slabs: Slabs) {
    const { engine, rows } = slabs;
    engine.reserveScratch(BATCH_SCRATCH);
    this.weights = engine.newF64(rows.count);
    this.perRow = engine.vector(rows.count);
    this.sum = rows.newLaid();
    this.pieces = [{ pass: new Pass(engine), target: this.sum }];
    this.table = engine.newU32(3 * MOST_PIECES);
  }

  /** The limits of Ax = 0, with which `add` gives −Aᵀ M A x. */
  get homogeneous(): RowLimits[number] {
    this.zero ??= this.slabs.engine.vector(this.slabs.rows.count);
    return { lower: this.zero, upper: this.zero };
  }

  /** sum += factor · Aᵀ M ρ at the laid x. Returns Σ ρ² for each lane, and from place 4 on factor · Σ M ρ². */
  add(x: Vector, limits: RowLimits, route: Route, factor: number, divisors?: Divisors): Float64Array {
    const { rows, engine } = this.slabs;
    const sums = new Float64Array(8);
    const pass = this.describe(0, x, limits, route, factor);
    const cost = this.costOf(route);
    const room = cost / Math.max(LEAST_PIECE, (ENTRIES_PER_UNKNOWN * x.length) / rows.lanes);
    if (divisors?.entries) {
      follow(rows, route, sums, "sweepAndWeigh", pass, divisors.sums.address, divisors.entries);
    } else if (route.phases || room < 2) follow(rows, route, sums, "sweep", pass);
    else {
      const count = Math.min(MOST_PIECES, 2 ** Math.floor(Math.log2(room)));
      const cut = (piece: number): number =>
        route.from + Math.floor(((route.to - route.from) * piece) / count);
      // One thread takes the pieces in turn, and so needs only one further sum, which stays in its cache.
      const atOnce = engine.threads > 1 ? count : 1;
      for (let first = 0; first < count; first += atOnce) {
        const slot = Math.min(first, 1);
        for (let i = 0; i < atOnce; i++) {
          const own = this.describe(slot + i, x, limits, route, factor);
          this.table.set([own, cut(first + i), cut(first + i + 1)], 3 * i);
        }
        for (const out of engine.each("sweepEach", atOnce, cost, this.table.byteOffset))
          for (let i = 0; i < 8; i++) sums[i] += out[i];
        for (const { target } of this.pieces.slice(1, slot + atOnce))
          target.run("drain", this.sum.address, target.address);
      }
    }
    return sums;
  }

  /** Ends an `add`: x ← clip(x + sum / divisors). `isInBox` lets a short route pass over the other unknowns. */
  apply(x: Vector, route: Route, divisors: Divisors | undefined, isInBox: boolean): void {
    const { engine, bounds, rows } = this.slabs;
    const args = [this.pieces[0].pass.clipTo(bounds), divisors?.sums.address ?? 0, divisors?.entries ? 1 : 0];
    const isShort = isInBox && 8 * this.costOf(route) * rows.lanes < x.length;
    if (isShort) engine.call("applyRows", route.from, route.to, ...args);
    else x.run("applyBlock", ...args);
  }

  /** Ends an `add`: each of `totals` gains the sum in its lane. `spare` is overwritten. */
  take(totals: readonly Vector[], spare: Vector): void {
    const { rows } = this.slabs;
    for (const [lane, total] of totals.entries()) total.add(1, rows.collect(this.sum, spare, lane));
    this.sum.set(0);
  }

  /** laid += Aᵀ perRow over the route, in every lane. `laid` is by default the sum, for `take`. */
  addColumns(route: Route, entries: number = Entries.plain, laid = this.sum): void {
    const { rows } = this.slabs;
    const args = [rows.source, route.list.byteOffset, laid.address, this.perRow.address, entries];
    follow(rows, route, new Float64Array(8), "adjoint", ...args);
  }

  /** perRow ← A x, for the rows of the route. */
  multiply(x: Vector, route: Route, entries: number): Vector {
    const { rows, engine } = this.slabs;
    const args = [rows.source, route.list.byteOffset, rows.lay([x], 0).address, this.perRow.address, entries];
    engine.split("forward", route.from, route.to, 16, this.costOf(route), ...args);
    return this.perRow;
  }

  /** Σ M_ii ⟨a_i, x⟩² over the route. */
  weightedSquares(x: Vector, route: Route): number {
    const { rows, engine } = this.slabs;
    const pass = this.describe(0, rows.lay([x], 0), [], route, 0);
    return engine.split("weightedSquares", route.from, route.to, 16, this.costOf(route), pass)[0];
  }

  private costOf({ from, to }: Route): number {
    const { cost, count } = this.slabs.rows;
    return ((to - from) * cost) / count;
  }

  private describe(piece: number, x: Vector, limits: RowLimits, { list }: Route, relaxation: number): number {
    const { rows, engine } = this.slabs;
    this.pieces[piece] ??= { pass: new Pass(engine), target: rows.newLaid() };
    const { pass, target } = this.pieces[piece];
    const rule = Rule.accumulate;
    return pass.write({
      source: rows.source,
      list,
      x,
      target,
      limits,
      rule,
      relaxation,
      rowWeights: this.weights,
    });
  }
}
