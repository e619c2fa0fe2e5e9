import { Crew } from "./crew.js";
import { kernelNames } from "./generated/embedded.js";
import { Heap } from "./heap.js";
import { instantiate, type Kernel, SLOT } from "./jobs.js";
import type { Precision } from "./platform.js";
import { Vector } from "./vector.js";

export type KernelName = (typeof kernelNames)[number];
export type RealArray = Float32Array | Float64Array;

export const MAX_THREADS = 64;
/** The least work, in multiply-adds, that is worth handing to another thread. */
const PIECE_COST = 12_000;

/** A memory, the kernels over it, and the threads that share it. */
export class Engine {
  readonly heap = Heap.acquire();
  /** Bytes of one number, and numbers in one SIMD vector. */
  readonly bytes: number;
  readonly width: number;
  readonly epsilon: number;
  private readonly exports: Record<string, Kernel>;
  private readonly kernels: Kernel[];
  private readonly slots = this.allocate(MAX_THREADS * SLOT);
  private readonly results = this.f64(this.slots, (MAX_THREADS * SLOT) / 8);
  private scratch = 0;
  private scratchStride = 0;
  private crew: Crew | undefined;

  constructor(
    readonly module: WebAssembly.Module,
    readonly precision: Precision,
    readonly threads: number,
  ) {
    this.bytes = precision === "f32" ? 4 : 8;
    this.width = 16 / this.bytes;
    this.epsilon = precision === "f32" ? 2 ** -23 : 2 ** -52;
    this.exports = instantiate(module, this.heap.memory);
    this.kernels = Object.values(this.exports);
    this.reserveScratch(256);
  }

  /** Threads that have been given work. */
  get threadsUsed(): number {
    return this.crew ? this.threads : 1;
  }

  allocate(bytes: number): number {
    return this.heap.allocate(bytes);
  }
  vector(length: number): Vector {
    return new Vector(this, length);
  }
  u32(address: number, length: number): Uint32Array {
    return new Uint32Array(this.heap.buffer, address, length);
  }
  f64(address: number, length: number): Float64Array {
    return new Float64Array(this.heap.buffer, address, length);
  }
  reals(address: number, length: number): RealArray {
    return this.bytes === 4 ? new Float32Array(this.heap.buffer, address, length) : this.f64(address, length);
  }
  /** Arrays in this memory. Kernels take their `byteOffset`. */
  newU32(length: number): Uint32Array {
    return this.u32(this.allocate(4 * length), length);
  }
  newF64(length: number): Float64Array {
    return this.f64(this.allocate(8 * length), length);
  }

  /** Gives every thread at least this much memory of its own. */
  reserveScratch(bytes: number): void {
    if (bytes + 256 <= this.scratchStride) return;
    this.scratchStride = Math.ceil(bytes / 128) * 128 + 256;
    // Kernels keep 32 bytes of their own first, so their rows start on a cache line.
    this.scratch = this.allocate(this.scratchStride * this.threads) + 32;
    this.exports.useScratch(this.scratch);
  }

  /** Runs a kernel on this thread. The eight results are valid until the next call. */
  call(kernel: KernelName, from: number, to: number, ...args: number[]): Float64Array {
    const { results } = this;
    for (let i = 0; i < 8; i++) results[i] = 0;
    this.exports[kernel](from, to, this.slots, ...args);
    return results;
  }

  /**
   * Runs a kernel over a range that threads may share, cut at multiples of `unit` from its start. `cost`
   * estimates the multiply-adds. Returns the sums of the pieces' results. The cuts do not depend on the number
   * of threads, and so neither does the rounding of those sums.
   */
  split(
    kernel: KernelName,
    from: number,
    to: number,
    unit: number,
    cost: number,
    ...args: number[]
  ): Float64Array {
    if (cost < 2 * PIECE_COST) return this.call(kernel, from, to, ...args);
    const wanted = Math.min(MAX_THREADS, 2 ** Math.floor(Math.log2(cost / PIECE_COST)));
    const grain = Math.ceil((to - from) / unit / wanted) * unit;
    const cuts = [from];
    for (let cut = from + grain; cut < to; cut += grain) cuts.push(cut);
    cuts.push(to);
    return this.total(kernel, this.share(kernel, cuts, cost, args));
  }

  /** The same for a braided job (jobs.ts), given the boundaries of its odd number of pieces. */
  braid(kernel: KernelName, cuts: readonly number[], cost: number, args: number[]): Float64Array {
    return this.total(kernel, this.share(kernel, cuts, cost, args, true));
  }

  private total(kernel: KernelName, pieces: number): Float64Array {
    const { results } = this;
    const hasMaxima = kernel === "residual" || kernel === "difference";
    for (let at = SLOT / 8; at < (pieces * SLOT) / 8; at += SLOT / 8) {
      for (let i = 0; i < 8; i++) {
        results[i] =
          hasMaxima && i >= 4 ? Math.max(results[i], results[at + i]) : results[i] + results[at + i];
      }
    }
    return results;
  }

  /** Runs up to MAX_THREADS independent items, and returns a copy of each one's results. */
  each(kernel: KernelName, count: number, cost: number, ...args: number[]): Float64Array[] {
    this.share(
      kernel,
      Array.from({ length: count + 1 }, (_, cut) => cut),
      cost,
      args,
    );
    return Array.from({ length: count }, (_, item) =>
      this.results.slice((item * SLOT) / 8, (item * SLOT) / 8 + 8),
    );
  }

  private share(
    name: KernelName,
    cuts: readonly number[],
    cost: number,
    args: number[],
    isBraided = false,
  ): number {
    const { slots, scratch, scratchStride } = this;
    const pieces = cuts.length - 1;
    const parts =
      cost < 2 * PIECE_COST
        ? 1
        : Math.min(
            isBraided ? Math.max(1, pieces >> 1) : pieces,
            this.threads > 2 ? 2 * this.threads : this.threads,
          );
    this.results.fill(0, 0, (pieces * SLOT) / 8);
    if (parts === 1) {
      for (let piece = 0; piece < pieces; piece++) {
        this.exports[name](cuts[piece], cuts[piece + 1], slots + piece * SLOT, ...args);
      }
      return pieces;
    }
    this.crew ??= new Crew(this.threads, { module: this.module, memory: this.heap.memory });
    const { board } = this.crew;
    board.post({
      kernel: kernelNames.indexOf(name),
      cuts,
      isBraided,
      parts,
      slots,
      scratch,
      scratchStride,
      args,
    });
    board.runPart(this.kernels, 0);
    while (board.work(this.kernels, this.exports.useScratch, 0));
    this.crew.join(parts - 1, 10_000 + cost / 10_000);
    return pieces;
  }

  dispose(): void {
    // A worker that stopped answering might yet write to the memory.
    const isSafeToReuse = !this.crew?.hasFailed;
    this.crew?.dismiss();
    if (isSafeToReuse) this.heap.release();
  }
}
