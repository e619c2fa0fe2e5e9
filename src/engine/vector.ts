import type { Numbers } from "../problem/matrix-types.js";
import type { Engine, KernelName, RealArray } from "./engine.js";

/** Kernels may read, and a row's padding may write, this many numbers past the end. */
const SLACK = 16;
/** Vector kernels move about four numbers in the time of one sparse multiply-add. */
const COST = 0.25;

/** A vector in WASM memory. It starts as zeros, and lives as long as its engine. */
export class Vector {
  readonly address: number;
  /** The numbers themselves, not a copy. */
  readonly array: RealArray;
  private readonly padded: RealArray;

  constructor(
    readonly engine: Engine,
    readonly length: number,
  ) {
    this.address = engine.allocate((length + SLACK) * engine.bytes);
    this.padded = engine.reals(this.address, length + SLACK);
    this.array = this.padded.subarray(0, length);
  }

  /** Runs a kernel over all entries, on as many threads as pay. Kernels must leave the zeros past the end. */
  run(kernel: KernelName, ...args: number[]): Float64Array {
    return this.engine.split(kernel, 0, Math.ceil(this.length / 4) * 4, 64, this.length * COST, ...args);
  }

  /** Restores the zeros past the end. */
  trim(): this {
    for (let j = this.length; j < this.padded.length; j++) this.padded[j] = 0;
    return this;
  }

  set(values: number | Numbers): this {
    if (typeof values === "number") this.array.fill(values);
    else this.array.set(values);
    return this;
  }

  copy(source: Vector): this {
    if (source.engine !== this.engine) return this.set(source.array);
    this.run("copy", this.address, source.address);
    return this;
  }

  /** A copy outside WASM memory. */
  toArray(): RealArray {
    return this.array.slice();
  }

  /** this ← a·x + b·z */
  combine(a: number, x: Vector, b: number, z: Vector): this {
    this.run("combine", this.address, a, x.address, b, z.address);
    return this;
  }

  /** this ← this + a·x */
  add(a: number, x: Vector): this {
    return this.combine(1, this, a, x);
  }

  /** this ← x ∘ z */
  multiply(x: Vector, z: Vector): this {
    this.run("multiply", this.address, x.address, z.address);
    return this;
  }

  dot(other: Vector): number {
    return this.run("dot", this.address, other.address)[0];
  }

  norm(): number {
    return Math.sqrt(this.dot(this));
  }

  /** ‖this − other‖², and the largest difference of one entry. */
  gap(other: Vector): Gap {
    const out = this.run("difference", this.address, other.address);
    return { squared: out[0], largest: out[4] };
  }

  distance(other: Vector): number {
    return Math.sqrt(this.gap(other).squared);
  }

  clip({ min, max, lower, upper }: Bounds): this {
    if (lower && upper) this.run("clipEach", this.address, lower.address, upper.address);
    else this.run("clip", this.address, min, max);
    return this.trim();
  }
}

/** A sum of squares and the largest of its terms' roots. */
export interface Gap {
  squared: number;
  largest: number;
}

/** One interval for all unknowns, or else (with `min` and `max` infinite) one for each. */
export interface Bounds {
  min: number;
  max: number;
  lower?: Vector;
  upper?: Vector;
}
