// A scan whose slices are solved together.

import { checkCircle } from "../../analytic/fdk.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import type { Findings } from "../../priors/types.js";
import { wantsChecks } from "../options.js";
import type { SliceStack } from "../slices/stack.js";
import { type Choices, FBP, type FbpResult, type Outcome, type ReconstructOptions } from "../types.js";
import { backProjectVolume } from "./direct.js";
import { solveVolume } from "./iterative.js";
import { longStart, wantsLongStart } from "./long-start.js";
import { checkMemory } from "./memory.js";
import { padVolume } from "./padding.js";
import { Preview } from "./preview.js";
import { openProjections } from "./projections.js";
import { smallCopy } from "./small-copy.js";

export async function reconstructVolume(
  stack: SliceStack,
  geometry: VolumeGeometry,
  options: ReconstructOptions,
  findings: Findings,
): Promise<(Outcome | FbpResult) & Choices> {
  const { method, x0, onProgress } = options;
  if (method === FBP || x0 === FBP) checkCircle(geometry);
  checkMemory(geometry, options);
  const projections = await openProjections(stack, geometry, options);
  try {
    const announce = (solved: VolumeGeometry, hasStart = false): void => {
      const bytes = checkMemory(solved, options, hasStart);
      onProgress?.({ stage: "memory", bytes, shape: solved.volume });
    };
    const isChecked = wantsChecks(stack.scan, options);
    if (method === FBP) {
      announce(projections.geometry);
      if (isChecked)
        stack.judged = smallCopy(
          projections,
          padVolume(projections.geometry, new Preview(projections), {}).geometry,
        );
      return await backProjectVolume(stack, projections, options);
    }
    const preview = new Preview(projections);
    const padded = padVolume(projections.geometry, preview, options);
    const isLong = wantsLongStart(padded, options);
    announce(padded.geometry, isLong);
    const copy = isChecked || isLong ? smallCopy(projections, padded.geometry) : undefined;
    if (isChecked) stack.judged = copy;
    const start = copy && isLong ? await longStart(copy, padded) : undefined;
    return await solveVolume(stack, projections, preview, padded, start, options, findings);
  } finally {
    projections.close();
  }
}
