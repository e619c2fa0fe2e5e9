// Half-spaces that contain the target, gathered from the objective and from sets other than rows and the box.

import type { Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";

/** Every z of the target has ⟨normal, z − ĉ⟩ + tilt·‖z − ĉ‖ ≥ offset. The tilt allows for rounding. */
export interface HalfSpace {
  offset: number;
  tilt: number;
}

interface Cut extends HalfSpace {
  normal: Vector;
  multiplier: number;
  /** ⟨normal, another cut's normal⟩, by that cut's slot. */
  products: number[];
  slot: number;
  /** The slope of the dual function along the multiplier. */
  slope: number;
}

const ROUNDS = 4;

/** A bounded number of cuts. To make room, two are replaced by their weighted sum, which loses no ground. */
export class Cuts {
  /** Σ multiplier × normal */
  readonly move: Vector;
  private readonly cuts: Cut[] = [];
  private readonly spare: Cut[];

  constructor(
    workspace: Workspace,
    capacity: number,
    private readonly rounding: number,
  ) {
    this.move = workspace.vector();
    const blank = { offset: 0, tilt: 0, multiplier: 0, slope: 0 };
    this.spare = Array.from({ length: capacity }, (_, slot) => ({
      ...blank,
      slot,
      normal: workspace.vector(),
      products: [],
    }));
  }

  /** The half-space whose normal is `move`. */
  get sum(): HalfSpace {
    const sum = { offset: 0, tilt: 0 };
    for (const { multiplier, offset, tilt, products, slot } of this.cuts) {
      sum.offset += multiplier * (offset - this.rounding * Math.abs(offset));
      sum.tilt += multiplier * (tilt + this.rounding * Math.sqrt(products[slot]));
    }
    return sum;
  }

  /** Adds the half-space whose normal is factor × direction. */
  add(factor: number, direction: Vector, { offset, tilt }: HalfSpace): void {
    const cut = this.spare.pop() ?? this.makeRoom();
    cut.normal.combine(factor, direction, 0, direction);
    this.cuts.push(Object.assign(cut, { offset, tilt, multiplier: 0 }));
    for (const other of this.cuts) this.relate(cut, other, cut.normal.dot(other.normal));
  }

  /** Takes `move` out of w, and puts back the move that projects what is left on the cuts, or nearly. */
  project(w: Vector): void {
    const { cuts, move } = this;
    w.add(-1, move);
    for (const cut of cuts) {
      cut.slope = cut.offset - cut.normal.dot(w);
      for (const other of cuts) cut.slope -= other.multiplier * cut.products[other.slot];
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const [i, cut] of cuts.entries()) {
        this.shift(cut, cut.slope / cut.products[cut.slot]);
        for (let j = 0; j < i; j++) this.shiftPair(cut, cuts[j]);
      }
    }
    move.set(0);
    for (const { multiplier, normal } of cuts) if (multiplier > 0) move.add(multiplier, normal);
    w.add(1, move);
  }

  private relate(a: Cut, b: Cut, product: number): void {
    a.products[b.slot] = product;
    b.products[a.slot] = product;
  }

  private shift(cut: Cut, wanted: number): void {
    const change = Math.max(wanted, -cut.multiplier);
    if (change === 0 || !Number.isFinite(change)) return;
    cut.multiplier += change;
    for (const other of this.cuts) other.slope -= change * cut.products[other.slot];
  }

  /** Newton's step in two multipliers, as far as both stay positive. Cuts are often all but parallel. */
  private shiftPair(a: Cut, b: Cut): void {
    const [aa, ab, bb] = [a.products[a.slot], a.products[b.slot], b.products[b.slot]];
    const determinant = Math.max(aa * bb - ab * ab, 1e-12 * aa * bb);
    const forA = (bb * a.slope - ab * b.slope) / determinant;
    const forB = (aa * b.slope - ab * a.slope) / determinant;
    const share = Math.min(1, forA < 0 ? a.multiplier / -forA : 1, forB < 0 ? b.multiplier / -forB : 1);
    this.shift(a, share * forA);
    this.shift(b, share * forB);
  }

  private makeRoom(): Cut {
    const { cuts, rounding } = this;
    const idle = cuts.findIndex((cut) => cut.multiplier === 0);
    if (idle >= 0) return cuts.splice(idle, 1)[0];
    const [kept, freed] = [cuts[0], cuts.splice(1, 1)[0]];
    const total = kept.multiplier + freed.multiplier;
    const [a, b] = [kept.multiplier / total, freed.multiplier / total];
    const blend = (of: (cut: Cut) => number): number => a * of(kept) + b * of(freed);
    kept.offset = blend(({ offset }) => offset - rounding * Math.abs(offset));
    kept.tilt = blend(({ tilt, products, slot }) => tilt + rounding * Math.sqrt(products[slot]));
    kept.multiplier = total;
    kept.normal.combine(a, kept.normal, b, freed.normal);
    for (const other of cuts.slice(1))
      this.relate(kept, other, a * kept.products[other.slot] + b * freed.products[other.slot]);
    this.relate(kept, kept, kept.normal.dot(kept.normal));
    return freed;
  }
}
