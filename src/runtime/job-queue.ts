// How threads share one kernel call. The caller cuts the kernel's range into pieces, groups those into parts, and
// posts the job in shared memory. Whoever is free claims the next part, so a worker that is slow to start holds
// nobody up. Each piece has its own result slot, so the bits do not depend on who ran it.
//
// In a red-black job the pieces are not all independent. They are chunks that lie side by side, and each shares
// memory with its two neighbours only. They come in the order 0, 2, 1, 4, 3, …, so an odd chunk follows both its
// neighbours. The odd chunk between two parts is run by whichever of them gets there second, and nobody waits.

import { instantiate, type Kernel, kernelIndex } from "./loader.js";

/** Bytes of one piece's results: eight f64, and a cache line to spare. */
export const SLOT = 128;
/** Polls before sleeping: about 0.1 ms, far longer than the gap between two kernel calls of a sweep. */
export const POLLS = 40_000;

/** Places of the counters, a cache line apart. */
export const [UNCLAIMED, FINISHED, FAILED, SEAMS] = [0, 32, 64, 96];
/** Places of a job's fields. The arguments follow them, and then the cuts. */
const [KERNEL, PARTS, PIECES, RED_BLACK, SLOTS, SCRATCH, SCRATCH_STRIDE, ARGUMENT_COUNT, ARGUMENTS] =
  Array(9).keys();

export interface Job {
  kernel: number;
  args: number[];
  /** The boundaries of the pieces. */
  cuts: readonly number[];
  isRedBlack: boolean;
  parts: number;
}

/** What a worker is sent, once. */
export interface WorkerInit {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  queue: SharedArrayBuffer;
  thread: number;
}

export class JobQueue {
  readonly counters: Int32Array;
  private readonly fields: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(2048)) {
    this.counters = new Int32Array(buffer);
    this.fields = new Float64Array(buffer, 640);
  }

  /** Offers all parts but the first, which the caller runs itself. */
  post({ kernel, args, cuts, isRedBlack, parts }: Job, slots: number, scratch: number, stride: number): void {
    const { fields, counters } = this;
    fields.set([kernel, parts, cuts.length - 1, Number(isRedBlack), slots, scratch, stride, args.length]);
    fields.set(args, ARGUMENTS);
    fields.set(cuts, ARGUMENTS + args.length);
    Atomics.store(counters, FINISHED, 0);
    Atomics.store(counters, UNCLAIMED, parts - 1);
    Atomics.notify(counters, UNCLAIMED);
  }

  runPart(kernels: Kernel[], part: number): void {
    const { fields } = this;
    const [kernel, parts, isRedBlack] = [kernels[fields[KERNEL]], fields[PARTS], fields[RED_BLACK]];
    const cutsAt = ARGUMENTS + fields[ARGUMENT_COUNT];
    const args = [0, 0, 0];
    for (let at = ARGUMENTS; at < cutsAt; at++) args.push(fields[at]);
    const run = (from: number, to: number): void => {
      for (let piece = from; piece < to; piece++) {
        args[0] = fields[cutsAt + piece];
        args[1] = fields[cutsAt + piece + 1];
        args[2] = fields[SLOTS] + piece * SLOT;
        kernel(...args);
      }
    };
    const items = isRedBlack ? (fields[PIECES] + 1) / 2 : fields[PIECES];
    const [first, end] = [Math.floor((part * items) / parts), Math.floor(((part + 1) * items) / parts)];
    if (!isRedBlack) {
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
  work(kernels: Kernel[], thread: number): boolean {
    const { fields, counters } = this;
    const left = Atomics.load(counters, UNCLAIMED);
    if (left <= 0) return false;
    if (Atomics.compareExchange(counters, UNCLAIMED, left, left - 1) !== left) return true;
    const others = fields[PARTS] - 1;
    kernels[kernelIndex.useScratch](fields[SCRATCH] + thread * fields[SCRATCH_STRIDE]);
    this.runPart(kernels, fields[PARTS] - left);
    if (Atomics.add(counters, FINISHED, 1) + 1 === others && thread > 0) Atomics.notify(counters, FINISHED);
    return true;
  }
}

/** A worker thread's whole life. */
export function serve({ module, memory, queue: buffer, thread }: WorkerInit): void {
  const queue = new JobQueue(buffer);
  const fail = (): number => Atomics.store(queue.counters, FAILED, 1);
  globalThis.process?.on("exit", fail);
  try {
    const kernels = instantiate(module, memory);
    for (let idle = 0; ; idle++) {
      if (queue.work(kernels, thread)) idle = 0;
      else if (idle > POLLS) {
        Atomics.wait(queue.counters, UNCLAIMED, 0);
        idle = 0;
      }
    }
  } finally {
    fail();
  }
}
