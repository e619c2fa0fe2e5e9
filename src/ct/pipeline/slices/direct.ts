// Filtered back-projection of a stack, a slice at a time.

import { valueAt } from "../../../core/checks.js";
import type { RealArray } from "../../../runtime/engine.js";
import { nextTurn } from "../../../runtime/platform.js";
import type { Gap } from "../../../runtime/vector.js";
import { fbpThreads, filteredBackProjection } from "../../analytic/fbp.js";
import { PaddedGrid } from "../../geometry/padded-grid.js";
import { measureMisfit } from "../../projectors/misfit.js";
import { boundsOn } from "../priors.js";
import { isAbortedOnAnyRank, SINGLE_PROCESS } from "../ranks.js";
import { type Choices, FBP, type FbpResult, type ReconstructOptions } from "../types.js";
import type { SliceStack } from "./stack.js";

/** With the size of its residual, and the sum of squares of its data. */
type FinishedSlice = Gap & { total: number; image: RealArray };

/** The image is clipped only to bounds that are given. */
export async function backProjectSlices(
  stack: SliceStack,
  options: ReconstructOptions,
): Promise<FbpResult & Choices> {
  const { geometry, slices } = stack.scan;
  const { filter = "ramp", min = -Infinity, threads, onProgress, ranks = SINGLE_PROCESS } = options;
  const [bounds] = boundsOn(new PaddedGrid([geometry.size, geometry.size]), { ...options, min });
  const startedAt = performance.now();

  async function reconstructSlice(index: number): Promise<FinishedSlice> {
    const { sinogram } = await stack.read(index);
    let image = await filteredBackProjection(geometry, sinogram, { filter, threads });
    if (bounds)
      image = image.map((value, j) =>
        Math.min(valueAt(bounds.max, j), Math.max(valueAt(bounds.min, j), value)),
      );
    return { image, ...(await measureMisfit(geometry, image, sinogram, fbpThreads(geometry, threads))) };
  }

  let [misfit, total, maxViolation] = [0, 0, 0];
  async function take(finished: FinishedSlice | undefined): Promise<void> {
    if (!finished) return;
    await stack.append(finished.image);
    misfit += finished.squared;
    total += finished.total;
    maxViolation = Math.max(maxViolation, finished.largest);
  }

  // The slices go round the ranks.
  for (let first = 0; first < slices && (first === 0 || !isAbortedOnAnyRank(options)); first += ranks.size) {
    onProgress?.({ stage: "fbp", slice: first });
    const own = first + ranks.rank;
    await ranks.collect(own < slices ? await reconstructSlice(own) : undefined, take);
    // Lets an abort or a page's other events through.
    await nextTurn();
  }
  return {
    x: stack.images.values,
    status: stack.isComplete ? "done" : "aborted",
    iterations: 0,
    residual: Math.sqrt(misfit),
    relativeResidual: Math.sqrt(misfit / (total || 1)),
    maxViolation,
    objective: null,
    seconds: (performance.now() - startedAt) / 1000,
    engine: {
      simd: true,
      threads: fbpThreads(geometry, threads),
      ...(ranks.size > 1 && { ranks: ranks.size }),
      precision: "f32",
    },
    settings: { method: FBP, filter },
    warnings: [],
    pad: 0,
  };
}
