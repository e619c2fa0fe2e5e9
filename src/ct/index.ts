import { registerScans } from "./projectors/index.js";

export { type FbpOptions, filteredBackProjection } from "./analytic/fbp.js";
export type { Calibration } from "./calibrate/index.js";
export type { Cause, Diagnosis } from "./diagnose/types.js";
export {
  evenAngles,
  type FanBeamOptions,
  fanBeam,
  type ParallelBeamOptions,
  parallelBeam,
} from "./geometry/slice.js";
export type { ScanGeometry, VolumeGeometry } from "./geometry/types.js";
export { type ConeBeamOptions, coneBeam, type VectorBeamOptions, vectorBeam } from "./geometry/volume.js";
export type { CheckpointStore } from "./pipeline/checkpoints.js";
export type {
  FbpResult,
  Reconstruction,
  ReconstructOptions,
  ReconstructProgress,
  ScanData,
} from "./pipeline/types.js";
export type { ScanSlice } from "./preprocess/cleaner.js";
export { segment } from "./priors/segment.js";
export type { PriorReport } from "./priors/types.js";
export { scanProblem } from "./problem.js";
export { backProject, type ProjectOptions, project } from "./projectors/project.js";
export { systemMatrix } from "./projectors/system-matrix.js";
export { openScan, type Scan } from "./readers/open.js";
export type { ScanOptions } from "./readers/options.js";
export { reconstruct } from "./reconstruct.js";
export { type Ellipsoid, projectPhantom, volumePhantom } from "./simulation/ellipsoids.js";
export { psnr, ssim } from "./simulation/metrics.js";
export { type NoiseOptions, poissonNoise } from "./simulation/noise.js";
export { phantom, sheppLogan } from "./simulation/phantom.js";

registerScans();
