// The anchor ĉ: given, or sought by the unperturbed method.

import type { Values } from "../core/checks.js";
import type { BoundObjective } from "../objectives/types.js";
import type { Gap, Vector } from "../runtime/vector.js";
import { type LoopOptions, loopOptionsOf, runLoop } from "../solver/loop.js";
import type { Session } from "../solver/session.js";
import { solve } from "../solver/solve.js";
import { holdsOnOwnScale } from "../solver/stopping/balance.js";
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
/** A twin that ends below this relative residual may be slow on a consistent system, as with few views. */
const SLOW = 3e-3;
/** Multiply-adds that take well under a second, and what a pass costs beside its entries. */
const CHEAP_WORK = 2e7;
const PASS_OVERHEAD = 4000;

/** The passes that a small problem can afford. */
export const cheapPasses = ({ problem }: Session): number =>
  Math.ceil(CHEAP_WORK / (problem.entries + 10 * problem.unknowns + PASS_OVERHEAD));

export const isLarge = ({ problem }: Session): boolean => problem.entries + problem.unknowns >= LARGE;

const feasibleAt = ({ settings }: Session): number =>
  Math.max(STRICTEST, Math.min(LOOSER * settings.tolerance, LOOSEST));

const anchorTolerance = (session: Session): number =>
  Math.max(isLarge(session) ? ROUGH : 0, feasibleAt(session));

/** The objective as the user reads it is this times φ. */
export const senseOf = ({ objective }: Session): number => (objective?.isMaximized ? -1 : 1);

function describePoint(
  session: Session,
  x: Vector,
  iterations: number | null,
  gap?: Gap,
  tolerance = feasibleAt(session),
): Probed {
  const point = { x, problem: 0 };
  const { squared, largest } = gap ?? session.constraints.residuals([point])[0];
  const residual = Math.sqrt(squared);
  // With no limit to measure against, the run's scale is its start's residual, which may be anything.
  const { scales, progress, startSize } = session.runs[0];
  const scale = scales.atZero || Math.max(scales.limits, iterations === null ? 0 : progress.residualScale);
  const relativeResidual = residual / (scale || x.norm() || 1);
  return {
    x: x.toArray(),
    iterations,
    residual,
    relativeResidual,
    maxViolation: largest,
    objective: senseOf(session) * (session.objective as BoundObjective).value(x),
    isFeasible:
      relativeResidual <= tolerance &&
      holdsOnOwnScale(
        point,
        { squared, largest },
        session.constraints,
        tolerance,
        iterations ? startSize : 0,
      ),
  };
}

/** How feasible a given point is, and its objective. */
export const probe = (session: Session, values: Values): Probed =>
  describePoint(session, session.workspace.temporary("probed").set(values), null);

/** The twin's iterate, once it is feasible or has used up the run's limits. The solve takes `settlesAt` or more. */
async function followTwin(session: Session, loop: LoopOptions, settlesAt: number): Promise<Probed> {
  session.start([{}], false);
  const [run] = session.runs;
  const { iterations = Infinity, tolerance = 0 } = loop;
  const goOn = async (limits: LoopOptions): Promise<Probed> => {
    run.status = undefined;
    await runLoop(session, { ...loop, noise: undefined, ...limits });
    return {
      ...describePoint(session, run.point.x, run.iterations, run.exact, anchorTolerance(session)),
      isOnTwin: true,
    };
  };
  if (!isLarge(session))
    return goOn({ tolerance: TIGHT, iterations: Math.max(loop.iterations ?? 0, cheapPasses(session)) });

  const rough = anchorTolerance(session);
  let anchor = await goOn({ tolerance: rough });
  const affordable = Math.min(iterations, Math.floor(settlesAt / 2));
  if (run.status === "converged" && run.iterations < affordable && anchor.residual > 0)
    anchor = await goOn({ tolerance: tolerance || TIGHT, iterations: affordable });
  return anchor;
}

/**
 * Any feasible point will do. So where the twin fails, a linear program's own method has a try, and on another
 * system the default steps, which take out what the projections are slowest to.
 */
export async function seekAnchor(
  session: Session,
  options: SolveOptions,
  settlesAt: number,
): Promise<Probed> {
  const { constraints, objective, x0, signal, toleranceOn, timeLimit, threads } = options;
  const twin = await followTwin(session, loopOptionsOf(session, { signal }), settlesAt);
  const isProgram = toleranceOn === "rows";
  const isSlow =
    twin.relativeResidual < SLOW && session.runs[0].status !== "stalled" && options.iterations === undefined;
  if (twin.isFeasible || !(isProgram || isSlow)) return twin;
  const own = isProgram ? { toleranceOn, tolerance: FIRM } : { objective };
  const { x, iterations } = await solve({ constraints, x0, signal, timeLimit, threads, ...own });
  const found = session.workspace.temporary("probed").set(x);
  const other = {
    ...describePoint(session, found, null, undefined, Math.max(isProgram ? 0 : ROUGH, feasibleAt(session))),
    iterations,
  };
  return other.residual < twin.residual ? other : twin;
}
