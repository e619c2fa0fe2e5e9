// A scan as a feasibility problem.

import { checkKeys, checkLength, checkList, checkValues, isList, type Numbers } from "../core/checks.js";
import { pick } from "../core/options.js";
import { totalVariation } from "../objectives/total-variation.js";
import { box } from "../sets/box.js";
import { type Limits, linear } from "../sets/linear.js";
import { withDefaults } from "../solver/checkpoint/defaults.js";
import { ALL_KEYS, checkOptionValues } from "../solver/resolve.js";
import type { SolveOptions } from "../solver/types.js";
import { checkGeometry } from "./geometry/slice.js";
import type { ScanGeometry } from "./geometry/types.js";
import { defaultSettings } from "./settings.js";
import { asFloat64 } from "./statistics.js";

export interface Measured {
  sinogram: Numbers;
  /** Places in the sinogram that bind nothing. */
  masked?: Numbers;
  /** A factor in [0, 1] on each ray's step. A named method does without. */
  weights?: Numbers;
}

/** A masked ray is a slab open on both sides. */
export function limitsOf({ sinogram, masked = [] }: Measured): Limits {
  if (masked.length === 0) return { equals: sinogram };
  const [lower, upper] = [new Float64Array(sinogram), new Float64Array(sinogram)];
  for (let i = 0; i < masked.length; i++) [lower[masked[i]], upper[masked[i]]] = [-Infinity, Infinity];
  return { lower, upper };
}

/**
 * The options for `solve` that `fejer reconstruct` uses: the rays, x ≥ 0, total variation, and settings that suit
 * the data. Those given replace them; `constraints` replaces the box, and `objective: undefined` leaves TV out.
 *
 * @example
 * const { x } = await solve(await scanProblem(geometry, sinogram, { iterations: 20 }));
 */
export async function scanProblem(
  geometry: ScanGeometry,
  data: Numbers | Measured,
  options: Partial<SolveOptions> = {},
): Promise<SolveOptions> {
  checkGeometry(geometry, "scanProblem");
  const measured = isList(data) ? { sinogram: data } : data;
  checkKeys(measured, ["sinogram", "masked", "deadColumns", "weights"], "the data of scanProblem");
  checkList(measured.sinogram, "the sinogram");
  checkLength(measured.sinogram, geometry.shape[0], "the sinogram", "rays");
  if (!measured.masked?.length) checkValues(measured.sinogram, "the sinogram");
  checkKeys(options, ALL_KEYS, "scanProblem");
  checkOptionValues(options);
  const weights = (options.method ?? "auto") === "auto" ? measured.weights : undefined;
  const rays = linear(geometry, { ...limitsOf(measured), weights });
  const { constraints = [box({ min: 0 })] } = options;
  const shape = [geometry.size, geometry.size];
  const objective = "objective" in options ? options.objective : totalVariation({ shape });
  const given = { ...pick(options, Object.keys(options)), objective };
  const fitted = await defaultSettings(geometry, asFloat64(measured.sinogram), rays, given);
  return withDefaults({ ...given, constraints: [rays, ...constraints] }, fitted);
}
