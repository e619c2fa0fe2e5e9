// Filtered back-projection of a cone beam.

import { isList } from "../../../core/checks.js";
import { nextTurn } from "../../../runtime/platform.js";
import type { Vector } from "../../../runtime/vector.js";
import { borrow, type Workspace } from "../../../runtime/workspace.js";
import { feldkamp, openVolume } from "../../analytic/fdk.js";
import type { FilterName } from "../../analytic/ramp-filter.js";
import { PaddedGrid } from "../../geometry/padded-grid.js";
import { viewCount } from "../../geometry/views.js";
import { boundsOn } from "../priors.js";
import { isAbortedOnAnyRank } from "../ranks.js";
import type { SliceStack } from "../slices/stack.js";
import { type Choices, FBP, type FbpResult, type ReconstructOptions } from "../types.js";
import { estimateFit } from "./direct-fit.js";
import type { Projections } from "./projections.js";

/** Lends the volume to `use`, with the number of views that an abort left time for. */
export function withFeldkamp<T>(
  { geometry, read }: Projections,
  filter: FilterName,
  options: ReconstructOptions,
  use: (x: Vector, workspace: Workspace, views: number) => T | Promise<T>,
): Promise<T> {
  const { threads, ranks, onProgress } = options;
  return borrow(openVolume(geometry, threads, ranks?.group), async (workspace) => {
    const x = workspace.vector();
    const views = await feldkamp(workspace, geometry, read, filter, x, async (share) => {
      onProgress?.({ stage: "fdk", share });
      await nextTurn();
      return isAbortedOnAnyRank(options);
    });
    return use(x, workspace, views);
  });
}

/** The volume is clipped only to bounds that are given. */
export function backProjectVolume(
  stack: SliceStack,
  projections: Projections,
  options: ReconstructOptions,
): Promise<FbpResult & Choices> {
  const { filter = "ramp", min = -Infinity, ranks } = options;
  const { geometry } = projections;
  const grid = new PaddedGrid(geometry.volume);
  const [bounds] = boundsOn(grid, { ...options, min });
  const startedAt = performance.now();
  return withFeldkamp(projections, filter, options, async (x, workspace, views) => {
    if (bounds) {
      const [lower, upper] = [bounds.min, bounds.max].map((side) =>
        isList(side) ? workspace.vector().load(side, "a bound") : undefined,
      );
      if (lower || upper)
        x.clip({
          min: -Infinity,
          max: Infinity,
          lower: lower ?? workspace.vector().set(bounds.min),
          upper: upper ?? workspace.vector().set(bounds.max),
        });
      else x.clip({ min: bounds.min as number, max: bounds.max as number });
    }
    const fit = estimateFit(projections, workspace, x);
    const seconds = (performance.now() - startedAt) / 1000;
    await stack.appendVolume(grid, x);
    const isWhole = views === viewCount(geometry);
    return {
      x: stack.images.values,
      status: isWhole ? "done" : "aborted",
      iterations: 0,
      ...fit,
      objective: null,
      seconds,
      engine: {
        simd: true,
        threads: workspace.threadsUsed,
        ...(ranks?.group && { ranks: ranks.size }),
        precision: "f32",
      },
      settings: { method: FBP, filter },
      warnings: isWhole
        ? []
        : [
            `the run was stopped, so the volume is from ${views} evenly spread views of ${viewCount(geometry)}`,
          ],
      pad: 0,
    };
  });
}
