import type { Operator } from "./operator.js";
import type { Space } from "./space.js";
import type { Vector } from "./vector.js";

/** The diagonals of M and D. Neither may be negative; one that is left out is all ones. */
export interface Weighting {
  rows?: Vector;
  columns?: Vector;
}

const [LEAST_STEPS, MOST_STEPS, SETTLED] = [8, 100, 1e-4];

/**
 * ‖M^½ A D^½‖₂ by power iteration, so that its square is the spectral radius of D Aᵀ M A. The estimate is never
 * too high, and is the same on every run. It allocates, so call it when binding and not in a loop.
 */
export function largestSingularValue(
  operator: Pick<Operator, "rowCount" | "forward" | "adjoint">,
  space: Space,
  { rows, columns }: Weighting = {},
): number {
  const [v, x] = [space.temporary("power iterate"), space.temporary("weighted power iterate")];
  const y = space.vector(operator.rowCount);
  // Mostly positive, as the leading vector of a scan or a dose matrix is, but orthogonal to no simple pattern.
  for (let j = 0, state = 1; j < v.length; j++) {
    state = (state * 48271) % 2147483647;
    v.array[j] = state / 2147483647 - 0.25;
  }
  let [estimate, scale] = [0, 0];
  for (let step = 0; step < MOST_STEPS; step++) {
    const length = Math.sqrt(v.dot(columns ? x.multiply(columns, v) : x.copy(v)));
    const previous = estimate;
    estimate = Math.sqrt(length * scale);
    if (!(length > 0) || (step >= LEAST_STEPS && estimate - previous <= SETTLED * estimate)) break;
    operator.forward(x.combine(1 / length, x, 0, x), y);
    if (rows) y.multiply(rows, y);
    // Scaling here too keeps the squares of very large or small entries out of the vectors.
    scale = y.norm();
    if (!(scale > 0)) return 0;
    operator.adjoint(y.combine(1 / scale, y, 0, y), v);
  }
  return estimate;
}
