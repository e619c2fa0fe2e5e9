// The rows' part in the lower bound: one multiplier a row, moved by Hildreth's rule in the sweep kernel.

import { Operator } from "../engine/operator.js";
import { Rule } from "../engine/pass.js";
import { follow, type Route } from "../engine/route.js";
import type { Slabs } from "../engine/slabs.js";
import type { Vector } from "../engine/vector.js";
import type { HalfSpace } from "./cuts.js";

/** For f64 slabs. A positive multiplier presses on the row's lower limit, a negative one on its upper. */
export class DualRows {
  readonly multipliers: Vector;
  private readonly operator: Operator;

  constructor(
    private readonly slabs: Slabs,
    private readonly route: Route,
  ) {
    this.multipliers = slabs.engine.vector(slabs.rows.count);
    this.operator = new Operator([slabs.rows]);
  }

  /** One pass that moves x. Returns Σ multiplier × limit. */
  sweep(x: Vector): number {
    const { slabs, route } = this;
    const laid = slabs.rows.lay([x], 0);
    const fields = { list: route.list, x: laid, rowState: this.multipliers.array as Float64Array };
    const pass = slabs.pass(0, [{ problem: 0 }], { rule: Rule.dual, relaxation: 1 }, fields);
    const sums = new Float64Array(8);
    follow(slabs.rows, route, sums, "sweep", pass.address);
    slabs.rows.unlay(laid, [x]);
    return sums[4];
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
    this.operator.adjoint(this.multipliers, normal);
    const slack = rounding * (size + length * anchor.norm());
    return { offset: support - normal.dot(anchor) - slack, tilt: rounding * length };
  }
}
