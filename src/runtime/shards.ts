// Unknowns that outgrow one WebAssembly memory, or that processes share, are cut between slices into shards.

import type { Values } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { Engine, KernelName, RealArray } from "./engine.js";
import { type Kernels, kernelsWithMaxima } from "./generated/bindings.js";
import { type SliceKernel, Vector } from "./vector.js";

/** Unknowns that are a stack of equal slices, and may be cut between them. */
export interface Slicing {
  sliceLength: number;
  /** Numbers in the operator's own arrangement of so many slices. The spare vector has room for that. */
  packedLength(slices: number): number;
}

/** Processes that each hold some shards. All make the same calls, in the same order. */
export interface ProcessGroup {
  readonly rank: number;
  readonly size: number;
  /** Replaces the array by the sums or maxima over the processes. */
  reduce(array: RealArray, operation: "sum" | "max"): unknown;
}

/** The slices from … to, and the memory that holds them. */
export interface Shard {
  from: number;
  to: number;
  engine: Engine;
}

export interface Partition extends Slicing {
  /** The boundaries of all shards, in slices, and those that this process holds. */
  cuts: readonly number[];
  own: readonly Shard[];
  group?: ProcessGroup;
}

/** A vector with a part for each of this process's shards. Its sums are over all processes. */
export class ShardedVector extends Vector {
  private readonly shards: Vector[];

  constructor(
    home: Engine,
    private readonly partition: Partition,
    newPart: (shard: Shard, index: number) => Vector,
    /** Room in the home memory for the slices around a cut. The same name gives the same vector. */
    private readonly stage: (name: string, length: number) => Vector,
  ) {
    super(home, (partition.cuts.at(-1) ?? 0) * partition.sliceLength, new Float32Array(0));
    this.shards = partition.own.map(newPart);
  }

  override get parts(): readonly Vector[] {
    return this.shards;
  }

  override get array(): never {
    const reason =
      "these unknowns are cut into slabs, over several memories or ranks, and a method, set or objective needs them whole";
    throw new FejerError("unsupported", `${reason}. Use another, or a smaller problem in one process.`);
  }

  override get address(): never {
    return this.array;
  }

  override run<K extends KernelName>(kernel: K, ...args: Kernels[K]): Float64Array {
    const total = new Float64Array(8);
    for (const [i, shard] of this.shards.entries()) {
      const out = shard.run(
        kernel,
        ...(args.map((own) => (own instanceof ShardedVector ? own.shards[i] : own)) as Kernels[K]),
      );
      for (let at = 0; at < 8; at++) total[at] = at < 4 ? total[at] + out[at] : Math.max(total[at], out[at]);
    }
    this.partition.group?.reduce(total.subarray(0, 4), "sum");
    if (kernelsWithMaxima.includes(kernel)) this.partition.group?.reduce(total.subarray(4), "max");
    return total;
  }

  override runOnSlices(
    result: Vector,
    sliceLength: number,
    reach: number,
    kernel: SliceKernel,
  ): Float64Array {
    const { cuts, own, group } = this.partition;
    if (sliceLength !== this.partition.sliceLength) return this.array;
    const [total, depth] = [new Float64Array(4), this.length / sliceLength];
    const add = (out: Float64Array): void => total.set(total.map((sum, at) => sum + out[at]));
    for (const [i, { from, to }] of own.entries()) {
      const [first, end] = [from > 0 ? reach : 0, to - from - (to < depth ? reach : 0)];
      if (first < end) add(kernel(this.shards[i], result.parts[i], first, end, to - from));
    }
    // The slices near a cut are worked out from a copy that spans it.
    let done = 0;
    for (const cut of cuts.slice(1, -1)) {
      const [first, end] = [Math.max(done, cut - reach), Math.min(depth, cut + reach)];
      const [low, high] = [Math.max(0, first - reach), Math.min(depth, end + reach)];
      const [input, output] = ["input", "output"].map((name) =>
        this.stage(`${name} ${reach}`, 4 * reach * sliceLength),
      );
      this.read(low * sliceLength, input.array.subarray(0, (high - low) * sliceLength));
      for (const [i, { from, to }] of own.entries()) {
        const [start, stop] = [Math.max(first, from), Math.min(end, to)];
        if (start >= stop) continue;
        add(kernel(input, output, start - low, stop - low, high - low));
        result.parts[i].array.set(
          output.array.subarray((start - low) * sliceLength, (stop - low) * sliceLength),
          (start - from) * sliceLength,
        );
      }
      done = end;
    }
    group?.reduce(total, "sum");
    return total;
  }

  override trim(): this {
    for (const shard of this.shards) shard.trim();
    return this;
  }

  override set(values: Values): this {
    return this.load(values, "a vector");
  }

  override load(values: Values, name: string): this {
    const { own, sliceLength } = this.partition;
    for (const [i, shard] of this.shards.entries()) shard.load(values, name, own[i].from * sliceLength);
    return this;
  }

  override read<T extends RealArray>(first: number, into: T): T {
    const { own, sliceLength, group } = this.partition;
    if (group) into.fill(0);
    for (const [i, { array }] of this.shards.entries()) {
      const offset = own[i].from * sliceLength - first;
      const part = array.subarray(Math.max(0, -offset), Math.max(0, into.length - offset));
      if (part.length > 0) into.set(part, Math.max(0, offset));
    }
    for (let at = 0; group && at < into.length; at += 2 ** 24)
      group.reduce(into.subarray(at, at + 2 ** 24), "sum");
    return into;
  }
}
