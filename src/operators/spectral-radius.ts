import { randomStream } from "../core/random.js";
import type { Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";

const LEAST_STEPS = 6;
const MOST_STEPS = 60;
/** The estimate is taken once a step raises it by less than this share. */
const SETTLED = 5e-4;

/** The largest eigenvalue of a positive semidefinite tridiagonal matrix, by bisection on Sturm's count. */
function largestEigenvalue(diagonal: readonly number[], beside: readonly number[]): number {
  let low = Math.max(...diagonal);
  let high = low + 2 * Math.max(...beside);
  for (let round = 0; round < 40; round++) {
    const middle = (low + high) / 2;
    let pivot = 1;
    for (let i = 0; i < diagonal.length && pivot > 0; i++)
      pivot = middle - diagonal[i] - beside[i] * (beside[i] / pivot);
    if (pivot > 0) high = middle;
    else low = middle;
  }
  return low;
}

/**
 * The largest eigenvalue of diag(1/w)·N, for a symmetric positive semidefinite N, by Lanczos's iteration. The
 * estimate comes from below. It is the same in every run.
 */
export function spectralRadius(
  workspace: Workspace,
  times: (v: Vector, out: Vector) => void,
  w?: Vector,
): number {
  let [r, before, next] = ["current", "before", "next"].map((name) => workspace.temporary(`Lanczos ${name}`));
  const v = workspace.temporary("Lanczos direction");
  // Mostly positive, as the leading eigenvector of a matrix with no negative entries is.
  const random = randomStream(0);
  r.set((w ?? r.set(1)).toArray().map((weight) => (0.5 + random.next() / 2 ** 31) * Math.sqrt(weight)));
  before.set(0);
  const [diagonal, beside]: number[][] = [[], []];
  let radius = 0;
  for (let step = 0; step < MOST_STEPS; step++) {
    const beta = Math.sqrt(v.divide(r, w).dot(r));
    if (!(beta > (step > 0 ? 100 * workspace.engine.epsilon * radius : 0))) break;
    r.scale(1 / beta);
    times(v.scale(1 / beta), next);
    const alpha = next.dot(v);
    diagonal.push(alpha);
    beside.push(step > 0 ? beta : 0);
    const last = radius;
    radius = largestEigenvalue(diagonal, beside);
    if (step + 1 >= LEAST_STEPS && radius - last <= SETTLED * radius) break;
    next.add(-alpha, r).add(-beside[step], before);
    [before, r, next] = [r, next, before];
  }
  return radius;
}
