// An extrapolated step σ is the longest that is sure to approach every feasible point. On an inconsistent system there
// is no such point, σ grows without bound, and the residual jumps. So σ has a ceiling, which halves when the residual
// goes wrong, and doubles when it sets a new low. At worst the method is left with plain steps.

import type { IterateState } from "./iterate-state.js";

export const safeguardState = () => ({
  ceiling: undefined as number | undefined,
  /** The σ that the ceiling falls from. */
  longest: undefined as number | undefined,
  lastResidual: Infinity,
  leastResidual: Infinity,
  /** Iterations since the last new low. */
  waited: 0,
});

export interface Safeguard {
  /** The range of the ceiling. */
  plain: number;
  highest: number;
  /** The share of the least residual so far that a new low must be under. */
  newLow: number;
  /** Iterations without a new low after which the ceiling falls. Without this, it falls whenever the residual rises. */
  patience?: number;
}

/** Call it once an iteration, when the point has its `sweepResidual`. */
export function reviseCeiling(point: IterateState, { plain, highest, newLow, patience }: Safeguard): void {
  const own = point.state(safeguardState);
  const { ceiling, longest = ceiling ?? plain, waited } = own;
  const residual = point.sweepResidual;
  const isLow = residual < newLow * own.leastResidual;
  if (patience === undefined ? residual > 1.05 * own.lastResidual : !isLow && waited >= patience)
    own.ceiling = Math.max(plain, (patience ? (ceiling ?? longest) : longest) / 2);
  else if (isLow) own.ceiling = ceiling && Math.min(highest, 2 * ceiling);
  if (isLow) Object.assign(own, { leastResidual: residual, longest: undefined });
  Object.assign(own, { waited: isLow ? 0 : waited + 1, lastResidual: residual });
}
