// A checkpoint of the first release holds only a digest of its geometry. That release found the axis and the padding in
// other ways than today's, so they are recovered from the checkpoint: the axis has two decimals, and can be searched for.

import { isFirstRelease } from "../../solver/checkpoint/defaults.js";
import { digestRows } from "../../solver/checkpoint/fingerprint.js";
import { withChanges } from "../geometry/slice.js";
import { toBinned } from "../readers/geometry.js";
import type { Scan } from "../readers/open.js";
import { savedStack } from "./checkpoints.js";
import { SINGLE_PROCESS } from "./ranks.js";
import type { ReconstructOptions } from "./types.js";

/** How far from today's axis the saved one is looked for, in hundredths of a pixel. */
const SEARCHED = 2000;

function* centersToTry({ center, bin = 1, asFirstRelease }: Scan): Generator<number> {
  if (asFirstRelease) yield asFirstRelease.statedCenter;
  for (let step = 0; asFirstRelease?.findsCenter && step <= SEARCHED * bin; step++)
    for (const sign of [1, -1]) yield Number((center + (sign * step) / 100).toFixed(2));
}

/** The scan and the options as they were when the run to be resumed was saved. */
export async function asSaved(scan: Scan, options: ReconstructOptions): Promise<[Scan, ReconstructOptions]> {
  const { checkpoints, ranks = SINGLE_PROCESS, pad: wanted = "auto" } = options;
  const { asFirstRelease, geometry, bin = 1 } = scan;
  if (!checkpoints || !asFirstRelease || scan.volume) return [scan, options];
  const saved = await savedStack(checkpoints, ranks);
  if (!saved || !isFirstRelease(saved)) return [scan, options];

  const size = Math.sqrt(Number(saved.problem.unknowns));
  const pad = (size - geometry.size) / 2;
  if (!Number.isInteger(pad) || pad < 0 || (wanted !== "auto" && wanted !== pad)) return [scan, options];
  for (const center of centersToTry(scan)) {
    const matrix = withChanges(geometry, { size, center: toBinned(center, bin) });
    if (digestRows([{ matrix }]) === saved.problem.matrix)
      return [await asFirstRelease.open(center), { ...options, pad }];
  }
  return [scan, options];
}
