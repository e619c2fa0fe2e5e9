// The proximal step on total variation. assembly/objectives/variation-proximal.ts has the formulas.

import type { Engine } from "../runtime/engine.js";
import { VariationTilesStruct } from "../runtime/generated/bindings.js";
import type { SliceKernel } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Proximal } from "./types.js";

/**
 * The dual iterations' steps, in units of 1/‖∇‖²: 1/cos²((2i + 1)π/18), the longest first. Such a cycle goes as far
 * as thirteen steps of 1, and is as accurate as momentum without its second field (Setzer, Steidl and Morgenthaler's
 * cyclic projected gradient method).
 */
const CYCLE = [8.548632, 2.420277, 1.333333, 1.031091];

/** The step at a voxel depends on the slices within this many of its own. */
const HALO = CYCLE.length;

/** A tile's rows, and its slices in a volume and in an image. Larger tiles waste less on halos; smaller stay in cache. */
const [BAND, VOLUME_RUN, IMAGE_RUN] = [32, 128, 64];

export function variationProximal(
  {
    shape,
    anisotropic = false,
    huber = 0,
  }: { shape: readonly number[]; anisotropic?: boolean; huber?: number },
  workspace: Workspace,
): Proximal {
  const sides = [1, 1, ...shape].slice(-3);
  // An image's rows are taken as slices, along which the iterations are pipelined.
  const [height, width] = [sides[0] > 1 ? sides[1] : 1, sides[2]];
  const axes = Math.max(1, sides.filter((side) => side > 1).length);
  const run = height > 1 ? VOLUME_RUN : IMAGE_RUN;
  const fields = {
    height,
    width,
    run,
    band: BAND,
    iterations: HALO,
    huber,
    anisotropic: Number(anisotropic),
  };
  const cycles = new Map<Engine, Float64Array>();
  const lines = (HALO + 2) * (Math.min(height, BAND + 2 * HALO) + 1) + 2;

  const onSlices =
    (weight: number): SliceKernel =>
    (x, s, first, end, depth) => {
      const { engine } = x;
      const steps = cycles.get(engine) ?? engine.newArray(Float64Array, CYCLE.length);
      cycles.set(engine, steps);
      steps.set(CYCLE.map((step) => step / (4 * axes)));
      engine.reserveScratch(4 * lines * (width * engine.bytes + 32));
      const tiles = engine.struct(VariationTilesStruct, { ...fields, steps, depth, first, end });
      const count = Math.ceil((end - first) / run) * Math.ceil(height / BAND);
      const cost = 2 * HALO * (end - first) * height * width;
      return engine.split("variationProximal", 0, count, 1, cost, tiles, x, s, weight);
    };
  return {
    step: (x, weight, s) => Math.sqrt(x.runOnSlices(s, height * width, HALO, onSlices(weight))[0]),
    slope: Math.sqrt((axes + 1) * workspace.unknowns),
  };
}
