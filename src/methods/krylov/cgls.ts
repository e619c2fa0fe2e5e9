// Conjugate gradients for least squares, min Σ w_i ρ_i², in a form that survives superiorization's steps
// (Zibetti, Lin and Herman, 2018):
//
//   g = Aᵀ W ρ(x),   p ← g − (⟨g, h⟩ / ⟨p, h⟩) p,   h = Aᵀ W A p,   x ← x + (⟨g, p⟩ / ⟨p, h⟩) p.
//
// While nothing else moves x, the next g is g − αh, and an iteration reads the matrix once.

import { FejerError } from "../../core/errors.js";
import type { RowLimits } from "../../operators/slabs.js";
import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import { BlockPlan } from "../block/block-plan.js";
import type { RowsMember } from "../constraints.js";
import type { IterateState } from "../iterate-state.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";

/** The updated g and Σ w ρ² drift, so they are worked out afresh once either has fallen by this factor. */
const REFRESH = 1e-3;

const cglsState = (workspace: Workspace) => ({
  gradient: workspace.vector(),
  direction: workspace.vector(),
  image: workspace.vector(),
  /** x as the last iteration left it, and 1 if `gradient` may be trusted there. */
  leftAt: workspace.vector(),
  isCurrent: 0,
  /** ‖g‖, Σ w ρ², ⟨p, h⟩ and the greatest ⟨p, h⟩ so far. */
  slope: Infinity,
  squares: 0,
  curvature: 0,
  steepest: 0,
  /** ‖g‖, Σ w ρ² and Σ ρ² when they were last worked out afresh. */
  freshSlope: 0,
  freshSquares: 0,
  freshResidual: 0,
});

const madeFrom = new WeakMap<Vector, RowLimits>();

/** The limits of Ax = 0 on a problem's equalities. Rows with no limits, such as masked samples, stay free. */
function homogeneousLimits({ slabs, first }: RowsMember, problem: number): RowLimits {
  const [lower, upper] = ["lower", "upper"].map((side) => slabs.vector(`homogeneous ${side} ${problem}`));
  const given = slabs.limits[problem];
  for (let row = 0; madeFrom.get(lower) !== given && row < lower.length; row++) {
    const isFree = given.lower.array[row] === -Infinity && given.upper.array[row] === Infinity;
    if (!isFree && given.lower.array[row] !== given.upper.array[row]) {
      const message = `method cgls solves equalities, but row ${first + row} is an inequality. Use equilibrated.`;
      throw new FejerError("invalid-option", message);
    }
    lower.array[row] = isFree ? -Infinity : 0;
    upper.array[row] = isFree ? Infinity : 0;
  }
  madeFrom.set(lower, given);
  return { lower, upper };
}

function prepare(_: MethodOptions, context: MethodContext): Stepper {
  const { constraints } = context;
  if (constraints.box || constraints.sets.length > 0) {
    const what = constraints.box ? "a box (on the command line, give --min -inf)" : "other sets";
    const message = `method cgls solves linear equalities, and cannot keep to ${what}. Leave that out, or use equilibrated.`;
    throw new FejerError("invalid-option", message);
  }
  const plan = new BlockPlan(context, { rows: "one" }, 1, "cyclic", 0);
  const [{ sums }, [block]] = [plan, plan.blocks(0)];

  function iterate(point: IterateState): void {
    const [{ x }, own] = [point, point.state(cglsState)];
    const { gradient: g, direction: p, image: h } = own;
    const limits = constraints.rows.map((member) => homogeneousLimits(member, point.problem));
    if (!own.isCurrent || own.leftAt.distance(x) > 0) {
      const [fresh] = sums.gradients(block, [point]);
      own.freshSlope = g.copy(fresh.g).norm();
      own.freshSquares = own.squares = fresh.weighted;
      own.freshResidual = fresh.squares;
    }
    const length = p.combine(1, g, own.curvature > 0 ? -g.dot(h) / own.curvature : 0, p).norm();
    if (length > 0) p.scale(1 / length);
    const curvature = p.dot(sums.normal(block, p, h, limits));
    own.steepest = Math.max(own.steepest, curvature);
    // Along a direction that A all but annuls, a step would be rounding error, magnified.
    own.curvature = curvature > 16 * x.engine.epsilon ** 2 * own.steepest ? curvature : 0;
    const descent = g.dot(p);
    const alpha = own.curvature && descent / curvature;
    own.leftAt.copy(x.add(alpha, p));
    own.slope = g.add(-alpha, h).norm();
    own.squares = Math.max(0, own.squares - alpha * descent);
    own.isCurrent = Number(own.slope > REFRESH * own.freshSlope && own.squares > REFRESH * own.freshSquares);
    point.sweepResidual =
      own.freshSquares > 0 ? (own.freshResidual * own.squares) / own.freshSquares : own.freshResidual;
  }

  return {
    step: (points) => points.forEach(iterate),
    settings: {},
    isLeastSquares(point, tolerance) {
      const { slope, steepest, squares } = point.state(cglsState);
      return slope < tolerance ** 1.5 * Math.sqrt(steepest * squares);
    },
    whyNotMonotone: "its steps are conjugate gradients, not projections",
  };
}

export const cgls: MethodDefinition = { options: [], clips: ["sweep"], isPatient: true, prepare };
