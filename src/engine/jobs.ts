// How threads share one kernel call. The caller describes the job on a board in shared memory and cuts its
// range into pieces, and deals those into parts. Whoever is free claims the next part, so a worker that is slow
// to start holds nobody up. Each piece has its own result slot, so the bits do not depend on who ran it.

export type Kernel = (...args: number[]) => void;

/** Bytes of one piece's results: eight f64, and a cache line to spare. */
export const SLOT = 128;

/** Counters, a cache line apart. */
export const UNCLAIMED = 0;
export const FINISHED = 32;
export const FAILED = 64;

const FIELDS_AT = 384;
const ARGUMENTS_AT = 10;

export interface Job {
  kernel: number;
  from: number;
  to: number;
  /** Length of one piece. */
  grain: number;
  pieces: number;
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

  constructor(readonly buffer = new SharedArrayBuffer(1024)) {
    this.counters = new Int32Array(buffer);
    this.fields = new Float64Array(buffer, FIELDS_AT);
  }

  /** Offers all parts but the first, which the caller runs itself. */
  post(job: Job): void {
    const { fields, counters } = this;
    fields[0] = job.kernel;
    fields[1] = job.from;
    fields[2] = job.to;
    fields[3] = job.grain;
    fields[4] = job.parts;
    fields[5] = job.slots;
    fields[6] = job.scratch;
    fields[7] = job.scratchStride;
    fields[8] = job.args.length;
    fields[9] = job.pieces;
    for (let i = 0; i < job.args.length; i++) fields[ARGUMENTS_AT + i] = job.args[i];
    Atomics.store(counters, FINISHED, 0);
    Atomics.store(counters, UNCLAIMED, job.parts - 1);
    Atomics.notify(counters, UNCLAIMED);
  }

  runPart(kernels: Kernel[], part: number): void {
    const { fields } = this;
    const [kernel, from, to, grain, parts, pieces] = [
      kernels[fields[0]],
      fields[1],
      fields[2],
      fields[3],
      fields[4],
      fields[9],
    ];
    const args = [0, 0, 0];
    for (let i = 0; i < fields[8]; i++) args.push(fields[ARGUMENTS_AT + i]);
    const end = Math.floor(((part + 1) * pieces) / parts);
    for (let piece = Math.floor((part * pieces) / parts); piece < end; piece++) {
      args[0] = from + piece * grain;
      args[1] = Math.min(to, args[0] + grain);
      args[2] = fields[5] + piece * SLOT;
      kernel(...args);
    }
  }

  /** Runs one unclaimed part, if there is one. The job cannot change while a part of it is claimed. */
  work(kernels: Kernel[], useScratch: Kernel, thread: number): boolean {
    const { fields, counters } = this;
    const left = Atomics.load(counters, UNCLAIMED);
    if (left <= 0) return false;
    if (Atomics.compareExchange(counters, UNCLAIMED, left, left - 1) !== left) return true;
    const others = fields[4] - 1;
    useScratch(fields[6] + thread * fields[7]);
    this.runPart(kernels, fields[4] - left);
    if (Atomics.add(counters, FINISHED, 1) + 1 === others && thread > 0) Atomics.notify(counters, FINISHED);
    return true;
  }
}

/** One thread's own instance of the kernels, over a memory that all threads share. */
export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Record<string, Kernel> {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Record<string, Kernel>;
}
