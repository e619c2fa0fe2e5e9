// The fast projector, for detectors whose columns are parallel to z (assembly/ct/volume/tiles.ts).

import type { Struct } from "../../../runtime/arguments.js";
import type { Engine } from "../../../runtime/engine.js";
import {
  type DetectorFields,
  DetectorStruct,
  type GridFields,
  type ProjectionFields,
  ProjectionStruct,
  type VoxelBoundsFields,
  VoxelBoundsStruct,
} from "../../../runtime/generated/bindings.js";
import type { Shard } from "../../../runtime/shards.js";
import { type Bounds, Vector } from "../../../runtime/vector.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import {
  cornersOf,
  gradientAt,
  rowsSeeing,
  seenAt,
  type Triple,
  type View,
  viewAt,
  viewCount,
} from "../../geometry/views.js";
import { clamp, indices } from "../../statistics.js";
import { oddPitch } from "../rays.js";
import type { SlabProjector } from "./slab.js";

/** In voxels: how far along z a ray may climb across a tile. A voxel is then misplaced by half that at most. */
const MOST_CLIMB = 1.3;
/** The kernel's tables have room for tiles of this side, and take so many numbers. */
const [LARGEST_TILE, FOOTPRINTS] = [12, 800];
/** As in assembly/ct/volume/resample.ts. */
const TAP_BYTES = 4096;
/** Each piece of a slab has a view of its own to add to, so it needs many voxels for each pixel. */
const [MOST_PIECES, VOXELS_PER_PIXEL] = [16, 10];

/** Views that FDK back-projects together, so that the volume passes through the cache once for them all. */
const FDK_VIEWS = 6;

/** What the projector must know of all views together. */
export interface Tiling {
  /** Whether the rows of a view could go with z alone, and its rays are level enough. */
  isUpright: boolean;
  tile: number;
  /** The most detector columns for one voxel, and the most rows for one slice or slices for one row. */
  columnsPerVoxel: number;
  stretch: number;
}

export function tilingOf(geometry: VolumeGeometry): Tiling {
  const { volume, detectorRows } = geometry;
  let [skew, climb, columnsPerVoxel, stretch] = [0, 0, 0, 1];
  for (let view = 0; view < viewCount(geometry); view++) {
    const { matrix } = viewAt(geometry, view);
    for (const corner of cornersOf(volume)) {
      const [[ui, uj, uk], rise] = [
        gradientAt(matrix, corner, 0),
        Math.abs(gradientAt(matrix, corner, 1)[2]),
      ];
      const [, seen, depth] = seenAt(matrix, corner);
      const row = clamp(seen, 0, detectorRows);
      skew = Math.max(
        skew,
        volume[0] * Math.abs(uk),
        (volume[0] * detectorRows * Math.abs(matrix[10])) / depth,
      );
      climb = Math.max(
        climb,
        Math.hypot(matrix[4] - row * matrix[8], matrix[5] - row * matrix[9]) / Math.abs(matrix[6]),
      );
      columnsPerVoxel = Math.max(columnsPerVoxel, Math.abs(ui) + Math.abs(uj));
      stretch = Math.max(stretch, rise, 1 / rise);
    }
  }
  const tile = clamp(Math.floor(MOST_CLIMB / climb), 1, LARGEST_TILE);
  return { isUpright: skew < 0.02 && climb < MOST_CLIMB / 2 && stretch < 64, tile, columnsPerVoxel, stretch };
}

export class UprightProjector implements SlabProjector {
  private readonly engine: Engine;
  private readonly detector: Struct<DetectorFields>;
  private readonly pieces: number;
  private readonly bounds: Struct<VoxelBoundsFields>;
  private readonly projections: Struct<ProjectionFields>[];
  private readonly corrections: Vector[];
  /** How many views wait to be back-projected. */
  private waiting = 0;
  private readonly shape: Triple;

  /**
   * The weights lack the factor that depends on the pixel alone. For FDK, back-projections wait until there are several,
   * or until a turn with no view.
   */
  constructor(
    private readonly geometry: VolumeGeometry,
    private readonly shard: Shard,
    private readonly grid: Struct<GridFields>,
    readonly view: Vector,
    { tile, columnsPerVoxel, stretch }: Tiling,
    isFdk = false,
  ) {
    const { engine } = shard;
    const { detectors: columns, detectorRows: rows, volume } = geometry;
    this.engine = engine;
    this.shape = [shard.to - shard.from, volume[1], volume[2]];
    const share =
      (this.shape[0] * volume[1] * volume[2]) /
      (VOXELS_PER_PIXEL * Math.min(rows, stretch * this.shape[0]) * columns);
    this.pieces = 2 ** clamp(Math.floor(Math.log2(share)), 1, Math.log2(MOST_PIECES));
    // Resampling reads past the ends of a column, and blending writes up to two cache lines past its own.
    const margin = 64 * Math.ceil(((20 * stretch + 12) * engine.bytes) / 64 + 2);
    const [pitch, blendPitch] = [rows, this.shape[0]].map((length) =>
      oddPitch(length * engine.bytes + 2 * margin, 1),
    );
    const widest = Math.min(columns, Math.ceil(tile * columnsPerVoxel) + 2);
    const newViews = (count: number): Vector => new Vector(engine, (count * columns * pitch) / engine.bytes);
    const sums = newViews(isFdk ? 0 : this.pieces);
    this.corrections = indices(isFdk ? FDK_VIEWS : 1).map(() => newViews(1));
    const listBytes = (tile * tile + 2) * 2 * engine.bytes;
    engine.reserveScratch(TAP_BYTES + FOOTPRINTS * engine.bytes + (widest + 1) * (blendPitch + listBytes));
    this.detector = engine.newStruct(DetectorStruct).write({
      columns,
      rows,
      pitch,
      margin,
      sums,
      pieces: this.pieces,
      reached: engine.newArray(Uint32Array, 2 * this.pieces),
      tile,
      widest,
      blendPitch,
    });
    this.bounds = engine.newStruct(VoxelBoundsStruct);
    this.projections = indices(this.corrections.length + 1).map(() => engine.newStruct(ProjectionStruct));
  }

  turn(x: Vector, last: number | undefined, next: number | undefined, box?: Bounds): void {
    const { engine, geometry, shard } = this;
    const [back, forward] = [last, next].map((view) =>
      view === undefined ? undefined : viewAt(geometry, view, shard.from),
    );
    if (back) this.move(back, false).describe(back, this.waiting++);
    if (back && this.waiting < this.corrections.length) return;
    const bounds = this.bounds.write({ min: -Infinity, max: Infinity, ...box });
    engine.each(
      "turnTiles",
      this.pieces,
      x.length,
      this.grid,
      this.detector,
      x,
      bounds,
      this.projections[this.waiting - 1],
      forward && this.describe(forward, this.corrections.length),
    );
    this.waiting = 0;
    if (forward) this.move(forward, true);
  }

  /** The kernels want rows that rise with z, so those of a view that has them the other way round are flipped. */
  private describe({ matrix }: View, slot: number): Struct<ProjectionFields> {
    const [ui, uj, , u0, vi, vj, vk, v0, wi, wj, , w0] = matrix;
    const row = (v: number, w: number): number => (vk > 0 ? v : (this.geometry.detectorRows - 1) * w - v);
    const columns = { u0: u0 + w0 / 2, ui: ui + wi / 2, uj: uj + wj / 2 };
    return this.projections[slot].write({
      ...columns,
      v0: row(v0, w0),
      vi: row(vi, wi),
      vj: row(vj, wj),
      vk: Math.abs(vk),
      w0,
      wi,
      wj,
      corrections: this.corrections[slot] ?? this.corrections[0],
      further: this.projections[slot - 1],
    });
  }

  private move({ matrix }: View, isProjection: boolean): this {
    const { detectors, detectorRows } = this.geometry;
    const [low, high] = rowsSeeing(matrix, this.shape, detectorRows);
    const isFlipped = matrix[6] < 0;
    const [first, end] = isFlipped ? [detectorRows - high, detectorRows - low] : [low, high];
    if (isProjection) {
      this.view.array.fill(0, 0, low * detectors);
      this.view.array.fill(0, high * detectors);
    }
    this.engine.split(
      "moveView",
      0,
      detectors,
      16,
      detectors * (end - first),
      this.detector,
      this.corrections[this.waiting],
      this.view,
      first & -4,
      end,
      isFlipped,
      isProjection,
    );
    return this;
  }
}
