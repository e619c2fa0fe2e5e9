// The checks after a run: does the image explain the data, and if not, why?

import type { Result } from "../../solver/types.js";
import { rms } from "../calibrate/trial.js";
import { stackOfSlice } from "../calibrate/view-stack.js";
import { isFan } from "../geometry/slice.js";
import { hasUnitSources } from "../geometry/views.js";
import { listed } from "../listed.js";
import { FBP, type ReconstructOptions } from "../pipeline/types.js";
import { raySpacing } from "../priors/projections.js";
import type { Scan } from "../readers/open.js";
import { type Finding, findCause } from "./causes.js";
import { warnOfField } from "./field.js";
import { beyondNoise, noiseStrength } from "./noise.js";
import { CLEAR, findPathCause } from "./path.js";
import { fitOfSlice, type SliceFit } from "./slice-fit.js";
import type { Diagnosis, SmallScan, SolvedSlice } from "./types.js";
import { findBadViews, isShaken } from "./views.js";

type Figures = Pick<Result, "relativeResidual"> & { status: string; pad: number };

/** From this share of the data on, a misfit is reported even if no cause is found. */
const PLAIN = 0.1;
/** Views are not called shifted where the residual is less than this share of the data. */
const NEGLIGIBLE = 0.005;
/** Voxels alone leave a residual of up to this share of the data, divided by the number of them across the detector. */
const VOXEL_MISFIT = 1.2;

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))} %`;

function warnOfViews(views: readonly number[], angles: Float64Array): string[] {
  if (views.length === 0) return [];
  const list = listed(views.map((view) => `${view} (${Number(angles[view].toFixed(1))}°)`));
  const subject = views.length > 1 ? `views ${list} fit` : `view ${list} fits`;
  return [
    `${subject} much worse than the rest. Did the object move, or the beam fail? Try --align, or set a spoilt view to NaN.`,
  ];
}

/** A run that was cut short leaves a residual too. So a residual alone counts only where no small copy can be tried. */
async function explain(
  scan: Scan,
  fit: SliceFit,
  copy: SmallScan | undefined,
  noise: number,
  unexplained: number,
  options: ReconstructOptions,
): Promise<Finding | undefined> {
  const { geometry, slice, residual, pad } = fit;
  const isCircle = !scan.volume || scan.volume.orbit !== undefined;
  const isDirect = options.method === FBP;
  const bounds = isDirect ? { ...options, min: options.min ?? 0 } : options;
  const small = isCircle
    ? await findCause({ geometry, slice, noise, pad, bin: scan.bin ?? 1, options: bounds })
    : undefined;
  // Without a bound, filtered back-projection has no trouble with negative values.
  if (isDirect && small?.finding?.cause === "bounds" && options.min === undefined) return undefined;
  // Trials on a whole volume take time, so a scan that fits as well as voxels can is spared them. A rolled detector
  // spoils the middle plane too, so they may also better a doubtful cause from there.
  const { left = 1 } = small?.finding ?? {};
  const across = geometry.detectors * Math.min(1, raySpacing(geometry));
  const isDoubtful = small?.finding ? left > CLEAR : unexplained > VOXEL_MISFIT / across;
  const ofPath = copy && isDoubtful ? await findPathCause(copy, scan) : undefined;
  if (ofPath?.left !== undefined && ofPath.left < left) return ofPath;
  if (small?.finding) return small.finding;
  if (
    residual &&
    rms(residual) > NEGLIGIBLE * rms(slice.sinogram) &&
    isShaken(slice.sinogram, residual, geometry.detectors)
  )
    return { cause: "shifts", advice: "The views seem to be shifted against each other: add --align." };
  const hadTime =
    !isDirect &&
    ["iterations", "timeLimit", "tolerance", "noise"].every((name) => !Reflect.get(options, name));
  if (
    unexplained <= PLAIN ||
    !((small?.misfit ?? 0) > PLAIN / 2 || (hadTime && (scan.volume || (options.method ?? "auto") === "auto")))
  )
    return undefined;
  const flags = [
    ...(scan.volume && !isCircle && hasUnitSources(scan.volume) ? ["--parallel"] : []),
    ...(isFan(geometry) && isCircle ? ["--calibrate"] : []),
    "--align",
    ...(scan.volume && options.method ? ["--pad auto"] : []),
  ];
  return {
    cause: "unknown",
    advice: `No usual cause was found. Check the geometry and the flats, or try ${flags.join(" or ")}.`,
  };
}

/** `judged` is the slice that fits worst if slices were solved one by one, and else a copy of the 3-D scan. */
export async function diagnose(
  scan: Scan,
  { relativeResidual, status, pad }: Figures,
  judged: SolvedSlice | SmallScan | undefined,
  options: ReconstructOptions,
): Promise<{ warnings: string[]; diagnosis?: Diagnosis }> {
  const { detectors, angles } = scan.geometry;
  if (status === "aborted" || detectors < 16 || angles.length < 4) return { warnings: [] };
  const [solved, copy] = judged && "stack" in judged ? [undefined, judged] : [judged, undefined];
  const fit = await fitOfSlice(scan, solved, pad, options);
  const { index, slice, residual } = fit;
  const [scale, noise] = [rms(slice.sinogram), noiseStrength(slice.sinogram, detectors)];
  const own = rms(residual ?? []) / scale || 0;
  const misfit = solved ? own : Math.max(own, relativeResidual);
  // In an empty slice there is nothing to explain.
  const holdsObject = scale > 2 * noise;
  const finding = holdsObject
    ? await explain(scan, fit, copy, noise, beyondNoise(misfit, noise / scale), options)
    : undefined;
  const badViews =
    residual && holdsObject && !finding ? findBadViews(slice.sinogram, residual, detectors) : [];
  const verdict = `the image does not explain the data: its residual is ${percent(misfit)} of them, and their noise ${percent(noise / scale)}.`;
  const warnings = [
    ...(finding ? [`${verdict} ${finding.advice}`] : []),
    ...warnOfViews(badViews, angles),
    ...warnOfField(scan, !finding),
  ];
  if (index === undefined || !residual) return { warnings };
  const { data } = stackOfSlice({ ...slice, sinogram: residual }, detectors);
  const diagnosis: Diagnosis = {
    slice: index,
    misfit,
    noise: noise / scale || 0,
    ...(finding && { cause: finding.cause }),
    badViews,
    residual: { shape: [angles.length, detectors], data },
  };
  return { warnings, diagnosis: Object.defineProperty(diagnosis, "residual", { enumerable: false }) };
}
