// Superiorization's steps, where the user has not chosen them.

import type { Constraints } from "../../methods/constraints.js";
import type { IterateState } from "../../methods/iterate-state.js";
import type { Problem } from "../../methods/problem.js";
import type { BoundObjective } from "../../objectives/types.js";
import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Run } from "../run.js";
import { measureFaces } from "../stopping/scales.js";
import type { Resolved, RunOptions, StepOptions } from "../types.js";

/** The first step, as a share of the size of x. */
const STEP_SHARE = 0.02;
/** The same for a proximal step or a denoiser's, one of which does the work of a dozen along a subgradient. */
const MOVE_SHARE = 0.24;
/**
 * Under momentum, the steps of a linear objective act as a penalty that slowly stiffens. It must be slack at
 * first even in the columns that cost least, so the first step is far longer than x.
 */
const SLACK_SHARE = 100;
/** The steps shrink by e to this power over the planned iterations. The point is feasible about half-way. */
const DECAY = 45;
/** Entries that a modest machine gets through in a second. */
const WORK_PER_SECOND = 3e8;

/** Of an iteration, in entries: its rows, its vector work and its fixed cost. */
const workOf = ({ entries, unknowns }: Problem): number => entries + 4 * unknowns + 5000;

/** As many iterations as take some ten seconds. */
export const patientIterations = (problem: Problem): number =>
  Math.max(5000, Number(((10 * WORK_PER_SECOND) / workOf(problem)).toPrecision(1)));

/** Steps that act as a penalty: one step an iteration, shrinking so that the run ends within its limits. */
export function slowSteps(
  problem: Problem,
  { iterations = Infinity, timeLimit = Infinity }: RunOptions,
): StepOptions {
  const perSecond = WORK_PER_SECOND / workOf(problem);
  const unhurried = Math.max(5000, Math.min(1e5, 3 * perSecond));
  const planned = Math.min(unhurried, iterations, timeLimit * perSecond);
  return {
    steps: 1,
    stepRatio: Number((1 - Number(Math.min(0.5, DECAY / planned).toPrecision(2))).toFixed(5)),
  };
}

/** The default steps take this many iterations to shrink to nothing and leave the point feasible, if never held. */
const UNHELD_ITERATIONS = 400;
/** Steps that are held get so many iterations by default, and never plan for more than the second. */
export const [HELD_ITERATIONS, LONGEST_PLAN] = [2000, 1e5];

/** The iterations that the default steps may be held for: all that the limits leave to spare. */
export function holdFor(
  problem: Problem,
  { iterations = Infinity, timeLimit = Infinity }: RunOptions,
): number {
  const planned = Math.min(LONGEST_PLAN, iterations, (timeLimit * WORK_PER_SECOND) / workOf(problem));
  return Math.max(0, Math.floor(planned) - UNHELD_ITERATIONS);
}

export const hasLinearCost = ({ objective }: Problem): boolean =>
  objective !== undefined && "kind" in objective && objective.kind === "linear";

/** Whether the steps are a penalty that stiffens as they shrink. */
export const arePenalty = ({ problem, method, settings }: Resolved): boolean =>
  method.steps === "penalty" && hasLinearCost(problem) && !settings.schedule;

/** Whether x ended further out than the default penalty steps add up to, which is far beyond any face of the problem. */
export function hasRunAway(resolved: Resolved, { point, progress: { spent } }: Run): boolean {
  return (
    arePenalty(resolved) && resolved.settings.stepScale === undefined && spent > 0 && point.x.norm() > spent
  );
}

/** Doublings or halvings of a trial length after which the objective is taken to have no scale of its own. */
const MOST_DOUBLINGS = 100;

/**
 * About how far from x the objective is least along −s. The search starts at `length`, which is also the answer if
 * it finds nothing. It tries shorter lengths only with `mayShrink`.
 */
function descentLength(
  objective: BoundObjective,
  x: Vector,
  workspace: Workspace,
  length: number,
  mayShrink: boolean,
): number {
  const [s, trial] = [workspace.temporary("subgradient"), workspace.temporary("trial")];
  const norm = objective.subgradient(x, s);
  if (!(norm > 0)) return length;
  const at = (reach: number): number => objective.value(trial.combine(1, x, -reach / norm, s));
  for (const factor of mayShrink ? [2, 0.5] : [2]) {
    let [reach, value, tries] = [length, at(length), 0];
    for (; tries < MOST_DOUBLINGS && factor * reach < 1e15; tries++, reach *= factor) {
      const next = at(factor * reach);
      if (!(next < value || (factor < 1 && next === value))) break;
      value = next;
    }
    if (tries > 0 && tries < MOST_DOUBLINGS && factor * reach < 1e15) return reach;
  }
  return length;
}

/**
 * About how far the objective leads from x, within the box, before the violations grow. The search doubles `length`.
 * It gives 0 if they grow at once, or never.
 */
function freeLength(
  constraints: Constraints,
  { x, problem }: IterateState,
  objective: BoundObjective,
  length: number,
): number {
  const [s, trial] = ["subgradient", "trial"].map((name) => constraints.workspace.temporary(name));
  const norm = objective.subgradient(x, s);
  if (!(norm > 0)) return 0;
  const violationAt = (reach: number): number =>
    constraints.residuals([{ x: constraints.clip(trial.combine(1, x, -reach / norm, s)), problem }])[0]
      .squared;
  const allowed = 4 * violationAt(0);
  for (let reach = length; reach < 1e15; reach *= 2)
    if (violationAt(reach) > allowed) return reach > length ? reach : 0;
  return 0;
}

/** `first` is the first unperturbed iterate. */
export function firstStep(
  constraints: Constraints,
  first: IterateState,
  { method, settings }: Resolved,
  objective?: BoundObjective,
): number {
  const { problem, workspace } = constraints;
  const size = first.x.norm();
  const distance = (): number => measureFaces(constraints, first.problem).distance;
  if (hasLinearCost(problem)) {
    // A linear objective leads to the far faces, however near the first feasible point is.
    const known = Math.max(size, distance() * Math.sqrt(problem.unknowns));
    // Other sets state no faces, so they are sought.
    const isSought = objective && constraints.sets.length > 0 && settings.stepHold !== undefined;
    const reach = (isSought && freeLength(constraints, first, objective, known || 1e-15)) || known || 1;
    return (method.steps === "penalty" ? SLACK_SHARE : STEP_SHARE) * reach;
  }
  const share = settings.perturbation === "gradient" ? STEP_SHARE : MOVE_SHARE;
  const reach = size || distance() || 1;
  // The objective may lead far beyond the constraints, as a prescribed dose does.
  const isSought = objective && !objective.linear && settings.stepHold !== undefined;
  return share * (isSought ? descentLength(objective, first.x, workspace, reach, size === 0) : reach);
}
