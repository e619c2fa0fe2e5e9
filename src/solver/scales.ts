// Sizes of a problem, for tolerances and steps that do not depend on its units.

import type { Constraints } from "../method/constraints.js";
import { valueAt } from "../problem/checks.js";

export interface Scales {
  /** ‖ρ‖ at x = 0 over the rows: ‖b‖ for Ax = b. */
  atZero: number;
  /** The norm of all finite limits, the box's included. */
  limits: number;
  /** The largest |ρ_i| at x = 0. */
  largest: number;
  /** Rows with no entries whose limits exclude 0. */
  impossibleRows: { count: number; first: number };
}

/** The norm of all finite limits, and a typical distance from 0 to a face of the rows and the box. */
export function measureFaces(
  constraints: Constraints,
  problem: number,
): { limits: number; distance: number } {
  let [limits, logs, faces] = [0, 0, 0];
  const addFace = (limit: number, squaredNorm: number): void => {
    if (limit === 0 || !Number.isFinite(limit)) return;
    limits += limit * limit;
    if (squaredNorm === 0) return;
    logs += Math.log((limit * limit) / squaredNorm) / 2;
    faces++;
  };
  for (const { slabs } of constraints.rows) {
    for (const side of Object.values(slabs.limits[problem])) {
      for (const [row, limit] of side.array.entries()) addFace(limit, slabs.rows.squaredNorms[row]);
    }
  }
  const { box, unknowns } = constraints.problem;
  for (const side of box ? [box.min, box.max] : [])
    for (let j = 0; j < unknowns; j++) addFace(valueAt(side, j), 1);
  return { limits: Math.sqrt(limits), distance: faces > 0 ? Math.exp(logs / faces) : 0 };
}

export function measureScales(constraints: Constraints, problem: number): Scales {
  let [atZero, largest] = [0, 0];
  const impossibleRows = { count: 0, first: -1 };
  for (const { slabs, first } of constraints.rows) {
    const { squaredNorms, geometry } = slabs.rows;
    const [lower, upper] = [slabs.limits[problem].lower.array, slabs.limits[problem].upper.array];
    for (let row = 0; row < lower.length; row++) {
      const rho = lower[row] > 0 ? lower[row] : Math.min(upper[row], 0);
      atZero += rho * rho;
      largest = Math.max(largest, Math.abs(rho));
      // Noise on a ray that misses the image is no news.
      if (rho === 0 || geometry || squaredNorms[row] > 0) continue;
      if (impossibleRows.count++ === 0) impossibleRows.first = first + row;
    }
  }
  const limits = atZero > 0 ? 0 : measureFaces(constraints, problem).limits;
  return { atZero: Math.sqrt(atZero), limits, largest, impossibleRows };
}
