import { Rule } from "../runtime/generated/bindings.js";
import type { Gap } from "../runtime/vector.js";
import { addResults, costOf, type RowRange, runInOrder } from "./bound-operator.js";
import type { Placed, RowAction, Slabs } from "./slabs.js";

/** One vector's way through a range of rows. */
export interface Sweep extends Placed {
  /** `isFixed` says that every iteration sweeps this very range, so that it pays to schedule it. */
  range: RowRange & { isFixed?: boolean };
  /** The sweep adds Σ ρ², each ρ as it was when its row was reached. */
  sweepResidual: number;
  /** It adds the least fall in the squared distance to any feasible point. */
  progress: number;
}

/** With `isSliced`, it counts the slices of assembly/rows/slices.ts. */
export type Scheduled = RowRange & { isSliced?: boolean };

export interface Sweeper {
  /** With `clips`, each unit is followed by the projection on the box. */
  run(sweeps: readonly Sweep[], action: RowAction, clips: boolean): void;
  /** A faster way to `Slabs.residuals`. */
  residuals?(points: readonly Placed[]): Gap[];
}

/**
 * Sweeps single rows. Vectors with the same range share the SIMD lanes. Threads take a group of lanes each; groups
 * that are left over have their range shared instead.
 */
export class RowSweeper implements Sweeper {
  private readonly scheduled = new Map<RowRange, [lead: number, rest: Scheduled]>();

  /** `schedule` may offer a faster range with the same outcome. */
  constructor(
    private readonly slabs: Slabs,
    private readonly schedule?: (slabs: Slabs, range: RowRange, maySlice: boolean) => Scheduled | undefined,
  ) {}

  run(sweeps: readonly Sweep[], action: RowAction, clips: boolean): void {
    const { layout, engine } = this.slabs;
    const groups: Sweep[][] = [];
    for (const sweep of sweeps) {
      const last = groups.at(-1);
      if (last && last.length < layout.lanes && last[0].range === sweep.range) last.push(sweep);
      else groups.push([sweep]);
    }
    while (groups.length > 0) {
      const isLeftOver = groups.length < engine.threads && groups[0][0].range.phases;
      this.runTogether(groups.splice(0, isLeftOver ? 1 : engine.threads), action, clips);
    }
  }

  /** Where the range's first row with entries ends, and the rest of it. A method's rule and box never change. */
  private divide(range: Sweep["range"], maySlice: boolean): [lead: number, rest: Scheduled] {
    const { slabs, scheduled } = this;
    const rest = { ...range };
    while (rest.from < rest.to && slabs.rows.squaredNorms[rest.list[rest.from++]] === 0);
    if (range.isFixed && !scheduled.has(range))
      scheduled.set(range, [rest.from, this.schedule?.(slabs, rest, maySlice) ?? rest]);
    return scheduled.get(range) ?? [rest.from, rest];
  }

  private runTogether(groups: Sweep[][], action: RowAction, clips: boolean): void {
    const { slabs } = this;
    const { operator, layout, engine } = slabs;
    const box = clips ? slabs.bounds : undefined;
    const jobs = groups.map((group, slot) => {
      const whole = group[0].range;
      const [lead, range] = this.divide(whole, action.rule === Rule.PROJECT && !box?.lower);
      const [vectors, limits] = [group.map((sweep) => sweep.x), slabs.limitsOf(group)];
      const x = layout.pack(vectors, slot);
      const sums = engine
        .call("sweep", whole.from, lead, slabs.pass(slot, limits, action, { range: whole, x }))
        .slice(0, 8);
      // Kernels clip only what a row touches, so the whole vector is clipped once, after its first row.
      if (box) x.clip(box);
      const own = range.isSliced ? { ...action, rule: Rule.SLICES } : action;
      return { group, vectors, x, sums, range, pass: slabs.pass(slot, limits, own, { range, x, box }) };
    });

    const cost = groups.reduce((sum, [{ range }]) => sum + costOf(operator, range), 0);
    const passes = jobs.map(({ pass }) => pass);
    const outs =
      jobs.length === 1
        ? [runInOrder(operator, jobs[0].range, "sweep", passes[0])]
        : engine.each("sweepEach", jobs.length, cost, passes);

    for (const [job, { group, vectors, x, sums }] of jobs.entries()) {
      layout.unpack(x, vectors);
      addResults(sums, outs[job]);
      for (const [lane, sweep] of group.entries()) {
        sweep.sweepResidual += sums[lane];
        sweep.progress += sums[4 + lane];
      }
    }
  }
}
