// Sweeps of a 3-D scan, a view at a time: x ← clip(x + λ Aᵀ M ρ) for each, with the M of assembly/ct/volume/pixels.ts.
// Only one view's data are in WASM memory at a time.

import type { Placed, RowAction, RowLimits, Slabs } from "../../../operators/slabs.js";
import type { Sweep, Sweeper } from "../../../operators/sweeper.js";
import type { Struct } from "../../../runtime/arguments.js";
import { type ViewStepFields, ViewStepStruct } from "../../../runtime/generated/bindings.js";
import { type Gap, Vector } from "../../../runtime/vector.js";
import { gradientAt, viewAt, viewCount } from "../../geometry/views.js";
import { bandsOf } from "./bands.js";
import type { VolumeProjector } from "./projector.js";

/** Joseph's rays, further apart than this many voxels, overlap less than their density says. */
const SPARSE_RAYS = 1.2;
/** Places in the sums over a sweep. */
const [SQUARES, PROGRESS, LARGEST] = [0, 1, 2];

export class VolumeSweeper implements Sweeper {
  private readonly step: Struct<ViewStepFields>;
  private readonly fields: Omit<ViewStepFields, "lower" | "upper" | "factor" | "relaxation" | "damping">;
  private readonly limits: RowLimits;
  private readonly weights: Vector | undefined;

  constructor(
    private readonly projector: VolumeProjector,
    private readonly slabs: Slabs,
  ) {
    const { engine } = slabs;
    const { volume, detectors, parallel } = projector.geometry;
    const newView = (): Vector => new Vector(engine, projector.view.length);
    const [rays, sides] = [18, 3].map((length) => engine.newArray(Float64Array, length));
    sides.set(volume.toReversed());
    this.limits = { lower: newView(), upper: newView() };
    this.weights = slabs.weights && newView();
    this.fields = {
      rays,
      sides,
      width: detectors,
      isCone: Number(!parallel),
      weights: this.weights,
    };
    this.step = engine.newStruct(ViewStepStruct);
  }

  run(sweeps: readonly Sweep[], { relaxation, damping = 0 }: RowAction, clips: boolean): void {
    const { projector, slabs } = this;
    const box = clips ? slabs.bounds : undefined;
    for (const sweep of sweeps) {
      const packed = projector.layout.spread(projector.borrowPacked(), sweep.x);
      // The kernels clip only the voxels that a view sees.
      if (box) packed.clip(box);
      const sums = new Float64Array(3);
      let last: number | undefined;
      for (const view of sweep.range.list.subarray(sweep.range.from, sweep.range.to)) {
        projector.turn(packed, last, view, box);
        this.weigh(view, sweep.problem, relaxation, damping, sums);
        last = view;
      }
      projector.turn(packed, last, undefined, box);
      projector.unpack(packed, sweep.x);
      projector.workspace.partition?.group?.reduce(sums, "sum");
      sweep.sweepResidual += sums[SQUARES];
      sweep.progress += (2 - relaxation) * sums[PROGRESS];
    }
  }

  residuals(points: readonly Placed[]): Gap[] {
    const { projector } = this;
    return points.map(({ x, problem }) => {
      const sums = new Float64Array(3);
      const packed = projector.layout.spread(projector.borrowPacked(), x);
      for (let view = 0; view < viewCount(projector.geometry); view++) {
        projector.turn(packed, undefined, view);
        this.weigh(view, problem, 0, 0, sums);
      }
      projector.unpack(packed);
      projector.workspace.partition?.group?.reduce(sums.subarray(0, LARGEST), "sum");
      projector.workspace.partition?.group?.reduce(sums.subarray(LARGEST), "max");
      return { squared: sums[SQUARES], largest: sums[LARGEST] };
    });
  }

  /** Turns the view's projection into its corrections, and adds to this process's sums. */
  private weigh(
    view: number,
    problem: number,
    relaxation: number,
    damping: number,
    sums: Float64Array,
  ): void {
    const { geometry, view: y, tiling, workspace } = this.projector;
    const seen = viewAt(geometry, view);
    const { rays, matrix, determinant } = seen;
    const first = view * y.length;
    const limits = this.slabs.readLimits(problem, first, this.limits);
    this.weights?.set(this.slabs.weights?.subarray(first, first + y.length) ?? 1);
    this.fields.rays.set(rays);
    const middle = geometry.volume.toReversed().map((side) => side / 2);
    const gaps = ([0, 1] as const).map((along) =>
      Math.max(1, 1 / Math.hypot(...gradientAt(matrix, middle, along)) / SPARSE_RAYS),
    );
    const scale = determinant / geometry.pixel ** 2 / (tiling.isUpright ? 1 : gaps[0] * gaps[1]);
    this.step.write({
      ...this.fields,
      ...limits,
      factor: this.projector.factorOf(seen),
      relaxation: relaxation * scale,
      damping: damping * Math.max(...geometry.volume),
    });
    for (const { from, to, isShared, isOwn } of bandsOf(geometry, view, workspace.partition)) {
      if (isShared) workspace.partition?.group?.reduce(y.array.subarray(from, to), "sum");
      const out = y.engine.split("weighView", from, to, 64, to - from, y, this.step);
      if (!isOwn) continue;
      sums[SQUARES] += out[0];
      sums[PROGRESS] += out[1];
      sums[LARGEST] = Math.max(sums[LARGEST], out[4]);
    }
  }
}
