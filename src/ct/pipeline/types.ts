// What `reconstruct` takes and gives.

import type { Comparison } from "../../analysis/twin/compare.js";
import type { Numbers, Values } from "../../core/checks.js";
import type { NdArray } from "../../io/ndarray.js";
import type { Objective } from "../../objectives/kinds.js";
import type { RealArray } from "../../runtime/engine.js";
import type { CheckpointOptions, Progress, Result, SolveOptions } from "../../solver/types.js";
import type { FilterName } from "../analytic/ramp-filter.js";
import type { Calibration } from "../calibrate/index.js";
import type { Shift } from "../calibrate/view-stack.js";
import type { Diagnosis } from "../diagnose/types.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import type { ObjectOptions, PriorReport } from "../priors/types.js";
import type { Tuning } from "../tune.js";
import type { CheckpointStore } from "./checkpoints.js";
import type { Ranks } from "./ranks.js";

/** The value of `method` and of `x0` that stands for filtered back-projection. */
export const FBP = "fbp";

/**
 * A scan in memory.
 *
 * @example
 * const data: ScanData = { geometry: parallelBeam({ angles: evenAngles(90), detectors: 256 }), sinogram };
 */
export interface ScanData {
  geometry: ScanGeometry | VolumeGeometry;
  /** Line integrals [view, detector], or a stack [view, slice, detector]. Samples that are not finite are masked. */
  sinogram: Numbers | NdArray;
}

/**
 * What a reconstruction is busy with: a trial of `tune`, one slice's filtered back-projection, or the iterations
 * on `count` slices from `slice` on. A 3-D scan also tells of the `memory` that it needs for a padded `shape`, and of
 * the `share` that is done of reading its rows, of FDK's views, and of all its sweeps.
 *
 * @example
 * await reconstruct(scan, { onProgress: (progress) => console.log(progress.stage) });
 */
export type ReconstructProgress =
  | { stage: "tune"; iteration: number; predictionError: number }
  | { stage: "coarse" }
  | { stage: "priors"; priors: PriorReport }
  | { stage: "fbp"; slice: number }
  | { stage: "solve"; slice: number; count: number; pad: number; iterations: number | undefined }
  | { stage: "memory"; bytes: number; shape: readonly number[] }
  | { stage: "read" | "fdk" | "sweep"; share: number };

type SolverPart = Omit<
  SolveOptions,
  "constraints" | "objective" | "method" | "x0" | "worker" | "onIteration" | keyof CheckpointOptions
>;

/**
 * The options of `reconstruct`: the solver's, and those below. An image is row-major, without the padding, and
 * holds for every slice. In a 3-D scan it is a volume.
 *
 * @example
 * const options: ReconstructOptions = { support: "circle", max: 0.05, tune: true };
 */
export interface ReconstructOptions extends SolverPart, ObjectOptions {
  /** Any method of `solve`, or filtered back-projection. */
  method?: SolveOptions["method"] | "fbp" | "fdk";
  /** A number, an image, each slice's filtered back-projection, or a reconstruction on coarser grids. */
  x0?: Values | "coarse" | "fbp" | "fdk";
  /** Of filtered back-projection. Default: "ramp" for the method, and "hann" for the start. */
  filter?: FilterName;
  /** Default: 0, and no bound for filtered back-projection. */
  min?: Values;
  max?: Values;
  /** The image is 0 outside its own circle; outside a disc fitted to the shadows; outside any shadow; or where this image is 0. */
  support?: "circle" | "disc" | "hull" | Numbers;
  /** Default: total variation. A function gets the shape of the padded grid, and may return no objective. */
  objective?:
    | Objective
    | "none"
    | ((shape: readonly number[]) => Objective | undefined | Promise<Objective | undefined>);
  /** More pixels to solve for on each side. Default: "auto"; 0 with a named method, a support or a ready objective. */
  pad?: number | "auto";
  /** Chooses `stepScale` and `iterations` by predicting views that are left out. */
  tune?: boolean;
  /** Also runs without superiorization, as `compare` does. */
  compare?: boolean;
  /** False skips the checks of how well the image explains the data. Default: as `openScan` was told, or true. */
  checks?: boolean;
  onProgress?: (progress: ReconstructProgress) => void;
  /** `problem` is the slice, and `x` its image. The run waits for a promise. */
  onIteration?: (progress: Progress) => unknown;
  /** Takes the finished slices in order, so that the volume is never held whole. The run waits for a promise. */
  onSlice?: (image: RealArray, slice: number) => unknown;
  checkpoints?: CheckpointStore;
  /** @internal */
  ranks?: Ranks;
}

export type IterativeOptions = ReconstructOptions & Pick<SolveOptions, "method">;

/**
 * The figures of filtered back-projection, which does not iterate and so has statuses of its own.
 *
 * @example
 * const { status, relativeResidual }: FbpResult = await reconstruct(scan, { method: "fbp" });
 */
export interface FbpResult
  extends Pick<
    Result,
    "x" | "residual" | "relativeResidual" | "maxViolation" | "seconds" | "engine" | "warnings"
  > {
  status: "done" | "aborted";
  iterations: 0;
  objective: null;
  settings: { method: "fbp"; filter: FilterName };
}

/** The result of a run, or of a run and its twin. */
export type Outcome = Result | Comparison;

/** What the pipeline chose, beside the solver's settings. */
export interface Choices {
  /** The pixels that were solved for on each side, and cropped. */
  pad: number;
  /** In a 3-D scan: the voxels that were solved for at both ends of [z, y, x]. `pad` is the larger of the last two. */
  margins?: number[];
  tuning?: Tuning;
}

export interface VolumeSummary {
  /** Of `x`: the whole volume, or with `onSlice` only its middle slice. */
  shape: number[];
  scan: {
    center: number;
    slices: number;
    /** Fewer than `slices` if the run was aborted. The others are 0. */
    finishedSlices: number;
    /** How many samples held no measurement. */
    masked: number;
    deadColumns: number[];
  };
}

/**
 * The volume `x` with its `shape`, and the figures of all slices together.
 *
 * @example
 * const { x, shape, relativeResidual, warnings }: Reconstruction = await reconstruct(scan);
 */
export type Reconstruction<Figures = Outcome | FbpResult> = Figures &
  Choices &
  VolumeSummary & {
    priors?: PriorReport;
    diagnosis?: Diagnosis;
    calibration?: Calibration;
    shifts?: Shift[];
  };
