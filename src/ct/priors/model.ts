// Gathers what the options and the scan say of the object.

import type { Values } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { DISCOUNTED } from "../../objectives/image/weighted-variation.js";
import { airLevel, noiseLevel, typicalDepth } from "../preprocess/object-support.js";
import type { Scan } from "../readers/open.js";
import { clamp, sum } from "../statistics.js";
import {
  anglesOf,
  isCircular,
  mainDirection,
  missingWedge,
  type Projections,
  sliceProjections,
} from "./projections.js";
import type { Model } from "./stages.js";
import { discCover, fitDisc, hullCover } from "./support.js";
import type { Findings } from "./types.js";

/** So few views leave as much open as a very narrow scan does. */
const FEW_VIEWS = 8;

export interface Knowledge extends Pick<Model, "min" | "max" | "run"> {
  support?: "disc" | "hull";
}

/** The greatest line integral of each ray over a stack's slices: the shadows of all of them together. */
export async function stackShadows(
  scan: Scan,
  { geometry }: { geometry: Scan["geometry"] },
  signal?: AbortSignal,
): Promise<Projections> {
  const sinogram = scan.sample.sinogram.slice();
  for (let slice = 0; scan.slices > 1 && slice < scan.slices && !signal?.aborted; slice++) {
    const own = (await scan.read(slice)).sinogram;
    for (let at = 0; at < own.length; at++) if (own[at] > sinogram[at]) sinogram[at] = own[at];
  }
  return sliceProjections(geometry, { sinogram, masked: new Uint32Array(0) });
}

async function supportOf(
  shadows: Projections,
  { sample: { sinogram }, geometry: { detectors } }: Scan,
  { support, run }: Knowledge,
  { report, warnings }: Findings,
): Promise<{ cover?: Values; isOutline: boolean }> {
  if (!support) return { isOutline: false };
  const [depth, noise] = [typicalDepth(sinogram), noiseLevel(sinogram, detectors)];
  const air = airLevel(sinogram, detectors) ?? 0;
  // A disc's edge is steep, and is best found above the scatter around it. A hull must not cut off a faint part.
  const contrast = {
    air,
    threshold: Math.max((support === "disc" ? 0.05 : 0.015) * (depth - air), 3 * noise),
  };
  const fit = support === "disc" ? fitDisc(shadows, contrast) : undefined;
  const cover = fit ? discCover(fit.disc, shadows.geometry) : await hullCover(shadows, contrast, run.threads);
  const supportShare = sum(cover) / cover.length;
  if (supportShare === 0)
    throw new FejerError(
      "invalid-value",
      `no pixel lies within all of the shadows, so --support ${support} is empty. Check --center and --angles.`,
    );
  if (fit?.doubt) warnings.add(fit.doubt);
  Object.assign(report, { support, supportShare }, fit && { disc: fit.disc });
  report.estimated.push(fit ? "disc" : "supportShare");
  return { cover, isOutline: fit !== undefined && !fit.doubt };
}

/** Without materials, and with a typical value that is still to be found. */
export async function modelOf(
  shadows: Projections,
  scan: Scan,
  known: Knowledge,
  findings: Findings,
): Promise<Model> {
  const { geometry } = shadows;
  const { sinogram } = scan.sample;
  const { axis, share } = mainDirection(geometry);
  const isNarrow = missingWedge(geometry) > 0 || !isCircular(geometry);
  const narrowness = isNarrow ? clamp((share - 0.5) / 0.45, 0, 1) : 0;
  const sparseness = FEW_VIEWS / anglesOf(geometry).length;
  return {
    geometry,
    min: known.min,
    max: known.max,
    run: known.run,
    ...(await supportOf(shadows, scan, known, findings)),
    materials: [],
    typical: 0,
    noise: noiseLevel(sinogram, scan.geometry.detectors) / typicalDepth(sinogram) || 0,
    direction: narrowness > 0 ? axis.map((part) => part * (1 - (1 - DISCOUNTED) * narrowness)) : undefined,
    effort: clamp(Math.max(narrowness, sparseness), 0.15, 1),
  };
}
