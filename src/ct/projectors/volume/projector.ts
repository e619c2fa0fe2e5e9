// A view at a time through a whole volume, whose slabs may lie in several memories and processes.

import { Layout } from "../../../operators/layout.js";
import type { Struct } from "../../../runtime/arguments.js";
import { type GridFields, GridStruct } from "../../../runtime/generated/bindings.js";
import type { Slicing } from "../../../runtime/shards.js";
import { type Bounds, Vector } from "../../../runtime/vector.js";
import type { Workspace } from "../../../runtime/workspace.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { type View, viewAt } from "../../geometry/views.js";
import { GENERAL_BORDER, GeneralProjector } from "./general.js";
import { packedSlab, type SlabProjector } from "./slab.js";
import { type Tiling, UprightProjector } from "./upright.js";

/** Bytes that the kernels of assembly/ct/volume/pixels.ts keep in the scratch. */
const PIXEL_SCRATCH = 21 * 16;

const borderOf = ({ isUpright }: Tiling): number => (isUpright ? 0 : GENERAL_BORDER);

export const slicingOf = (
  { volume: [, rows, columns] }: VolumeGeometry,
  tiling: Tiling,
  bytes: number,
): Slicing => ({
  sliceLength: rows * columns,
  packedLength: (slices) => packedSlab([slices, rows, columns], bytes, borderOf(tiling)).length,
});

export class VolumeProjector {
  /** One view, [row, column]: on entry to `turn` what is back-projected, and on return the projection. */
  readonly view: Vector;
  readonly layout: Layout;
  private readonly slabs: { projector: SlabProjector; grid: Struct<GridFields>; length: number }[];
  private readonly staged: Vector;
  private readonly rays: Float64Array;

  constructor(
    readonly geometry: VolumeGeometry,
    readonly workspace: Workspace,
    readonly tiling: Tiling,
    isFdk = false,
  ) {
    const [slices, rows, columns] = geometry.volume;
    const shards = workspace.partition?.own ?? [{ from: 0, to: slices, engine: workspace.engine }];
    [this.view, this.staged] = [0, 1].map(() => workspace.vector(geometry.detectorRows * geometry.detectors));
    this.rays = workspace.engine.newArray(Float64Array, 18);
    workspace.engine.reserveScratch(PIXEL_SCRATCH);
    this.slabs = shards.map((shard, i) => {
      const view =
        i === 0 && shard.engine === workspace.engine ? this.view : new Vector(shard.engine, this.view.length);
      const { fields, length } = packedSlab(
        [shard.to - shard.from, rows, columns],
        shard.engine.bytes,
        borderOf(tiling),
      );
      const grid = shard.engine.newStruct(GridStruct).write(fields);
      const projector = tiling.isUpright
        ? new UprightProjector(geometry, shard, grid, view, tiling, isFdk)
        : new GeneralProjector(geometry, shard, grid, view);
      return { projector, grid, length };
    });
    this.layout = new Layout(workspace.engine, workspace.unknowns, {
      length: this.slabs[0].length,
      allocate: () => workspace.byShards(({ engine }, i) => new Vector(engine, this.slabs[i].length)),
      move: (direction, packed, x) => {
        for (const [i, part] of x.parts.entries())
          part.engine.split(
            "packVolume",
            0,
            rows,
            1,
            part.length,
            this.slabs[i].grid,
            packed.parts[i],
            part,
            direction === "spread",
          );
      },
    });
  }

  /** A packed vector that takes no memory of its own, since it overwrites the spare vector. Give it back to `unpack`. */
  borrowPacked(): Vector {
    const { workspace, slabs, layout } = this;
    const parts = workspace.spare.parts.map((part, i) => part.resized(slabs[i].length));
    return parts.includes(undefined) ? layout.buffer(0) : workspace.byShards((_, i) => parts[i] as Vector);
  }

  unpack(packed: Vector, x?: Vector): void {
    if (x) this.layout.collect(packed, x);
    this.workspace.spare.trim();
  }

  /** The view of x, which is packed. */
  project(x: Vector, number: number): Vector {
    this.turn(x, undefined, number);
    this.workspace.partition?.group?.reduce(this.view.array, "sum");
    return this.scale(number);
  }

  /** x ← x + Aᵀ view */
  backProject(x: Vector, number: number): void {
    this.scale(number);
    this.turn(x, number, undefined);
  }

  /** `turn` leaves out this factor times each ray's ‖d‖. Where it is 0, nothing is left out. */
  factorOf({ determinant }: View): number {
    return this.tiling.isUpright ? this.geometry.pixel / determinant : 0;
  }

  private scale(number: number): Vector {
    const seen = viewAt(this.geometry, number);
    const factor = this.factorOf(seen);
    this.rays.set(seen.rays);
    if (factor) this.view.run("scaleByRays", this.view, this.rays, this.geometry.detectors, factor);
    return this.view;
  }

  /**
   * x ← clip(x + Aᵀ view) along the view `last`, and then view ← A x along `next`, over this process's slabs. x and the
   * box are packed.
   */
  turn(x: Vector, last: number | undefined, next: number | undefined, box?: Bounds): Vector {
    const { view, slabs } = this;
    if (last !== undefined) for (const { projector } of slabs) projector.view.copy(view);
    for (const [i, { projector }] of slabs.entries()) {
      projector.turn(
        x.parts[i],
        last,
        next,
        box && { ...box, lower: box.lower?.parts[i], upper: box.upper?.parts[i] },
      );
    }
    if (next === undefined) return view;
    view.copy(slabs[0].projector.view);
    for (const { projector } of slabs.slice(1)) view.add(1, this.staged.copy(projector.view));
    return view;
  }
}
