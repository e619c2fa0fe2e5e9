// The dual of "the point of the target nearest to the anchor ĉ", climbed block by block as in Dykstra's
// method: the rows, the cuts, the box. Any multipliers add up to a half-space that contains the target, and
// the distance from ĉ to that half-space is a lower bound on d, however far they are from the top.

import { valueAt } from "../core/checks.js";
import { orders } from "../methods/orders.js";
import { orderedRuns } from "../methods/string-plan.js";
import type { BoundObjective } from "../objectives/types.js";
import type { Vector } from "../runtime/vector.js";
import type { Session } from "../solver/session.js";
import { Cuts, type HalfSpace } from "./cuts.js";
import { DualRows } from "./dual-rows.js";

/** A set's step shorter than this share of ‖x‖ is mostly rounding, and gives no direction. */
const SHORTEST_STEP = 1e-9;
/** Up to this many unknowns, there is room for enough cuts to pin a vertex. */
const FEW_UNKNOWNS = 14;
const FEW_CUTS = 3;

/** For an f64 session that has been started. */
export class Dual {
  /** The sum of all blocks' moves. At the top of the dual, ĉ + w is the nearest point. */
  readonly w: Vector;
  /** Every vector that is linear in the multipliers. */
  readonly state: Vector[];
  /** Set if the objective's least value is seen to be above the level. */
  isEmpty = false;
  private readonly rows: DualRows[] = [];
  private readonly cuts: Cuts;
  private readonly boxMove: Vector;
  private readonly x: Vector;
  private readonly scratch: Vector;
  /** Bounds the relative error of any one sum over rows or unknowns. */
  private readonly rounding: number;
  private readonly anchorNorm: number;

  constructor(
    private readonly session: Session,
    private readonly anchor: Vector,
    private readonly level: number,
  ) {
    const { workspace, constraints } = session;
    const { unknowns } = workspace;
    this.rounding = (constraints.count + unknowns + 32) * Number.EPSILON;
    this.anchorNorm = anchor.norm();
    [this.w, this.boxMove, this.x, this.scratch] = Array.from({ length: 4 }, () => workspace.vector());
    this.cuts = new Cuts(workspace, unknowns <= FEW_UNKNOWNS ? unknowns + 2 : FEW_CUTS, this.rounding);
    if (constraints.count > 0) {
      const [segments] = orderedRuns({ constraints, clip: "sweep", seed: 0 }, orders.spread, 1, "strings")(0);
      for (const segment of segments)
        if (segment.range && segment.member.operator.rows)
          this.rows.push(new DualRows(segment.member.slabs, segment.range));
    }
    this.state = [this.w, this.boxMove, this.cuts.move, ...this.rows.map((rows) => rows.multipliers)];
  }

  /** One pass over the rows, then `rounds` over the rest. Returns the offset of the sum, without allowances. */
  climb(rounds: number): number {
    const { w, anchor, cuts, boxMove } = this;
    const { box } = this.session.constraints;
    const x = this.locate();
    const support = this.rows.reduce((sum, rows) => sum + rows.sweep(x), 0);
    w.combine(1, x, -1, anchor);
    for (let round = 0; round < rounds; round++) {
      this.cutLevel();
      this.cutSets();
      cuts.project(w);
      if (!box) continue;
      const free = this.scratch.combine(1, this.locate(), -1, boxMove);
      boxMove.combine(1, x.copy(free).clip(box), -1, free);
      w.combine(1, x, -1, anchor);
    }
    return support + boxMove.dot(x) - w.dot(anchor) + cuts.move.dot(anchor) + cuts.sum.offset;
  }

  /** The bound that the multipliers prove, worked out from them alone and lowered by all rounding errors. */
  certify(): number {
    const { anchor, rounding, scratch } = this;
    const normal = this.x.combine(1, this.cuts.move, 1, this.boxMove);
    const parts = [this.cuts.sum, this.boxHalfSpace()];
    for (const rows of this.rows) {
      parts.push(rows.combine(scratch, anchor, rounding));
      normal.add(1, scratch);
    }
    const offset = parts.reduce((sum, part) => sum + part.offset - rounding * Math.abs(part.offset), 0);
    const length = parts.reduce((sum, part) => sum + part.tilt, normal.norm());
    const bound = ((1 - rounding) * offset) / length;
    return bound > 0 && bound < Infinity ? bound : 0;
  }

  private locate(): Vector {
    return this.x.combine(1, this.anchor, 1, this.w);
  }

  /** φ(x) + ⟨s, z − x⟩ ≤ φ(z) ≤ τ */
  private cutLevel(): void {
    const { scratch: s, level, rounding } = this;
    const objective = this.session.objective as BoundObjective;
    const x = this.locate();
    const value = objective.value(x);
    if (!(value > level)) return;
    const norm = objective.subgradient(x, s);
    const slack =
      rounding * (Math.abs(value) + Math.abs(level) + 2 * norm * (this.anchorNorm + this.w.norm()));
    const excess = value - level - slack;
    if (norm > 0) this.cuts.add(-1 / norm, s, { offset: (excess - s.dot(this.w)) / norm, tilt: rounding });
    else if (excess > 0 && s.array.every((entry) => entry === 0)) this.isEmpty = true;
  }

  /** A convex set lies beyond the plane through the end p of a step towards it: ⟨p − x, z − p⟩ ≥ 0. */
  private cutSets(): void {
    const { scratch: step, w } = this;
    for (const { set } of this.session.constraints.sets) {
      const x = this.locate();
      set.project(step.copy(x));
      const length = step.add(-1, x).norm();
      const reach = w.norm() + length;
      if (!(length > SHORTEST_STEP * (this.anchorNorm + reach))) continue;
      const error = 4 * this.rounding * (this.anchorNorm + reach);
      const tilt = error / length;
      this.cuts.add(1 / length, step, { offset: step.dot(w) / length + length - tilt * reach - error, tilt });
    }
  }

  private boxHalfSpace(): HalfSpace {
    const { box } = this.session.problem;
    const [move, anchor] = [this.boxMove.array, this.anchor.array];
    let offset = 0;
    for (let j = 0; box && j < move.length; j++) {
      if (move[j] === 0) continue;
      const term = move[j] * (valueAt(move[j] > 0 ? box.min : box.max, j) - anchor[j]);
      offset += term - this.rounding * Math.abs(term);
    }
    return { offset, tilt: this.rounding * this.boxMove.norm() };
  }
}
