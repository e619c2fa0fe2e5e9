// Stopping on noisy data, where iterates first approach the truth and then fit the noise.

import type { StateKind } from "../../methods/iterate-state.js";
import type { Vector } from "../../runtime/vector.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import type { RunOptions } from "../types.js";

/** The discrepancy principle needs a little room above the noise itself. */
const SAFETY = 1.02;
/** The longest lag whose products end within the zeros that follow a vector. */
const LONGEST_LAG = 12;
/** 95 % of white noise of length m has a colour below this / m. */
const WHITE = 4.55;
/** Iterations without a whiter residual after which the run stops. */
const PATIENCE = 2;
/** A residual of this colour whose Σ ρ² still falls by this factor is signal, even if it has become smoother. */
const SMOOTH = 0.25;
const FALLING = 0.9;

const countRows = ({ constraints }: Session): number =>
  constraints.rows.reduce((sum, { slabs }) => sum + slabs.operator.rowCount, 0);

/**
 * Σ r_h² / h², where r_h is the residual's autocorrelation at lag h. By Parseval's identity this is, but for a
 * factor and the longer lags, the squared distance of the normalized cumulative periodogram from that of white
 * noise. It needs no Fourier transform.
 */
function colourOf({ point }: Run, { constraints }: Session): { colour: number; squares: number } {
  const sums = new Float64Array(LONGEST_LAG + 1);
  for (const { slabs } of constraints.rows) {
    const { rho } = slabs.violations(point);
    for (let lag = 0; lag <= LONGEST_LAG; lag++) sums[lag] += rho.dot(rho.from(lag));
  }
  const [squares] = sums;
  const colour = sums.reduce((total, sum, lag) => (lag > 0 ? total + (sum / squares / lag) ** 2 : 0), 0);
  return { colour: squares > 0 ? colour : 0, squares };
}

const whitenessState = () => ({ lastSquares: 0, leastColour: Infinity, whitestAt: 0 });

function isWhitest(run: Run, session: Session): boolean {
  const own = run.point.state(whitenessState);
  const { colour, squares } = colourOf(run, session);
  const isSignal = colour > SMOOTH && squares < FALLING * own.lastSquares;
  own.lastSquares = squares;
  if (isSignal || colour < own.leastColour) {
    own.leastColour = colour;
    own.whitestAt = run.iterations;
  }
  return colour * countRows(session) <= WHITE || run.iterations - own.whitestAt >= PATIENCE;
}

const monotoneStates = new WeakMap<Session, StateKind<{ lastViolations: Vector }>>();

/** ⟨r, r + r′⟩ / 2‖r‖, for the residuals r and r′ of the last two iterations (Hämarik and Tautenhahn, 2001). */
function monotoneError({ point, iterations }: Run, session: Session): number {
  const kind =
    monotoneStates.get(session) ??
    ((workspace) => ({ lastViolations: workspace.vector(countRows(session)) }));
  monotoneStates.set(session, kind);
  const { lastViolations: last } = point.state(kind);
  const now = session.constraints.violations(point, session.workspace.temporary("violations", last.length));
  const error = iterations > 1 ? (last.dot(last) + last.dot(now)) / (2 * last.norm()) || 0 : Infinity;
  last.copy(now);
  return error;
}

/** Whether all that is left of the residual is noise: of this norm, or with "auto" of any. */
export function isAtNoise(
  run: Run,
  session: Session,
  noise: number | "auto",
  rule?: RunOptions["noiseRule"],
): boolean {
  if (noise === "auto") return isWhitest(run, session);
  if (rule === "monotone-error") return monotoneError(run, session) <= SAFETY * noise;
  session.measure([run]);
  return run.residual <= SAFETY * noise;
}
