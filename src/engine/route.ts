import type { KernelName } from "./engine.js";
import type { Rows } from "./rows.js";

/** Where threads may share a list: for each phase, the boundaries of the pieces of a braided job (jobs.ts). */
export type Phases = number[][];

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
  const rowCost = (rows.cost / rows.count) * Math.sqrt(rows.lanes);
  for (const cuts of phases) {
    const [first, last] = [cuts[0], cuts[cuts.length - 1]];
    if (first >= to) break;
    if (last <= from) continue;
    const within = first < from || last > to ? cuts.map((cut) => Math.min(to, Math.max(from, cut))) : cuts;
    keep(engine.braid(kernel, within, (last - first) * rowCost, args));
  }
}
