// What a user should know about the end of a run.

import { formatNumber as show } from "../../core/format.js";
import { hasPriorities } from "../../methods/problem.js";
import { arePenalty, hasRunAway } from "../perturbations/default-steps.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import type { Result, RunOptions, ViolatedRow } from "../types.js";
import { FELL_SHORT, isWithinTolerance, meetsTolerance } from "./rules.js";
import { isLimitedByBudget, wideSpreadOf } from "./spent-budget.js";

/** How the warning of a spent budget begins. */
export const LIMITED = "the run was limited by its step budget";

/** A sentence that lists what is missed, and by how much. */
function listMisses(heading: string, misses: readonly (readonly [string, number])[]): string {
  const list = misses.map(([what, violation]) => `${what} by ${Number(violation.toPrecision(3))}`);
  return list.length > 0 ? `. ${heading}: ${list.join(", ")}` : "";
}

/** `listed` are the constraints that the warning names anyway. */
function infeasibility(
  run: Run,
  session: Session,
  { tolerance = 0 }: RunOptions,
  rows: ViolatedRow[] | undefined,
  listed: readonly string[],
): string | false {
  const misses = (rows ?? [])
    .filter(({ name = "" }) => !listed.includes(name))
    .map(
      ({ row, name, violation }) =>
        [name === undefined ? `row ${row}` : JSON.stringify(name), violation] as const,
    );
  const worst = listMisses("Most violated", misses);
  if (run.status === "stalled")
    return `the run stalled above the tolerance: the system looks infeasible (inconsistent), or too ill-conditioned for this precision${worst}`;
  const verdict = "the point is not feasible: the system needs a longer run, or is infeasible";
  if (rows) return verdict + worst;
  const isCutShort = run.status === "iteration-limit" || run.status === "time-limit";
  if (!isCutShort || tolerance === 0 || run.iterations === 0 || session.resolved.stopsEarly) return false;
  const relative = show(run.residual / run.progress.residualScale);
  const mayBeUnscaled = !session.stepper.metric && session.problem.operators.some(({ stored }) => stored);
  const hint = mayBeUnscaled ? ". If its unknowns are in very unlike units, try the method equilibrated" : "";
  return (
    !isWithinTolerance(run, session, tolerance) &&
    `${verdict}. Its relative residual is ${relative}, and its largest violation ${show(run.exact?.largest ?? 0)}${hint}`
  );
}

/** Of a run that priorities have taken to a compromise. */
function conflict(run: Run, session: Session, stopping: RunOptions): string | false {
  if (!hasPriorities(session.problem) || run.iterations === 0) return false;
  const isAtRest = run.status === "least-squares";
  if (isAtRest && session.constraints.sets.every(({ set }) => set.convex))
    return "the constraints conflict, so each is met as nearly as the more important ones allow";
  return (
    (isAtRest || Boolean(stopping.tolerance)) &&
    FELL_SHORT.includes(run.status) &&
    !meetsTolerance(run, session, stopping) &&
    "the constraints conflict, or need a longer run. The more important ones came first, but the others may not be as near as that allows"
  );
}

/** For a run whose exact violations are known, given what has been listed of them. */
export function warningsOf(
  run: Run,
  session: Session,
  stopping: RunOptions,
  { mostViolated, constraints = [] }: Pick<Result, "mostViolated" | "constraints">,
): string[] {
  // A constraint that is all but met would only hide those that are not.
  const least = Math.min(10 * (stopping.tolerance || 1e-6) * run.progress.residualScale, run.residual / 2);
  const missed = constraints
    .filter(({ residual }) => residual > least)
    .toSorted((a, b) => a.priority - b.priority || b.maxViolation - a.maxViolation);
  const names = missed.map(({ name }) => name);
  const misses = missed.map(({ name, maxViolation }) => [JSON.stringify(name), maxViolation] as const);
  const verdict =
    conflict(run, session, stopping) || infeasibility(run, session, stopping, mostViolated, names);
  const { count, first } = run.scales.impossibleRows;
  const others = count > 1 ? ` (and ${count - 1} more like it)` : "";
  const isUnbounded = run.status === "converged" && hasRunAway(session.resolved, run);
  const more =
    session.settings.stepHold === undefined && !arePenalty(session.resolved)
      ? "Leave the steps to their defaults, or give a step ratio nearer 1"
      : "Allow more iterations, or give a larger step scale";
  const warnings = [
    count > 0 && `row ${first} is empty and its limits exclude 0${others}, so no point satisfies the system`,
    run.scales.areTiny &&
      `the limits are so small that squares vanish in ${session.settings.precision}, so the figures cannot be trusted. Scale the data`,
    ...new Set(session.problem.operators.flatMap((operator) => operator.warnings ?? [])),
    verdict && verdict + listMisses("Constraints missed", misses),
    isUnbounded && "the objective looks unbounded: no constraint stopped the point from following it",
    !(verdict || isUnbounded) &&
      !session.resolved.stopsEarly &&
      isLimitedByBudget(run, session, stopping.timeLimit) &&
      `${LIMITED}: more steps would still improve the objective. ${more}, unless the objective is unbounded`,
    !verdict &&
      wideSpreadOf(run, session) !== undefined &&
      "the costs span too many powers of ten for the cheap unknowns to settle, so the objective may be far from its best. Lower the largest costs, or run longer with --tune",
  ];
  return warnings.filter((warning) => warning !== false);
}
