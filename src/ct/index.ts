export type { ScanGeometry } from "../problem/matrix-types.js";
export { evenAngles, type ParallelBeamOptions, parallelBeam } from "./geometry.js";
export { psnr } from "./metrics.js";
export { sheppLogan } from "./phantom.js";
export { backProject, type ProjectOptions, project } from "./project.js";
