// The anchor ĉ: given, or sought by the unperturbed method.

import type { Gap, Vector } from "../engine/vector.js";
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

/** A point counts as feasible up to this many times the tolerance, within these bounds on its relative residual. */
const LOOSER = 10;
const [STRICTEST, LOOSEST] = [1e-5, 1e-2];
/** From this many entries on, the analysis must not cost more than the solve. */
const LARGE = 100_000;
/** Where the solve is little more than its twin, the anchor may stop here, which pays for the lower bound. */
const ROUGH = 1e-4;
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

const feasibleAt = ({ settings }: Session): number =>
  Math.max(STRICTEST, Math.min(LOOSER * settings.tolerance, LOOSEST));

/** The objective as the user reads it is this times φ. */
export const senseOf = ({ objective }: Session): number => (objective?.isMaximized ? -1 : 1);

function describePoint(session: Session, x: Vector, iterations: number | null, gap?: Gap): Probed {
  const { squared, largest } = gap ?? session.constraints.residuals([{ x, problem: 0 }])[0];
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

/** The twin's iterate, once it is feasible or has used up the run's limits. The solve takes `settlesAt` or more. */
async function followTwin(session: Session, course: Course, settlesAt: number): Promise<Probed> {
  session.start([{}], false);
  const [run] = session.runs;
  const { iterations = Infinity, tolerance = 0 } = course;
  const goOn = async (limits: Course): Promise<Probed> => {
    run.status = undefined;
    await drive(session, { ...course, noise: undefined, ...limits });
    return { ...describePoint(session, run.point.x, run.iterations, run.exact), isOnTwin: true };
  };
  if (!isLarge(session))
    return goOn({ tolerance: TIGHT, iterations: Math.max(course.iterations ?? 0, cheapPasses(session)) });

  const rough = Math.max(ROUGH, feasibleAt(session));
  let anchor = await goOn({ tolerance: rough });
  const affordable = Math.min(iterations, Math.floor(settlesAt / 2));
  if (run.status === "converged" && run.iterations < affordable && anchor.residual > 0)
    anchor = await goOn({ tolerance: tolerance || TIGHT, iterations: affordable });
  return { ...anchor, isFeasible: anchor.relativeResidual <= rough };
}

/** Any feasible point will do, so where the twin fails on a linear program, the method made for those has a try. */
export async function seekAnchor(
  session: Session,
  options: SolveOptions,
  settlesAt: number,
): Promise<Probed> {
  const { constraints, x0, signal, toleranceOn, timeLimit, threads } = options;
  const twin = await followTwin(session, courseOf(session, { signal }), settlesAt);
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
