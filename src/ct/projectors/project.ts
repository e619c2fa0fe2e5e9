import { checkKeys, type Numbers } from "../../core/checks.js";
import type { Matrix } from "../../operators/matrix-types.js";
import type { RealArray } from "../../runtime/engine.js";
import type { Precision } from "../../runtime/platform.js";
import { multiplyNamed } from "../../solver/multiply.js";

/** How `project` and `backProject` work. */
export interface ProjectOptions {
  /** Default f64. */
  precision?: Precision;
  threads?: number;
}

/**
 * The sinogram A x of an image, for a scan geometry or any other matrix.
 * @example const sinogram = await project(geometry, sheppLogan(256));
 */
export async function project(
  matrix: Matrix,
  image: Numbers,
  options: ProjectOptions = {},
): Promise<RealArray> {
  checkKeys(options, ["precision", "threads"], "project");
  return multiplyNamed(matrix, image, options, ["the image", "pixels"]);
}

/**
 * Aᵀ y: the exact adjoint of `project`, with no filter.
 * @example const blurred = await backProject(geometry, sinogram);
 */
export async function backProject(
  matrix: Matrix,
  sinogram: Numbers,
  options: ProjectOptions = {},
): Promise<RealArray> {
  checkKeys(options, ["precision", "threads"], "backProject");
  return multiplyNamed(matrix, sinogram, { ...options, transpose: true }, ["the sinogram", "rays"]);
}
