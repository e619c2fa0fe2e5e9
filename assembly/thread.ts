// Every exported function tagged @kernel can be called from TypeScript. It takes a range from ≤ i < to, then `out`,
// then its own arguments. `out` is eight f64 that start at 0. Threads each run a piece of the range, and the caller
// gets the sums of their `out`; with the tag "@kernel maxima", of out[4 … 7] it gets the maxima.
//
// A new instance resets static data in the shared memory, so kernels keep none there, and never allocate. Static
// fields of classes are WASM globals, of which every thread has its own.

export class Thread {
  /** This thread's own memory, as much as `Engine.reserveScratch` asked for. The 32 bytes before it are its too. */
  static scratch: usize = 0;
}

/** @kernel */
export function useScratch(address: usize): void {
  Thread.scratch = address + 32;
}
