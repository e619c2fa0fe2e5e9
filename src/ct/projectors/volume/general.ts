// The projector for any source and detector (assembly/ct/volume/joseph.ts).

import type { Struct } from "../../../runtime/arguments.js";
import type { GridFields } from "../../../runtime/generated/bindings.js";
import type { Shard } from "../../../runtime/shards.js";
import type { Bounds, Vector } from "../../../runtime/vector.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { cornersOf, gradientAt, rowsSeeing, type Triple, viewAt } from "../../geometry/views.js";
import { sum } from "../../statistics.js";
import type { SlabProjector } from "./slab.js";

/** The kernel wants zeros this far around a slab. */
export const GENERAL_BORDER = 2;
/** For the paths of a patch of rays. */
const SCRATCH_BYTES = 64 * 80;
const LEAST_BANDS = 4;

export class GeneralProjector implements SlabProjector {
  private readonly rays: Float64Array;
  private readonly shape: Triple;

  constructor(
    private readonly geometry: VolumeGeometry,
    private readonly shard: Shard,
    private readonly grid: Struct<GridFields>,
    readonly view: Vector,
  ) {
    shard.engine.reserveScratch(SCRATCH_BYTES);
    this.rays = shard.engine.newArray(Float64Array, 18);
    this.shape = [shard.to - shard.from, ...geometry.volume.slice(1)];
  }

  turn(x: Vector, last: number | undefined, next: number | undefined, box?: Bounds): void {
    if (last !== undefined) this.trace(x, last, true);
    if (last !== undefined && box) x.clip(box);
    if (next === undefined) return;
    const [, rows, columns] = this.shape;
    this.shard.engine.split("clearBorder", 0, rows + 2 * GENERAL_BORDER, 1, 8 * rows * columns, this.grid, x);
    this.view.set(0);
    this.trace(x, next, false);
  }

  /**
   * Threads take equal bands of detector rows, and then the seams between them: rays a seam apart share no voxel. A
   * projection needs no seams.
   */
  private trace(x: Vector, view: number, isAdjoint: boolean): void {
    const { geometry, shard, shape } = this;
    const { rays, matrix } = viewAt(geometry, view, shard.from);
    const [first, end] = rowsSeeing(matrix, shape, geometry.detectorRows);
    const rowsPerVoxel = cornersOf(shape, 2).map((corner) =>
      sum(gradientAt(matrix, corner, 1).map(Math.abs)),
    );
    const seam = isAdjoint ? Math.ceil(2 * Math.max(...rowsPerVoxel) + 1) : 0;
    const count = Math.max(LEAST_BANDS, shard.engine.threads);
    const spacing = Math.max(1, 2 * seam, Math.ceil((end - first + seam) / count));
    this.rays.set(rays);
    for (const [start, band] of [
      [first, spacing - seam],
      [first + spacing - seam, seam],
    ]) {
      const bands = band && Math.max(0, Math.ceil((end - start) / spacing));
      shard.engine.split(
        "traceBands",
        0,
        bands,
        1,
        bands && 2 * x.length,
        this.grid,
        x,
        this.view,
        this.rays,
        geometry.detectors,
        start,
        end,
        band,
        spacing,
        geometry.pixel,
        isAdjoint,
      );
    }
  }
}
