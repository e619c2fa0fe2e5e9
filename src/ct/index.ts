export type { ScanGeometry } from "../problem/matrix-types.js";
export { type FbpOptions, filteredBackProjection } from "./fbp.js";
export {
  evenAngles,
  type FanBeamOptions,
  fanBeam,
  type ParallelBeamOptions,
  parallelBeam,
} from "./geometry.js";
export { psnr, ssim } from "./metrics.js";
export { type NoiseOptions, poissonNoise } from "./noise.js";
export { phantom, sheppLogan } from "./phantom.js";
export { scanProblem } from "./problem.js";
export { backProject, type ProjectOptions, project } from "./project.js";
export type { ScanSlice } from "./scan/cleaner.js";
export { openScan, type Scan } from "./scan/open.js";
export type { ScanOptions } from "./scan/options.js";
export { systemMatrix } from "./system-matrix.js";
