// Where the kernels and the workers come from. A worker that solves is handed its parent's.

export interface Assets {
  /** Absolute URLs. Without them, the embedded copies are used. */
  worker?: string;
  wasm: { f32?: string; f64?: string };
  compiled: { f32?: WebAssembly.Module; f64?: WebAssembly.Module };
}

export const assets: Assets = { wasm: {}, compiled: {} };
