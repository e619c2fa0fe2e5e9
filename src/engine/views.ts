// Sweeps of a parallel scan a view at a time, by assembly/kernels/views.ts.

import type { ScanGeometry } from "../problem/matrix-types.js";
import type { Engine } from "./engine.js";
import { type RowAction, Rule } from "./pass.js";
import { oddPitch } from "./rays.js";
import type { Placed, Slabs } from "./slabs.js";
import type { Gap } from "./vector.js";

/** The widest patch, in pixels. It fits a core's cache, and its positions fit the kernels' fixed point. */
const WIDEST = 352;
/** An image up to this size is one patch. A larger one has an even number a side, for threads to share evenly. */
const UNCUT = 160;

/** In pixels. Closer rays overlap too many others, and ones further apart leave most pixels untouched. */
export const RAY_SPACINGS = [0.25, 4] as const;

interface Plan {
  address: number;
  words: Uint32Array;
  sums: Float64Array;
}

export class ViewSweeper {
  private readonly engine: Engine;
  private readonly geometry: ScanGeometry;
  private readonly across: number;
  private readonly side: number;
  /** How many of the rays before it a ray can overlap. */
  private readonly band: number;
  private readonly overlaps: number;
  private readonly views: Uint32Array;
  private readonly table: Uint32Array;
  private readonly plans: Plan[] = [];

  /** `order` lists the views. */
  constructor(
    private readonly slabs: Slabs,
    order: Uint32Array,
  ) {
    const { engine, rows } = slabs;
    this.engine = engine;
    this.geometry = rows.geometry as ScanGeometry;
    const { size, detectors, pixel, detectorPixel } = this.geometry;
    this.across = size <= UNCUT ? 1 : 2 * Math.ceil(size / WIDEST / 2);
    this.side = 16 * Math.ceil(size / this.across / 16);
    this.band = Math.max(1, Math.ceil((2 * pixel) / detectorPixel) - 1);
    this.views = engine.newU32(order.length);
    this.views.set(order);
    this.table = engine.newU32(engine.threads);
    engine.reserveScratch((6 * this.side + 64 + detectors) * engine.bytes);
    this.overlaps = engine.allocate(rows.count * this.band * engine.bytes);
    engine.split("measureOverlaps", 0, rows.count, 16, rows.cost, rows.source, this.overlaps, this.band);
  }

  /** Sweeps each point, and clips it after each view to bounds that are the same for all unknowns. Returns Σ ρ² as met. */
  sweep(points: readonly Placed[], action: RowAction): number[] {
    return this.run(points, action, false).map(({ squared }) => squared);
  }

  residuals(points: readonly Placed[]): Gap[] {
    return this.run(points, { rule: Rule.project, relaxation: 0 }, true);
  }

  /** Threads take a point each. Points that are left over have their patches shared instead. */
  private run(points: readonly Placed[], action: RowAction, isMeasuring: boolean): Gap[] {
    const { engine, slabs, views, table } = this;
    const gaps: Gap[] = [];
    while (gaps.length < points.length) {
      const left = points.length - gaps.length;
      const count = left < engine.threads && this.across ** 2 > left ? 1 : Math.min(left, engine.threads);
      const plans = points.slice(gaps.length, gaps.length + count).map((point, slot) => {
        this.plans[slot] ??= this.newPlan();
        const plan = this.plans[slot];
        const pass = slabs.pass(slot, [point], action, { list: views, x: point.x, box: slabs.bounds });
        [plan.words[0], plan.words[11], table[slot]] = [pass.address, Number(isMeasuring), plan.address];
        plan.sums.fill(0);
        return plan;
      });
      if (count === 1 && engine.threads > 1) this.share(plans[0]);
      else
        engine.each(
          "sweepViews",
          count,
          count * slabs.rows.cost,
          table.byteOffset,
          views.byteOffset,
          views.length,
        );
      gaps.push(...plans.map(({ sums }) => ({ squared: sums[0], largest: sums[4] })));
    }
    return gaps;
  }

  /** Each thread keeps its own patches, so only the rays' products and moves pass between caches. */
  private share({ address }: Plan): void {
    const { engine, views } = this;
    for (let at = 0; at <= views.length; at++) {
      const [last, next] = [at > 0 ? views[at - 1] : -1, at < views.length ? views[at] : -1];
      engine.split("turnPatches", 0, this.across ** 2, 1, 2 * this.geometry.shape[1], address, last, next);
      if (next >= 0) engine.call("settleView", next, 0, address);
    }
  }

  /** The classes Plan and Patch of assembly/views/patch.ts. */
  private newPlan(): Plan {
    const { engine, across, side, band } = this;
    const { size, detectors } = this.geometry;
    const pitch = oddPitch(side, engine.bytes) * engine.bytes;
    const pixelsAt = 64 * Math.ceil(1 + (detectors * engine.bytes) / 64);
    const patchBytes = pixelsAt + side * pitch + 64 * Math.ceil((side + detectors) / 16);
    const firstPatch = engine.allocate(across * across * patchBytes);
    for (let index = 0; index < across * across; index++) {
      const corner = [Math.floor(index / across) * side, (index % across) * side];
      const extent = corner.map((start) => Math.max(0, Math.min(side, size - start)));
      engine.u32(firstPatch + index * patchBytes, 4).set([...corner, ...extent]);
    }
    const words = engine.newU32(12);
    const sums = engine.newF64(8);
    const moves = engine.allocate((band + detectors) * engine.bytes);
    words.set(
      [sums.byteOffset, firstPatch, patchBytes, across, side, pixelsAt, pitch, this.overlaps, band, moves],
      1,
    );
    return { address: words.byteOffset, words, sums };
  }
}
