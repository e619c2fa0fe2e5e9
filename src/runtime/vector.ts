import { checkLength, checkList, checkValues, lengthOf, type Values, valueAt } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { Engine, KernelName, RealArray } from "./engine.js";
import type { Kernels } from "./generated/bindings.js";

/** Kernels may read, and a row's padding may write, this many numbers past the end. */
const SLACK = 16;
/** Vector kernels move about four numbers in the time of one sparse multiply-add. */
const COST = 0.25;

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

/** Writes the slices first … end of `result`. Both vectors hold `depth` slices, and lie in one memory. */
export type SliceKernel = (
  x: Vector,
  result: Vector,
  first: number,
  end: number,
  depth: number,
) => Float64Array;

/** Refuses numbers, among values[from … to), that the engine's precision cannot hold. */
export function checkRange(
  values: Values,
  engine: Engine,
  name: string,
  from = 0,
  to = lengthOf(values) ?? 1,
): void {
  for (let i = from; i < to && engine.bytes === 4 && !(values instanceof Float32Array); i++) {
    const value = valueAt(values, i);
    if (Math.abs(value) > 3e38 && Number.isFinite(value))
      throw new FejerError("invalid-value", `${name}[${i}] is ${value}, too large for f32. Use f64.`);
  }
}

/** A vector in WASM memory. It starts as zeros, and lives as long as its engine. */
export class Vector {
  private readonly numbers: RealArray;

  constructor(
    readonly engine: Engine,
    readonly length: number,
    private readonly padded: RealArray = engine.newArray<RealArray>(
      engine.bytes === 4 ? Float32Array : Float64Array,
      length + SLACK,
    ),
  ) {
    this.numbers = padded.subarray(0, length);
  }

  get address(): number {
    return this.padded.byteOffset;
  }

  /** The numbers themselves, not a copy. A vector that is cut into shards has none. */
  get array(): RealArray {
    return this.numbers;
  }

  /** Its shards in this process, or else itself. */
  get parts(): readonly Vector[] {
    return [this];
  }

  /** The same memory with another length, if it has room for that. */
  resized(length: number): Vector | undefined {
    return length + SLACK <= this.padded.length
      ? new Vector(this.engine, length, this.padded).trim()
      : undefined;
  }

  /** The same memory from entry `first` on, as an argument for kernels. */
  from(first: number): Vector {
    return new Vector(this.engine, Math.max(0, this.length - first), this.padded.subarray(first));
  }

  /** Runs a kernel over all entries, on as many threads as pay. Kernels must leave the zeros past the end. */
  run<K extends KernelName>(kernel: K, ...args: Kernels[K]): Float64Array {
    return this.engine.split(kernel, 0, Math.ceil(this.length / 4) * 4, 64, this.length * COST, ...args);
  }

  /** For a stack of slices: fills `result` by a kernel that looks `reach` slices each way. Returns its sums. */
  runOnSlices(result: Vector, sliceLength: number, _reach: number, kernel: SliceKernel): Float64Array {
    return kernel(this, result, 0, this.length / sliceLength, this.length / sliceLength);
  }

  /** Restores the zeros past the end. */
  trim(): this {
    for (let j = this.length; j < Math.min(this.length + SLACK, this.padded.length); j++) this.padded[j] = 0;
    return this;
  }

  set(values: Values): this {
    if (typeof values === "number") this.array.fill(values);
    else this.array.set(values);
    return this;
  }

  /** Copies a user's values[first …] in, refusing numbers that this precision cannot hold. */
  load(values: Values, name: string, first = 0): this {
    const { array, length } = this;
    checkRange(values, this.engine, name, first, first + (typeof values === "number" ? 1 : length));
    if (typeof values === "number" || values.length === length) return this.set(values);
    if (values instanceof Float32Array) return this.set(values.subarray(first, first + length));
    for (let i = 0; i < length; i++) array[i] = values[first + i];
    return this;
  }

  /** Checks the list that a user's function returned, and copies it in. */
  loadResult(values: unknown, name: string): this {
    checkList(values, name);
    checkLength(values, this.length, name, "unknowns");
    checkValues(values, name);
    return this.load(values, name);
  }

  /** A copy outside WASM memory. */
  toArray(): RealArray {
    return this.read(0, new (this.engine.bytes === 4 ? Float32Array : Float64Array)(this.length));
  }

  /** The same in f64, for a user's function. */
  toDoubles(): Float64Array {
    return this.read(0, new Float64Array(this.length));
  }

  /** Copies the entries from `first` on out, as many as fit. */
  read<T extends RealArray>(first: number, into: T): T {
    into.set(this.array.subarray(first, first + into.length));
    return into;
  }

  copy(source: Vector): this {
    if (source.engine !== this.engine) return this.set(source.array);
    if (source !== this) this.run("copy", this, source);
    return this;
  }

  /** this ← a·x + b·z */
  combine(a: number, x: Vector, b: number, z: Vector): this {
    this.run("combine", this, a, x, b, z);
    return this;
  }

  /** this ← this + a·x */
  add(a: number, x: Vector): this {
    return this.combine(1, this, a, x);
  }

  /** this ← a·this */
  scale(a: number): this {
    return this.combine(a, this, 0, this);
  }

  /** this ← x ∘ z */
  multiply(x: Vector, z: Vector): this {
    this.run("multiply", this, x, z);
    return this;
  }

  /** this ← x / w, with 0 where w is 0. A w that is left out is all ones. */
  divide(x: Vector, w: Vector | undefined): this {
    if (!w) return this.copy(x);
    this.run("quotient", this, x, w);
    return this;
  }

  dot(other: Vector): number {
    return this.run("dot", this, other)[0];
  }

  norm(): number {
    return Math.sqrt(this.dot(this));
  }

  /** ‖this − other‖², and the largest difference of one entry. */
  gap(other: Vector): Gap {
    const out = this.run("difference", this, other);
    return { squared: out[0], largest: out[4] };
  }

  distance(other: Vector): number {
    return Math.sqrt(this.gap(other).squared);
  }

  clip({ min, max, lower, upper }: Bounds): this {
    if (lower && upper) this.run("clipEach", this, lower, upper);
    else this.run("clip", this, min, max);
    return this.trim();
  }
}
