// Sweeps of many vectors over the same slabs. Vectors that take the same route share the SIMD lanes. Threads
// take a group of lanes each; groups that are left over have their route shared instead.

import type { RowAction } from "./pass.js";
import { follow, type Route } from "./route.js";
import type { Placed, Slabs } from "./slabs.js";

export interface Sweep extends Placed {
  route: Route;
  /** The sweep adds Σ ρ² as met on the way, and the least fall in squared distance to any feasible point. */
  met: number;
  progress: number;
}

export class Sweeper {
  private table: Uint32Array | undefined;

  constructor(readonly slabs: Slabs) {}

  /** With `clipRows`, each row is followed by the projection on the box. */
  run(sweeps: readonly Sweep[], action: RowAction, clipRows: boolean): void {
    const { rows, engine } = this.slabs;
    const groups: Sweep[][] = [];
    for (const sweep of sweeps) {
      const last = groups.at(-1);
      if (last && last.length < rows.lanes && last[0].route === sweep.route) last.push(sweep);
      else groups.push([sweep]);
    }
    while (groups.length > 0) {
      const isLeftOver = groups.length < engine.threads && groups[0][0].route.phases;
      this.runTogether(groups.splice(0, isLeftOver ? 1 : engine.threads), action, clipRows);
    }
  }

  private runTogether(groups: Sweep[][], action: RowAction, clipRows: boolean): void {
    const { slabs } = this;
    const { rows, engine } = slabs;
    const box = clipRows ? slabs.bounds : undefined;
    const jobs = groups.map((group, slot) => {
      const { list, from, to, phases } = group[0].route;
      const vectors = group.map((sweep) => sweep.x);
      const x = rows.lay(vectors, slot);
      const pass = slabs.pass(slot, group, action, { list, x });
      const sums = new Float64Array(8);
      let next = from;
      if (box) {
        // Kernels clip only what a row touches, so the whole vector is clipped once, after its first row.
        while (next < to && rows.squaredNorms[list[next++]] === 0);
        sums.set(engine.call("sweep", from, next, pass.address).subarray(0, 8));
        x.clip(box);
      }
      return { group, vectors, x, sums, pass: pass.clipTo(box), route: { list, from: next, to, phases } };
    });

    if (jobs.length === 1) follow(rows, jobs[0].route, jobs[0].sums, "sweep", jobs[0].pass);
    else {
      this.table ??= engine.newU32(3 * engine.threads);
      this.table.set(jobs.flatMap(({ pass, route }) => [pass, route.from, route.to]));
      const length = jobs.reduce((sum, { route }) => sum + route.to - route.from, 0);
      const outs = engine.each(
        "sweepEach",
        jobs.length,
        (length * rows.cost) / rows.count,
        this.table.byteOffset,
      );
      for (const [job, { sums }] of jobs.entries()) for (let i = 0; i < 8; i++) sums[i] += outs[job][i];
    }

    for (const { group, vectors, x, sums } of jobs) {
      rows.unlay(x, vectors);
      for (let lane = 0; lane < group.length; lane++) {
        group[lane].met += sums[lane];
        group[lane].progress += sums[4 + lane];
      }
    }
  }
}
