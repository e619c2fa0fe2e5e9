// The files of --out and --out-ax.

import { resolve } from "node:path";
import { FejerError } from "../../core/errors.js";
import { matricesOf } from "../../methods/problem.js";
import { shapeOf } from "../../operators/matrix.js";
import type { RealArray } from "../../runtime/engine.js";
import { multiply } from "../../solver/multiply.js";
import { loadMatrix } from "../files/input.js";
import { prepareOutput } from "../files/output.js";
import type { System, SystemFlags } from "../system.js";
export interface SolutionOutput {
  write(x: RealArray): Promise<void>;
}

/** Checks, before a run, that the files can be written. Undefined if there are none. */
export async function prepareSolution(
  path: string,
  { options, shape }: System,
  { out, outAx, checkpoint, threads }: SystemFlags,
): Promise<SolutionOutput | undefined> {
  const ofX = out === undefined ? undefined : await prepareOutput(out, shape);
  if (outAx === undefined) return ofX;
  const matrices = matricesOf(options);
  if (matrices.length === 0)
    throw new FejerError("invalid-option", `--out-ax needs a matrix, and ${path} has none`);
  const [rival] =
    Object.entries({ out, checkpoint }).find(([, name]) => name && resolve(name) === resolve(outAx)) ?? [];
  if (rival)
    throw new FejerError(
      "invalid-option",
      `--out-ax and --${rival} both name ${outAx}. Give each a file of its own.`,
    );
  const ofAx = await prepareOutput(outAx, [matrices.reduce((rows, matrix) => rows + shapeOf(matrix)[0], 0)]);
  return {
    async write(x) {
      await ofX?.write(x);
      const products = [];
      // Under MPI the matrix is still in its file, and each rank has read only its own rows.
      for (const matrix of matrices)
        products.push(await multiply("read" in matrix ? await loadMatrix(path) : matrix, x, { threads }));
      for (const product of products) await ofAx.append(product);
      await ofAx.finish();
    },
  };
}
