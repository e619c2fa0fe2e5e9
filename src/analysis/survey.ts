// All that can be known before the run: the budget, the anchor, the target and its distance.

import { FejerError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { labelOf } from "../methods/guarantees.js";
import type { Session } from "../solver/session.js";
import type { SolveOptions } from "../solver/types.js";
import { cheapPasses, isLarge, type Probed, probe, seekAnchor, senseOf } from "./anchor.js";
import { type Budget, measureBudget } from "./budget.js";
import { type LowerBound, lowerBound } from "./lower-bound.js";
import { checkPoints, type Question } from "./options.js";

export interface Survey extends Partial<LowerBound> {
  budget: Budget;
  anchor: Probed;
  startDistance: number;
  level: number | null;
  /** The assumption that fails. There is then no distance. */
  objection?: string;
  /** Whether the anchor is an iterate of the twin, and the twin bound holds. */
  isOnTwin: boolean;
  warnings: string[];
}

/** A pass, with its cuts, costs up to about this many iterations of the solve. */
const PASS_COST = 4;
const MOST_LARGE_PASSES = 100;

/** A large problem gets what the solve would spend beyond the search for the anchor. */
function defaultPasses(session: Session, { settlesAt }: Budget, anchor: Probed): number {
  if (!isLarge(session)) return cheapPasses(session);
  const sought = anchor.iterations ?? 0;
  const spare = Math.max(settlesAt - sought, sought / 5);
  return Math.max(2, Math.min(MOST_LARGE_PASSES, Math.floor(spare / PASS_COST)));
}

function objectionTo(session: Session, { total }: Budget, anchor: Probed): string | undefined {
  const nonconvex = session.constraints.sets.find(({ set }) => !set.convex);
  if (nonconvex) return `set ${labelOf(nonconvex)} is not known to be convex`;
  if (!session.objective?.convex) return "the objective is not known to be convex";
  const { whyNotMonotone } = session.stepper;
  if (whyNotMonotone)
    return `method ${session.settings.method} may move away from a feasible point, as ${whyNotMonotone}. The bounds cover kaczmarz, viewwise, dsap, cimmino and landweber, when named and without momentum`;
  if (!(total < Infinity)) return "the step budget is unknown, as the schedule states no bound on its sum";
  const { count, first } = session.runs[0].scales.impossibleRows;
  if (count > 0) return `there is no feasible point, as row ${first} is empty and its limits exclude 0`;
  if (anchor.isFeasible) return undefined;
  const miss = `a relative residual of ${formatNumber(anchor.relativeResidual)}`;
  return anchor.iterations === null
    ? `the anchor is not feasible: it has ${miss}. Give a feasible one, or none`
    : `no feasible point was found: ${anchor.iterations} iterations left ${miss}. If there is one, allow more iterations or a larger tolerance, or give it as the anchor`;
}

/** A distance that a known point of the target undercuts would give a false verdict. */
function checkDistance(distance: number, known: number, name: string): void {
  if (distance <= known * (1 + 1e-6)) return;
  throw new FejerError(
    "invalid-option",
    `distance is ${distance}, but ${name} is in the target and ${formatNumber(known)} from the anchor. Leave the distance out.`,
  );
}

/** The session must be f64. */
export async function survey(session: Session, question: Question, options: SolveOptions): Promise<Survey> {
  const { workspace, settings, stepper } = session;
  const { signal } = options;
  checkPoints(question, workspace.unknowns);
  const budget = measureBudget(session);
  const anchor =
    question.anchor === undefined
      ? await seekAnchor(session, options, budget.settlesAt)
      : probe(session, question.anchor);
  const center = workspace.vector().set(anchor.x);
  const fromAnchor = (values: SolveOptions["x0"]): number =>
    center.distance(workspace.temporary("probed").set(values ?? 0));
  const reference = question.reference === undefined ? undefined : probe(session, question.reference);
  const level = question.level ?? reference?.objective ?? null;
  const warnings: string[] = [];
  if (reference && !reference.isFeasible)
    warnings.push("the reference is not feasible, so its level may be beyond that of every feasible point");
  if (question.distance !== undefined && question.anchor === undefined)
    warnings.push("the distance given is taken to be from the anchor that was found. Give its anchor too.");
  const isOnTwin = anchor.isOnTwin === true && !stepper.whyNotNonexpansive;
  const objection = objectionTo(session, budget, anchor);
  const known = { budget, anchor, startDistance: fromAnchor(options.x0), level, isOnTwin, warnings };
  if (objection) return { ...known, objection };

  const isInTarget = level !== null && senseOf(session) * (anchor.objective - level) <= 0;
  if (question.distance !== undefined) {
    if (isInTarget) checkDistance(question.distance, 0, "the anchor itself");
    if (reference?.isFeasible) checkDistance(question.distance, fromAnchor(reference.x), "the reference");
    return { ...known, distance: question.distance };
  }
  if (isInTarget) return { ...known, distance: 0 };
  const passes = question.effort ?? defaultPasses(session, budget, anchor);
  const mustStop = (): boolean =>
    signal?.aborted === true || session.seconds >= (settings.timeLimit ?? Infinity);
  const bound = await lowerBound(session, center, senseOf(session) * (level as number), { passes, mustStop });
  // A reference that is feasible to the tolerance counts as in the target, even if it undercuts every exact point.
  const farthest = reference?.isFeasible ? fromAnchor(reference.x) : Infinity;
  return {
    ...known,
    passes: bound.passes,
    isEmpty: bound.isEmpty && !reference?.isFeasible,
    distance: Math.min(bound.distance, farthest),
  };
}
