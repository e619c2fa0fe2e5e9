// Stopping on noisy data, where iterates first approach the truth and then fit the noise.

import { LONGEST_LAG, lagProduct, rowViolations } from "../engine/violations.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";

/** The discrepancy principle needs a little room above the noise itself. */
const SAFETY = 1.02;
/** 95 % of white noise of length m has a colour below this / m. */
const WHITE = 4.55;
/** Iterations without a whiter residual after which the run stops. */
const PATIENCE = 2;
/** A residual of this colour whose Σ ρ² still falls by this factor is signal, even if it has become smoother. */
const SMOOTH = 0.25;
const FALLING = 0.9;

/**
 * Σ r_h² / h², where r_h is the residual's autocorrelation at lag h. By Parseval's identity this is, but for a
 * factor and the longer lags, the squared distance of the normalized cumulative periodogram from that of white
 * noise. It needs no Fourier transform.
 */
function colourOf({ point }: Run, { constraints }: Session): { colour: number; squares: number } {
  const sums = new Float64Array(LONGEST_LAG + 1);
  for (const { slabs } of constraints.rows) {
    const { rho } = rowViolations(slabs, point);
    for (let lag = 0; lag <= LONGEST_LAG; lag++) sums[lag] += lagProduct(rho, lag);
  }
  const [squares] = sums;
  const colour = sums.reduce((total, sum, lag) => (lag > 0 ? total + (sum / squares / lag) ** 2 : 0), 0);
  return { colour: squares > 0 ? colour : 0, squares };
}

function isWhitest(run: Run, session: Session): boolean {
  const { numbers } = run.point;
  const { colour, squares } = colourOf(run, session);
  const isSignal = colour > SMOOTH && squares < FALLING * (numbers.lastSquares ?? 0);
  numbers.lastSquares = squares;
  if (isSignal || colour < (numbers.leastColour ?? Infinity)) {
    numbers.leastColour = colour;
    numbers.whitestAt = run.iterations;
  }
  return colour * session.constraints.count <= WHITE || run.iterations - (numbers.whitestAt ?? 0) >= PATIENCE;
}

/** Whether all that is left of the residual is noise: of this norm, or with "auto" of any. */
export function isAtNoise(run: Run, session: Session, noise: number | "auto"): boolean {
  if (noise === "auto") return isWhitest(run, session);
  session.measure([run]);
  return run.residual <= SAFETY * noise;
}
