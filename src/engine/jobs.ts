// How threads share one kernel call. The caller describes the job on a board in shared memory and cuts its
// range into pieces, and deals those into parts. Whoever is free claims the next part, so a worker that is slow
// to start holds nobody up. Each piece has its own result slot, so the bits do not depend on who ran it.
//
// The pieces of a braided job are not all independent. They are chunks that lie side by side, and each shares
// memory with its two neighbours only. They come in the order 0, 2, 1, 4, 3, …, so an odd chunk follows both its
// neighbours. The odd chunk between two parts is run by whichever of them gets there second, and nobody waits.

export type Kernel = (...args: number[]) => void;

/** Bytes of one piece's results: eight f64, and a cache line to spare. */
export const SLOT = 128;

/** Counters, a cache line apart. */
export const UNCLAIMED = 0;
export const FINISHED = 32;
export const FAILED = 64;
const SEAMS = 96;

const FIELDS_AT = 640;
const ARGUMENTS_AT = 8;

export interface Job {
  kernel: number;
  /** The boundaries of the pieces. */
  cuts: readonly number[];
  isBraided: boolean;
  parts: number;
  slots: number;
  scratch: number;
  scratchStride: number;
  args: number[];
}

/** What a worker is sent, once. */
export interface Invitation {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  board: SharedArrayBuffer;
  thread: number;
}

export class Board {
  readonly counters: Int32Array;
  private readonly fields: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(2048)) {
    this.counters = new Int32Array(buffer);
    this.fields = new Float64Array(buffer, FIELDS_AT);
  }

  /** Offers all parts but the first, which the caller runs itself. */
  post(job: Job): void {
    const { fields, counters } = this;
    fields[0] = job.kernel;
    fields[1] = job.parts;
    fields[2] = job.slots;
    fields[3] = job.scratch;
    fields[4] = job.scratchStride;
    fields[5] = job.args.length;
    fields[6] = job.cuts.length - 1;
    fields[7] = Number(job.isBraided);
    let at = ARGUMENTS_AT;
    for (const value of job.args) fields[at++] = value;
    for (const cut of job.cuts) fields[at++] = cut;
    Atomics.store(counters, FINISHED, 0);
    Atomics.store(counters, UNCLAIMED, job.parts - 1);
    Atomics.notify(counters, UNCLAIMED);
  }

  runPart(kernels: Kernel[], part: number): void {
    const { fields } = this;
    const [kernel, parts, pieces] = [kernels[fields[0]], fields[1], fields[6]];
    const cutsAt = ARGUMENTS_AT + fields[5];
    const args = [0, 0, 0];
    for (let at = ARGUMENTS_AT; at < cutsAt; at++) args.push(fields[at]);
    const run = (from: number, to: number): void => {
      for (let piece = from; piece < to; piece++) {
        args[0] = fields[cutsAt + piece];
        args[1] = fields[cutsAt + piece + 1];
        args[2] = fields[2] + piece * SLOT;
        kernel(...args);
      }
    };
    const items = fields[7] ? (pieces + 1) / 2 : pieces;
    const [first, end] = [Math.floor((part * items) / parts), Math.floor(((part + 1) * items) / parts)];
    if (!fields[7]) {
      run(first, end);
      return;
    }

    // Even chunk 2i is piece 2i − 1, and the odd chunk before it is piece 2i.
    const reachSeam = (seam: number, i: number): void => {
      if (Atomics.add(this.counters, SEAMS + seam, 1) & 1) run(2 * i, 2 * i + 1);
    };
    if (part > 0) {
      run(2 * first - 1, 2 * first);
      reachSeam(part, first);
    }
    run(part > 0 ? 2 * first + 1 : 0, 2 * end - 1);
    if (part + 1 < parts) reachSeam(part + 1, end);
  }

  /** Runs one unclaimed part, if there is one. The job cannot change while a part of it is claimed. */
  work(kernels: Kernel[], useScratch: Kernel, thread: number): boolean {
    const { fields, counters } = this;
    const left = Atomics.load(counters, UNCLAIMED);
    if (left <= 0) return false;
    if (Atomics.compareExchange(counters, UNCLAIMED, left, left - 1) !== left) return true;
    const others = fields[1] - 1;
    useScratch(fields[3] + thread * fields[4]);
    this.runPart(kernels, fields[1] - left);
    if (Atomics.add(counters, FINISHED, 1) + 1 === others && thread > 0) Atomics.notify(counters, FINISHED);
    return true;
  }
}

/** One thread's own instance of the kernels, over a memory that all threads share. */
export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Record<string, Kernel> {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Record<string, Kernel>;
}
