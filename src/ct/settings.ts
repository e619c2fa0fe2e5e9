import type { ScanGeometry } from "../problem/matrix-types.js";
import type { SolveOptions } from "../solver/types.js";

export function defaultSettings(
  _geometry: ScanGeometry,
  _sinogram: Float64Array,
  given: Partial<SolveOptions>,
): Partial<SolveOptions> {
  return {
    precision: "f32",
    ...(given.timeLimit === undefined && { iterations: 30 }),
    ...((given.method ?? "auto") === "auto" && { relaxation: 0.3 }),
  };
}
