// Sweeps of a scan a view at a time, by assembly/ct/views.

import { type RowRange, rangeOf } from "../../operators/bound-operator.js";
import type { Placed, RowAction, Slabs } from "../../operators/slabs.js";
import type { Sweep, Sweeper } from "../../operators/sweeper.js";
import type { Struct } from "../../runtime/arguments.js";
import {
  PatchStruct,
  type PlanFields,
  PlanStruct,
  type RaysFields,
  Rule,
} from "../../runtime/generated/bindings.js";
import { type Gap, Vector } from "../../runtime/vector.js";
import { isFan } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { leastRaySpacing, oddPitch } from "./rays.js";
import { spreadViews } from "./view-order.js";

/** The widest patch, in pixels. It fits a core's cache, and its positions fit the kernels' fixed point. */
const WIDEST = 352;
/** An image up to this size is one patch. A larger one has an even number a side, for threads to share evenly. */
const UNCUT = 160;

/** In pixels. Closer rays overlap too many others, and ones further apart leave most pixels untouched. */
const [LEAST_SPACING, MOST_SPACING] = [0.25, 4];
/** The same for a fan, in the image's corner nearest to the source. */
const LEAST_FAN_SPACING = 0.125;

/** What a scan needs to be taken a view at a time, if it lacks anything. */
export function whatViewsLack(geometry: ScanGeometry): string | undefined {
  const spacing = leastRaySpacing(geometry, 1);
  if (isFan(geometry))
    return spacing < LEAST_FAN_SPACING
      ? `a fan whose rays stay at least ${LEAST_FAN_SPACING} pixels apart`
      : undefined;
  const fits = spacing >= LEAST_SPACING && spacing <= MOST_SPACING;
  return fits ? undefined : `a detector pixel of ${LEAST_SPACING} to ${MOST_SPACING} image pixels`;
}

/** The memory of one problem's sweep. */
interface Slot {
  plan: Struct<PlanFields>;
  fields: Omit<PlanFields, "passAddress" | "isMeasuring">;
}

export class ViewSweeper implements Sweeper {
  private readonly across: number;
  private readonly side: number;
  /** How many of the rays before it a ray can overlap. */
  private readonly band: number;
  private readonly overlaps: Vector;
  private readonly rays: Struct<RaysFields>;
  private readonly allViews: RowRange;
  private readonly slots: Slot[] = [];

  constructor(
    private readonly slabs: Slabs,
    private readonly geometry: ScanGeometry,
  ) {
    const { engine, operator } = slabs;
    const { size, detectors, angles } = geometry;
    this.across = size <= UNCUT ? 1 : 2 * Math.ceil(size / WIDEST / 2);
    this.side = 16 * Math.ceil(size / this.across / 16);
    this.band = Math.max(1, Math.ceil(2 / leastRaySpacing(geometry, 1)) - 1);
    this.rays = slabs.rows.source as Struct<RaysFields>;
    this.allViews = rangeOf(operator, spreadViews(angles));
    engine.reserveScratch((6 * this.side + 64 + detectors) * engine.bytes + 8 * detectors);
    this.overlaps = new Vector(engine, operator.rowCount * this.band);
  }

  /** Needed before `run`, and not for `residuals`. */
  measureOverlaps(): this {
    const { engine, operator } = this.slabs;
    const { rays, overlaps, band } = this;
    engine.split("measureOverlaps", 0, operator.rowCount, 16, operator.cost, rays, overlaps, band);
    return this;
  }

  /** All sweeps have the same whole list of views. */
  run(sweeps: readonly Sweep[], action: RowAction): void {
    for (const [i, { squared }] of this.visit(sweeps, sweeps[0].range, action, 0).entries())
      sweeps[i].sweepResidual += squared;
  }

  residuals(points: readonly Placed[]): Gap[] {
    return this.visit(points, this.allViews, { rule: Rule.PROJECT, relaxation: 0 }, 1);
  }

  /** Threads take a point each. Points that are left over have their patches shared instead. */
  private visit(
    points: readonly Placed[],
    { list }: RowRange,
    action: RowAction,
    isMeasuring: number,
  ): Gap[] {
    const { slabs } = this;
    const { engine } = slabs;
    const gaps: Gap[] = [];
    while (gaps.length < points.length) {
      const left = points.length - gaps.length;
      const count = left < engine.threads && this.across ** 2 > left ? 1 : Math.min(left, engine.threads);
      const plans = points.slice(gaps.length, gaps.length + count).map((point, slot) => {
        this.slots[slot] ??= this.newSlot();
        const { plan, fields } = this.slots[slot];
        fields.sums.fill(0);
        const pass = slabs.pass(slot, slabs.limitsOf([point]), action, { x: point.x, box: slabs.box });
        return plan.write({ ...fields, passAddress: pass, isMeasuring });
      });
      if (count === 1 && engine.threads > 1) this.share(plans[0], list);
      else engine.each("sweepViews", count, count * slabs.operator.cost, plans, list, list.length);
      for (const { fields } of this.slots.slice(0, count))
        gaps.push({ squared: fields.sums[0], largest: fields.sums[4] });
    }
    return gaps;
  }

  /** Each thread keeps its own patches, so only the rays' products and moves pass between caches. */
  private share(plan: Struct<PlanFields>, views: Uint32Array): void {
    const { engine } = this.slabs;
    for (let at = 0; at <= views.length; at++) {
      const [last, next] = [at > 0 ? views[at - 1] : -1, at < views.length ? views[at] : -1];
      engine.split("turnPatches", 0, this.across ** 2, 1, 2 * this.geometry.shape[1], plan, last, next);
      if (next >= 0) engine.call("settleView", next, 0, plan);
    }
  }

  private newSlot(): Slot {
    const { across, side, band, overlaps } = this;
    const { engine } = this.slabs;
    const { size, detectors } = this.geometry;
    // A fan needs a border beside each line, and notes more of each ray.
    const [border, listBytes] = isFan(this.geometry) ? [16, 32 * detectors] : [0, 4 * (side + detectors)];
    const planes = this.slabs.box?.lower ? 3 : 1;
    const pitch = oddPitch(side + border, engine.bytes) * engine.bytes;
    const pixelsAt = 64 * Math.ceil(1 + ((detectors + border) * engine.bytes) / 64);
    const patchBytes = pixelsAt + planes * side * pitch + 64 * Math.ceil(listBytes / 64);
    const firstPatch = engine.newArray(Uint8Array, across * across * patchBytes);
    for (let index = 0; index < across * across; index++) {
      const [top, left] = [Math.floor(index / across) * side, (index % across) * side];
      const [height, width] = [top, left].map((start) => Math.max(0, Math.min(side, size - start)));
      engine
        .newStruct(PatchStruct, firstPatch.subarray(index * patchBytes))
        .write({ top, left, height, width, isTransposed: 0, from: 0, to: 0 });
    }
    const [sums, moves] = [engine.newArray(Float64Array, 8), new Vector(engine, band + detectors)];
    const fields = {
      sums,
      firstPatch,
      patchBytes,
      across,
      side,
      pixelsAt,
      pitch,
      planes,
      overlaps,
      band,
      moves,
    };
    return { plan: engine.newStruct(PlanStruct), fields };
  }
}
