// Superiorization's steps, where the user has not chosen them.

import type { Constraints } from "../method/constraints.js";
import type { Point } from "../method/point.js";
import type { Problem } from "../method/problem.js";
import type { Run } from "./run.js";
import { measureFaces } from "./scales.js";
import type { RunOptions, Settings, StepOptions } from "./types.js";

/** The first step, as a share of the size of x. */
const STEP_SHARE = 0.02;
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

/** For the equilibrated method: one step an iteration, shrinking so that the run ends within its limits. */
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

const isLinear = ({ objective }: Problem): boolean =>
  objective !== undefined && "kind" in objective && objective.kind === "linear";

/** Whether the steps are a penalty that stiffens as they shrink. */
export const arePenalty = (problem: Problem, { method, schedule }: Settings): boolean =>
  method === "equilibrated" && isLinear(problem) && !schedule;

/** The slack steps add up to far more than any distance in the problem. Did they carry x further still? */
export function hasRunAway(problem: Problem, settings: Settings, { point, spent }: Run): boolean {
  const areSlack = arePenalty(problem, settings) && settings.stepScale === undefined;
  return areSlack && spent > 0 && point.x.norm() > spent;
}

/** `first` is the first unperturbed iterate. */
export function firstStep(constraints: Constraints, first: Point, method: string): number {
  const { problem } = constraints;
  const size = first.x.norm();
  const distance = (): number => measureFaces(constraints, first.problem).distance;
  if (!isLinear(problem)) return STEP_SHARE * (size || distance() || 1);
  // A linear objective leads to the far faces, however near the first feasible point is.
  const reach = Math.max(size, distance() * Math.sqrt(problem.unknowns)) || 1;
  return (method === "equilibrated" ? SLACK_SHARE : STEP_SHARE) * reach;
}
