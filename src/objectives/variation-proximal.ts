// The proximal step on total variation. assembly/objectives/variation-proximal.ts has the formulas.

import type { Struct } from "../runtime/arguments.js";
import type { Engine } from "../runtime/engine.js";
import { type VariationTilesFields, VariationTilesStruct } from "../runtime/generated/bindings.js";
import type { Vector } from "../runtime/vector.js";

/**
 * The dual iterations' steps, in units of 1/‖∇‖²: 1/cos²((2i + 1)π/18), the longest first. Such a cycle goes as far
 * as thirteen steps of 1, and is as accurate as momentum without its second field (Setzer, Steidl and Morgenthaler's
 * cyclic projected gradient method).
 */
const CYCLE = [8.548632, 2.420277, 1.333333, 1.031091];

/** The step at a voxel depends on the slices within this many of its own. */
export const PROXIMAL_HALO = CYCLE.length;

/** A tile's rows, and its slices in a volume and in an image. Larger tiles waste less on halos; smaller stay in cache. */
const [BAND, VOLUME_RUN, IMAGE_RUN] = [32, 128, 64];

/** Takes proximal steps on volumes of one shape, or on slabs of them, in one memory. */
export class VariationProximal {
  /** About the length of a subgradient at a rough volume. */
  readonly slope: number;
  readonly sliceLength: number;
  private readonly tiles: Struct<VariationTilesFields>;
  private readonly fields: Omit<VariationTilesFields, "first" | "end">;

  constructor(
    private readonly engine: Engine,
    {
      shape,
      anisotropic = false,
      huber = 0,
    }: { shape: readonly number[]; anisotropic?: boolean; huber?: number },
  ) {
    const sides = [1, 1, ...shape].slice(-3);
    // An image's rows are taken as slices, along which the iterations are pipelined.
    const [depth, height, width] = sides[0] > 1 ? sides : [sides[1], 1, sides[2]];
    const axes = Math.max(1, sides.filter((side) => side > 1).length);
    this.slope = Math.sqrt((axes + 1) * depth * height * width);
    this.sliceLength = height * width;
    const steps = engine.newArray(Float64Array, CYCLE.length);
    steps.set(CYCLE.map((step) => step / (4 * axes)));
    this.tiles = engine.newStruct(VariationTilesStruct);
    const cuts = { run: height > 1 ? VOLUME_RUN : IMAGE_RUN, band: BAND, iterations: CYCLE.length };
    this.fields = { depth, height, width, ...cuts, steps, huber, anisotropic: Number(anisotropic) };
  }

  /**
   * s ← x − prox(x) for weight · φ, on the slices first ≤ z < end of arrays that hold `depth` slices. Returns their
   * ‖s‖². On a slab, the result is that of the whole volume if the slab has PROXIMAL_HALO more slices on each side,
   * or ends where the volume does.
   */
  step(x: Vector, weight: number, s: Vector, depth = this.fields.depth, first = 0, end = depth): number {
    const { engine, fields } = this;
    const { height, width, run } = fields;
    const lines = (PROXIMAL_HALO + 2) * (Math.min(height, BAND + 2 * PROXIMAL_HALO) + 1) + 2;
    engine.reserveScratch(4 * lines * (width * engine.bytes + 32));
    const tiles = this.tiles.write({ ...fields, depth, first, end });
    const count = Math.ceil((end - first) / run) * Math.ceil(height / BAND);
    const cost = 2 * PROXIMAL_HALO * (end - first) * height * width;
    return engine.split("variationProximal", 0, count, 1, cost, tiles, x, s, weight)[0];
  }
}
