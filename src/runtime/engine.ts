import { type Argument, encode, Struct, type StructType } from "./arguments.js";
import { type Kernels, kernelsWithMaxima } from "./generated/bindings.js";
import { Heap } from "./heap.js";
import { SLOT } from "./job-queue.js";
import { instantiate, type Kernel, kernelIndex } from "./loader.js";
import { BYTES, type Precision } from "./platform.js";
import { WorkerPool } from "./worker-pool.js";

export type KernelName = keyof Kernels;
export type RealArray = Float32Array | Float64Array;

export const MAX_THREADS = 64;
/** The least work, in multiply-adds, that is worth handing to another thread. */
const PIECE_COST = 12_000;

/** A memory, the kernels over it, and the threads that share it. assembly/thread.ts says what a kernel is. */
export class Engine {
  readonly heap = Heap.acquire();
  /** Bytes of one number, and numbers in one SIMD vector. */
  readonly bytes: number;
  readonly width: number;
  readonly epsilon: number;
  private readonly kernels: Kernel[];
  private readonly results = this.newArray(Float64Array, (MAX_THREADS * SLOT) / 8);
  /** Holds a kernel's `List` argument. */
  private readonly pointers = this.newArray(Uint32Array, MAX_THREADS);
  private readonly structs = new Map<object, unknown>();
  private scratch = 0;
  private scratchStride = 0;
  private pool: WorkerPool | undefined;

  constructor(
    readonly module: WebAssembly.Module,
    readonly precision: Precision,
    readonly threads: number,
  ) {
    this.bytes = BYTES[precision];
    this.width = 16 / this.bytes;
    this.epsilon = precision === "f32" ? 2 ** -23 : 2 ** -52;
    this.kernels = instantiate(module, this.heap.memory);
    this.reserveScratch(256);
  }

  /** Threads that have been given work. */
  get threadsUsed(): number {
    return this.pool ? this.threads : 1;
  }

  /** Zeros in this memory, which kernels can be passed. */
  newArray<T>(
    type: { new (buffer: ArrayBufferLike, at: number, length: number): T; BYTES_PER_ELEMENT: number },
    length: number,
  ): T {
    const address = this.heap.allocate(length * type.BYTES_PER_ELEMENT);
    return new type(this.heap.buffer, address, length);
  }

  newStruct<Fields>(type: StructType<Fields>, at?: ArrayBufferView): Struct<Fields> {
    return new Struct(this.heap, type, at);
  }

  /** A kernel's argument, in the one struct of this type that the engine lends out. Valid until the next call. */
  struct<Fields>(type: StructType<Fields>, fields: Fields): Struct<Fields> {
    if (!this.structs.has(type)) this.structs.set(type, this.newStruct(type));
    return (this.structs.get(type) as Struct<Fields>).write(fields);
  }

  /** Gives every thread at least this much memory of its own. */
  reserveScratch(bytes: number): void {
    if (bytes + 256 <= this.scratchStride) return;
    this.scratchStride = Math.ceil(bytes / 128) * 128 + 256;
    // Kernels keep 32 bytes of their own first, so their rows start on a cache line.
    this.scratch = this.heap.allocate(this.scratchStride * this.threads) + 32;
    this.kernels[kernelIndex.useScratch](this.scratch);
  }

  /** Runs a kernel on this thread. The eight results are valid until the next call. */
  call<K extends KernelName>(kernel: K, from: number, to: number, ...args: Kernels[K]): Float64Array {
    const { results } = this;
    for (let i = 0; i < 8; i++) results[i] = 0;
    this.kernels[kernelIndex[kernel]](from, to, results.byteOffset, ...this.encode(args));
    return results;
  }

  /**
   * Runs a kernel over a range that threads may share, cut at multiples of `unit` from its start. `cost`
   * estimates the multiply-adds. Returns the sums of the pieces' results. The cuts do not depend on the number
   * of threads, and so neither does the rounding of those sums.
   */
  split<K extends KernelName>(
    kernel: K,
    from: number,
    to: number,
    unit: number,
    cost: number,
    ...args: Kernels[K]
  ): Float64Array {
    if (cost < 2 * PIECE_COST) return this.call(kernel, from, to, ...args);
    const wanted = Math.min(MAX_THREADS, 2 ** Math.floor(Math.log2(cost / PIECE_COST)));
    const grain = Math.ceil((to - from) / unit / wanted) * unit;
    const cuts = [from];
    for (let cut = from + grain; cut < to; cut += grain) cuts.push(cut);
    cuts.push(to);
    return this.total(kernel, this.share(kernel, cuts, cost, args));
  }

  /** The same for a red-black job (job-queue.ts), given the boundaries of its odd number of pieces. */
  redBlack<K extends KernelName>(
    kernel: K,
    cuts: readonly number[],
    cost: number,
    ...args: Kernels[K]
  ): Float64Array {
    return this.total(kernel, this.share(kernel, cuts, cost, args, true));
  }

  /** Runs up to MAX_THREADS independent items, and returns a copy of each one's results. */
  each<K extends KernelName>(kernel: K, count: number, cost: number, ...args: Kernels[K]): Float64Array[] {
    const cuts = [...Array(count + 1).keys()];
    this.share(kernel, cuts, cost, args);
    return cuts.slice(0, -1).map((item) => this.results.slice((item * SLOT) / 8, (item * SLOT) / 8 + 8));
  }

  dispose(): void {
    // A worker that stopped answering might yet write to the memory.
    const isSafeToReuse = !this.pool?.hasFailed;
    this.pool?.terminate();
    if (isSafeToReuse) this.heap.release();
  }

  private encode(args: readonly unknown[]): number[] {
    return args.map((argument) => {
      if (!Array.isArray(argument)) return encode(argument as Argument);
      this.pointers.set(argument.map(encode));
      return this.pointers.byteOffset;
    });
  }

  private total(kernel: KernelName, pieces: number): Float64Array {
    const { results } = this;
    const sums = kernelsWithMaxima.includes(kernel) ? 4 : 8;
    for (let at = SLOT / 8; at < (pieces * SLOT) / 8; at += SLOT / 8) {
      for (let i = 0; i < sums; i++) results[i] += results[at + i];
      for (let i = sums; i < 8; i++) results[i] = Math.max(results[i], results[at + i]);
    }
    return results;
  }

  /** Returns the number of pieces. */
  private share(
    name: KernelName,
    cuts: readonly number[],
    cost: number,
    given: readonly unknown[],
    isRedBlack = false,
  ): number {
    const { kernels, threads } = this;
    const [kernel, args, slots, pieces] = [
      kernelIndex[name],
      this.encode(given),
      this.results.byteOffset,
      cuts.length - 1,
    ];
    const independent = isRedBlack ? Math.max(1, pieces >> 1) : pieces;
    const parts = cost < 2 * PIECE_COST ? 1 : Math.min(independent, threads > 2 ? 2 * threads : threads);
    this.results.fill(0, 0, (pieces * SLOT) / 8);
    if (parts === 1) {
      for (let piece = 0; piece < pieces; piece++)
        kernels[kernel](cuts[piece], cuts[piece + 1], slots + piece * SLOT, ...args);
      return pieces;
    }
    this.pool ??= new WorkerPool(threads, { module: this.module, memory: this.heap.memory });
    const { queue } = this.pool;
    queue.post({ kernel, args, cuts, isRedBlack, parts }, slots, this.scratch, this.scratchStride);
    queue.runPart(kernels, 0);
    while (queue.work(kernels, 0));
    this.pool.join(parts - 1, 10_000 + cost / 10_000);
    return pieces;
  }
}
