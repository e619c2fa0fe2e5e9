import type { KernelName } from "./engine.js";
import type { Rows } from "./rows.js";

/** Where threads may share a list: within a phase, different chunks touch no common memory. */
export interface Phases {
  /** Boundaries in the list, from 0 to its length. */
  bounds: number[];
  chunk: number;
}

/** A stretch of a list of row numbers that lies in the rows' own memory. */
export interface Route {
  list: Uint32Array;
  from: number;
  to: number;
  phases?: Phases;
}

/**
 * Runs a kernel that writes to x along a route, with the same outcome as visiting its rows one by one.
 * Adds the kernel's results to `sums`.
 */
export function follow(
  rows: Rows,
  route: Route,
  sums: Float64Array,
  kernel: KernelName,
  ...args: number[]
): void {
  const { engine } = rows;
  const { from, to, phases } = route;
  const keep = (out: Float64Array): void => {
    for (let i = 0; i < 8; i++) sums[i] += out[i];
  };
  if (!phases || engine.threads === 1) {
    keep(engine.call(kernel, from, to, ...args));
    return;
  }
  const { bounds, chunk } = phases;
  const rowCost = (rows.cost / rows.count) * Math.sqrt(rows.lanes);
  for (let phase = 1; phase < bounds.length && bounds[phase - 1] < to; phase++) {
    const start = Math.max(from, bounds[phase - 1]);
    const end = Math.min(to, bounds[phase]);
    if (start >= end) continue;
    if (start > bounds[phase - 1]) keep(engine.call(kernel, start, end, ...args));
    else keep(engine.split(kernel, start, end, chunk, (end - start) * rowCost, ...args));
  }
}
