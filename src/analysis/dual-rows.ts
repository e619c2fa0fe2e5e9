// The rows' part in the lower bound: one multiplier a row, moved by Hildreth's rule in the sweep kernel.

import { allRows, type RowRange } from "../operators/bound-operator.js";
import type { Slabs } from "../operators/slabs.js";
import { RowSweeper } from "../operators/sweeper.js";
import { Entries, Rule } from "../runtime/generated/bindings.js";
import { Vector } from "../runtime/vector.js";
import type { HalfSpace } from "./cuts.js";

/** For f64 slabs. A positive multiplier presses on the row's lower limit, a negative one on its upper. */
export class DualRows {
  readonly multipliers: Vector;

  constructor(
    private readonly slabs: Slabs,
    private readonly range: RowRange,
  ) {
    this.multipliers = new Vector(slabs.engine, slabs.operator.rowCount);
  }

  /** One pass that moves x. Returns Σ multiplier × limit. */
  sweep(x: Vector): number {
    const sweep = { x, problem: 0, range: this.range, sweepResidual: 0, progress: 0 };
    new RowSweeper(this.slabs).run(
      [sweep],
      { rule: Rule.DUAL, relaxation: 1, rowState: this.multipliers },
      false,
    );
    return sweep.progress;
  }

  /** normal ← Aᵀy, afresh, and the half-space with that normal that the rows imply. */
  combine(normal: Vector, anchor: Vector, rounding: number): HalfSpace {
    const { squaredNorms } = this.slabs.rows;
    const [lower, upper] = [this.slabs.limits[0].lower.array, this.slabs.limits[0].upper.array];
    const y = this.multipliers.array;
    let [support, size, length] = [0, 0, 0];
    for (let row = 0; row < y.length; row++) {
      if (y[row] === 0) continue;
      const term = y[row] * (y[row] > 0 ? lower[row] : upper[row]);
      support += term;
      size += Math.abs(term);
      length += Math.abs(y[row]) * Math.sqrt(squaredNorms[row]);
    }
    const { operator, layout } = this.slabs;
    const packed = layout.pack([normal.set(0)]);
    operator.adjoint(this.multipliers, packed, allRows(operator), Entries.PLAIN);
    layout.unpack(packed, [normal]);
    const slack = rounding * (size + length * anchor.norm());
    return { offset: support - normal.dot(anchor) - slack, tilt: rounding * length };
  }
}
