// Which way superiorization's steps go.

import { FejerError } from "../../core/errors.js";
import type { Constraints } from "../../methods/constraints.js";
import type { BoundObjective } from "../../objectives/types.js";
import type { Bounds, Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Denoiser, Resolved, StepOptions } from "../types.js";
import { hasLinearCost } from "./default-steps.js";

export interface Direction {
  /** s ← minus the direction of a step of length β from y, in iteration k. Returns ‖s‖. */
  find(y: Vector, s: Vector, beta: number, k: number): number;
  /** Whether y − s is where the step should end, so that it is shortened to β but never lengthened. */
  isMove: boolean;
}

export const gradientOf = (objective: BoundObjective): Direction => ({
  isMove: false,
  find: (y, s) => objective.subgradient(y, s),
});

const towards = (denoise: Denoiser): Direction => ({
  isMove: true,
  find(y, s, length, iteration) {
    s.loadResult(denoise(y.toArray(), { iteration, length }), "the perturbation's result");
    return s.combine(1, y, -1, s).norm();
  },
});

/** The largest share of its value by which a relative step changes an unknown. */
const MOST_CHANGE = 0.5;

/** Each unknown moves in proportion to its value. A multiplicative method could not bring it back from near 0. */
const relative = ({ find, isMove }: Direction, workspace: Workspace): Direction => ({
  isMove: true,
  find(y, s, beta, k) {
    const norm = find(y, s, beta, k);
    const size = norm && workspace.temporary("relative step").multiply(s, y).norm();
    if (!(size > 0)) return 0;
    s.scale((isMove ? Math.min(beta, norm) : beta) / size).clip({ min: -MOST_CHANGE, max: MOST_CHANGE });
    return s.multiply(s, y).norm();
  },
});

/** Leaves out the unknowns that the box holds. A large cost on one of them would else take up the whole step. */
export const withinBox = ({ find, isMove }: Direction, { min, max, lower, upper }: Bounds): Direction => ({
  isMove,
  find: (y, s, beta, k) =>
    find(y, s, beta, k) && Math.sqrt(s.run("dropAtBounds", s, y, min, max, lower, upper)[0]),
});

function perturbationOf({ perturbation }: StepOptions, objective?: BoundObjective): Direction | undefined {
  if (typeof perturbation === "function") return towards(perturbation);
  if (!objective) return undefined;
  if (perturbation !== "proximal") return gradientOf(objective);
  const { proximal } = objective;
  if (proximal) return { isMove: true, find: (y, s, beta) => proximal.step(y, beta / proximal.slope, s) };
  const message = "perturbation proximal needs total variation, the L1 norm or a sum of those. Use gradient.";
  throw new FejerError("invalid-option", message);
}

/** None for a run without superiorization. */
export function directionOf(
  { settings, method }: Resolved,
  { problem, box, workspace }: Constraints,
  objective?: BoundObjective,
): Direction | undefined {
  let direction = perturbationOf(settings, objective);
  if (direction && box && settings.stepHold !== undefined && hasLinearCost(problem))
    direction = withinBox(direction, box);
  return direction && method.isMultiplicative ? relative(direction, workspace) : direction;
}
