/** What is timed, in order. The first is the baseline. */
export const ENTRANTS = {
  plain: ["Plain JavaScript", "a stored sparse matrix in typed arrays, f64"],
  stored: ["WASM SIMD, the same matrix", "f64, one thread"],
  rays: ["WASM SIMD, matrix-free", "a whole view at a time, f32, one thread"],
  threads: ["WASM SIMD with threads", "matrix-free, f32, the image shared among threads"],
  volume: ["WASM SIMD, a volume", "the time for each of 8 slices, which share the threads"],
};

export type Entrant = keyof typeof ENTRANTS;
