// Sums over the strings that do not depend on the order of their terms, and so not on how the strings are shared
// among processes. That matters beyond the last bit: steps on a non-smooth objective, such as total variation,
// magnify a difference of one rounding to 1e-4 within twenty iterations.

import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Communicator } from "../communicator.js";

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

/** A sum of vectors, and beside it two of numbers. In f32 the vectors are added plainly, at half the traffic. */
export class ExactSum {
  private readonly high: Vector;
  private readonly low: Vector | undefined;
  private reach = new NumberSum();
  private residual = 0;

  constructor(
    private readonly workspace: Workspace,
    name: string,
  ) {
    this.high = workspace.temporary(name).set(0);
    this.low = workspace.engine.precision === "f64" ? workspace.temporary(`${name}, low`).set(0) : undefined;
  }

  add(weight: number, x: Vector, residual: number, reach: number): void {
    const { high, low } = this;
    if (low) high.run("addExactly", high, low, weight, x);
    else high.add(weight, x);
    this.residual += residual;
    this.reach.add(reach);
  }

  /** The sums, with those of the other processes if there are any. Call it once. */
  finish(communicator?: Communicator): { d: Vector; residual: number; reach: number } {
    const { high, low } = this;
    if (communicator && low) this.poolExactly(communicator, low);
    else if (communicator) this.pool(communicator, high);
    else if (low) high.add(1, low);
    return { d: high, residual: this.residual, reach: this.reach.high + this.reach.low };
  }

  private pool(communicator: Communicator, vector: Vector): void {
    const records = communicator.sum(vector, this.residual, this.reach.high, this.reach.low);
    [this.residual, this.reach] = [0, new NumberSum()];
    for (const [residual, high, low] of records) {
      this.residual += residual;
      this.reach.add(high);
      this.reach.add(low);
    }
  }

  /** The leading bits go on a grid that all processes share, where adding them rounds nothing. */
  private poolExactly(communicator: Communicator, low: Vector): void {
    const { high, workspace } = this;
    const half = Math.ceil(high.length / 4) * 4;
    const pair = workspace.temporary("coarse and fine sums", 2 * half);
    const [coarse, fine] = [pair, pair.from(half)];
    const bound = 4 * communicator.processes * communicator.largest(high.gap(low).largest);
    const shift = 1.5 * 2 ** Math.ceil(Math.log2(bound));
    high.run("splitAtGrid", coarse, fine, high, low, Number.isFinite(shift) ? shift : 0);
    this.pool(communicator, pair);
    high.run("combine", high, 1, coarse, 1, fine);
  }
}
