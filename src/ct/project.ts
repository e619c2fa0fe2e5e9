import type { RealArray } from "../engine/engine.js";
import type { Precision } from "../engine/platform.js";
import { fillChecked } from "../engine/slabs.js";
import { Space } from "../engine/space.js";
import { checkKeys, checkLength, checkList, checkValues } from "../problem/checks.js";
import { checkMatrix } from "../problem/matrix.js";
import type { Matrix, Numbers } from "../problem/matrix-types.js";
import { countEntries } from "../problem/row-reader.js";
import { checkOptionValues, threadsFor } from "../solver/resolve.js";

export interface ProjectOptions {
  /** Default f64. */
  precision?: Precision;
  threads?: number;
}

async function apply(
  matrix: Matrix,
  values: Numbers,
  isAdjoint: boolean,
  options: ProjectOptions,
): Promise<RealArray> {
  const [rows, unknowns] = checkMatrix(matrix);
  const [name, length, of] = isAdjoint ? ["the sinogram", rows, "rays"] : ["the image", unknowns, "pixels"];
  checkKeys(options, ["precision", "threads"], isAdjoint ? "backProject" : "project");
  checkOptionValues(options);
  checkList(values, name);
  checkLength(values, length, name, of);
  checkValues(values, name);
  const { threads } = threadsFor(countEntries(matrix), options.threads);
  const space = await Space.open({ unknowns, precision: options.precision ?? "f64", threads });
  try {
    const operator = space.operator(matrix);
    const input = fillChecked(space.vector(length), values, name);
    return (
      isAdjoint ? operator.adjoint(input, space.vector()) : operator.forward(input, space.vector(rows))
    ).toArray();
  } finally {
    space.dispose();
  }
}

/** The sinogram A x of an image, for a scan geometry or any other matrix. */
export const project = (matrix: Matrix, image: Numbers, options: ProjectOptions = {}): Promise<RealArray> =>
  apply(matrix, image, false, options);

/** Aᵀ y: the exact adjoint of `project`, with no filter. */
export const backProject = (
  matrix: Matrix,
  sinogram: Numbers,
  options: ProjectOptions = {},
): Promise<RealArray> => apply(matrix, sinogram, true, options);
