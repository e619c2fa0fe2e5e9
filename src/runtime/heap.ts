import { FejerError, formatBytes } from "../core/errors.js";
import { freeMemory } from "./platform.js";

const PAGE = 65536;
export const HEAP_LIMIT = 65535 * PAGE;
/** A released heap up to this size is kept for the next solve. A larger one is reused only until collected. */
const KEPT = 64 * 2 ** 20;
/** A large heap is safe from collection for this long, so that a solve that follows at once reuses it. */
const LINGER_MS = 3000;

let kept: Heap | undefined;
let lingering: WeakRef<Heap> | undefined;

/** Refuses what the machine cannot hold, before any of it is allocated. */
export function checkFits(bytes: number, what: string, limit = Infinity): void {
  if (bytes < KEPT) return;
  const room = Math.min(limit, freeMemory());
  if (bytes <= room) return;
  const holder = room === limit ? "one WebAssembly memory has room for" : "this machine has free";
  throw new FejerError(
    "too-large",
    `${what} needs ${formatBytes(bytes)}, but ${holder} ${formatBytes(room)}. Make it smaller, or use f32 if it is in f64.`,
  );
}

/** A shared memory reserves addresses for its maximum at once, and small devices refuse 4 GiB of them. */
function reserveMemory(maximum = 65536): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 4, maximum, shared: true });
  } catch (cause) {
    if (maximum * PAGE > KEPT) return reserveMemory(maximum / 2);
    const message = `this runtime refused a WebAssembly memory (${cause}). Dispose of solvers that you no longer need.`;
    throw new FejerError("too-large", message, { cause });
  }
}

/** One WASM memory, handed out from the bottom up and released as a whole. Shared, so views survive growth. */
export class Heap {
  readonly memory = reserveMemory();
  buffer: ArrayBufferLike = this.memory.buffer;
  /** Address 0 means "none", and the kernels keep no static data. */
  top = 1024;
  /** Memory above this has never been handed out, and is still zero. */
  private used = 0;

  static acquire(): Heap {
    const large = lingering?.deref();
    const heap = large ?? kept ?? new Heap();
    if (large) lingering = undefined;
    else kept = undefined;
    return heap;
  }

  /** The address of zeroed bytes, at the start of a cache line. */
  allocate(bytes: number): number {
    const address = Math.ceil(this.top / 64) * 64;
    const end = address + bytes;
    if (end > this.buffer.byteLength) this.grow(end);
    if (address < this.used) new Uint8Array(this.buffer, address, Math.min(end, this.used) - address).fill(0);
    this.top = end;
    return address;
  }

  private grow(end: number): void {
    const size = this.buffer.byteLength;
    if (end > HEAP_LIMIT) checkFits(end, "the problem", HEAP_LIMIT);
    checkFits(end - size, "the rest of the problem");
    const target = Math.min(HEAP_LIMIT, Math.max(end, size * 1.5));
    try {
      this.memory.grow(Math.ceil((target - size) / PAGE));
    } catch (cause) {
      const message = `the problem needs ${formatBytes(end)}, which this runtime refused. Make it smaller, or use f32 if it is in f64.`;
      throw new FejerError("too-large", message, { cause });
    }
    this.buffer = this.memory.buffer;
  }

  release(): void {
    this.used = Math.max(this.used, this.top);
    this.top = 1024;
    if (this.used <= KEPT) kept = this;
    else {
      lingering = new WeakRef(this);
      setTimeout(() => this, LINGER_MS).unref?.();
    }
  }
}
