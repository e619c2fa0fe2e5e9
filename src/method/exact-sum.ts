// Sums over the strings that do not depend on the order of their terms, and so not on how the strings are dealt
// to processes. That matters beyond the last bit: steps on a non-smooth objective, such as total variation,
// magnify a difference of one rounding to 1e-4 within twenty iterations.

import type { Space } from "../engine/space.js";
import type { Vector } from "../engine/vector.js";
import type { Share } from "./share.js";

/** Σ of numbers, in twice the precision. */
class NumberSum {
  high = 0;
  low = 0;

  add(term: number): void {
    const sum = this.high + term;
    const added = sum - this.high;
    if (Number.isFinite(sum)) this.low += this.high - (sum - added) + (term - added);
    this.high = sum;
  }
}

const pairs = new WeakMap<Space, Vector>();

/** A sum of vectors, and beside it two of numbers. In f32 the vectors are added plainly, at half the traffic. */
export class ExactSum {
  private readonly high: Vector;
  private readonly low: Vector | undefined;
  private reach = new NumberSum();
  private met = 0;

  constructor(
    private readonly space: Space,
    name: string,
  ) {
    this.high = space.temporary(name).set(0);
    this.low = space.engine.precision === "f64" ? space.temporary(`${name}, low`).set(0) : undefined;
  }

  add(weight: number, x: Vector, met: number, reach: number): void {
    const { high, low } = this;
    if (low) high.run("addExactly", high.address, low.address, weight, x.address);
    else high.add(weight, x);
    this.met += met;
    this.reach.add(reach);
  }

  /** The sums, with those of the other processes if there are any. Call it once. */
  finish(share?: Share): { d: Vector; met: number; reach: number } {
    const { high, low } = this;
    if (share && low) this.poolExactly(share, low);
    else if (share) this.pool(share, high);
    else if (low) high.add(1, low);
    return { d: high, met: this.met, reach: this.reach.high + this.reach.low };
  }

  private pool(share: Share, vector: Vector): void {
    const records = share.sum(vector, this.met, this.reach.high, this.reach.low);
    [this.met, this.reach] = [0, new NumberSum()];
    for (const [met, high, low] of records) {
      this.met += met;
      this.reach.add(high);
      this.reach.add(low);
    }
  }

  /** The leading bits go on a grid that all processes share, where adding them rounds nothing. */
  private poolExactly(share: Share, low: Vector): void {
    const { high, space } = this;
    const half = Math.ceil(high.length / 4) * 4;
    const pair = pairs.get(space) ?? space.vector(2 * half);
    pairs.set(space, pair);
    const [coarse, fine] = [pair.address, pair.address + half * space.engine.bytes];
    const bound = 4 * share.processes * share.largest(high.gap(low).largest);
    const shift = 1.5 * 2 ** Math.ceil(Math.log2(bound));
    high.run("splitAtGrid", coarse, fine, high.address, low.address, Number.isFinite(shift) ? shift : 0);
    this.pool(share, pair);
    high.run("combine", high.address, 1, coarse, 1, fine);
  }
}
