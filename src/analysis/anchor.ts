// The anchor ĉ: given, or sought by the unperturbed method.

import type { Vector } from "../engine/vector.js";
import type { BoundObjective } from "../objectives/types.js";
import type { Values } from "../problem/checks.js";
import { type Course, courseOf, drive } from "../solver/drive.js";
import type { Session } from "../solver/session.js";
import { solve } from "../solver/solve.js";
import type { SolveOptions } from "../solver/types.js";
import type { Anchor } from "./types.js";

export interface Probed extends Anchor {
  isFeasible: boolean;
  /** Whether it is an iterate of the twin. */
  isOnTwin?: boolean;
}

/** A relative residual up to this counts as feasible, whatever the tolerance. */
const FEASIBLE = 1e-6;
/** From this many entries on, the analysis must not cost more than the solve. */
const LARGE = 100_000;
/** A large problem's anchor stops this much short of the tolerance, which pays for the lower bound. */
const LOOSER = 10;
/** On a small problem, nearly exact feasibility is cheap. */
const TIGHT = 1e-13;
/** The tolerance on each row of a linear program's anchor. */
const FIRM = 1e-9;
/** Multiply-adds that take well under a second, and what a pass costs beside its entries. */
const CHEAP_WORK = 2e7;
const PASS_OVERHEAD = 4000;

/** The passes that a small problem can afford. */
export const cheapPasses = ({ problem }: Session): number =>
  Math.ceil(CHEAP_WORK / (problem.entries + 10 * problem.unknowns + PASS_OVERHEAD));

export const isLarge = ({ problem }: Session): boolean => problem.entries + problem.unknowns >= LARGE;

const feasibleAt = ({ settings }: Session): number => LOOSER * Math.max(settings.tolerance, FEASIBLE);

/** The objective as the user reads it is this times φ. */
export const senseOf = ({ objective }: Session): number => (objective?.isMaximized ? -1 : 1);

function describePoint(session: Session, x: Vector, iterations: number | null): Probed {
  const [{ squared, largest }] = session.constraints.residuals([{ x, problem: 0 }]);
  const residual = Math.sqrt(squared);
  // With no limit to measure against, the run's scale is its start's residual, which may be anything.
  const { scales, residualScale } = session.runs[0];
  const scale = scales.atZero || Math.max(scales.limits, iterations === null ? 0 : residualScale);
  const relativeResidual = residual / (scale || x.norm() || 1);
  return {
    x: x.toArray(),
    iterations,
    residual,
    relativeResidual,
    maxViolation: largest,
    objective: senseOf(session) * (session.objective as BoundObjective).value(x),
    isFeasible: relativeResidual <= feasibleAt(session),
  };
}

/** How feasible a given point is, and its objective. */
export const probe = (session: Session, values: Values): Probed =>
  describePoint(session, session.space.temporary("probed").set(values), null);

/** The twin's iterate, once it is feasible or has used up the run's limits. */
async function followTwin(session: Session, course: Course): Promise<Probed> {
  session.start([{}], false);
  const limits = isLarge(session)
    ? { tolerance: feasibleAt(session) }
    : { tolerance: TIGHT, iterations: Math.max(course.iterations ?? 0, cheapPasses(session)) };
  await drive(session, { ...course, ...limits });
  const [{ point, iterations }] = session.runs;
  return { ...describePoint(session, point.x, iterations), isOnTwin: true };
}

/** Any feasible point will do, so where the twin fails on a linear program, the method made for those has a try. */
export async function seekAnchor(session: Session, options: SolveOptions): Promise<Probed> {
  const { constraints, x0, signal, toleranceOn, timeLimit, threads } = options;
  const twin = await followTwin(session, courseOf(session, { signal }));
  if (twin.isFeasible || toleranceOn !== "rows") return twin;
  const { x, iterations } = await solve({
    constraints,
    x0,
    signal,
    toleranceOn,
    timeLimit,
    threads,
    tolerance: FIRM,
  });
  const other = { ...probe(session, x), iterations };
  return other.residual < twin.residual ? other : twin;
}
