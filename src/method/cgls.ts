// Conjugate gradients for least squares, min Σ w_i ρ_i², in a form that survives superiorization's steps:
//
//   g = Aᵀ W ρ(x),   p ← g − (⟨g, h⟩ / ⟨p, h⟩) p,   h = Aᵀ W A p,   x ← x + (⟨g, p⟩ / ⟨p, h⟩) p.
//
// While nothing else moves x, the next g is g − αh, and an iteration reads the matrix once.

import type { RowLimits } from "../engine/accumulator.js";
import { FejerError } from "../problem/errors.js";
import { BlockPlan } from "./block-plan.js";
import type { Constraints, RowsMember } from "./constraints.js";
import type { Point } from "./point.js";
import type { MethodContext, MethodDefinition, Stepper } from "./types.js";

/** The updated g and Σ w ρ² drift, so they are worked out afresh once either has fallen by this factor. */
const REFRESH = 1e-3;

/** The limits of Ax = 0 on a problem's equalities. Rows with no limits, such as masked rays, stay free. */
function homogeneousLimits({ slabs, first }: RowsMember, problem: number, into: RowLimits[number]): void {
  const [lower, upper] = [slabs.limits[problem].lower.array, slabs.limits[problem].upper.array];
  for (let row = 0; row < lower.length; row++) {
    const isFree = lower[row] === -Infinity && upper[row] === Infinity;
    if (!isFree && lower[row] !== upper[row]) {
      const message = `method cgls solves equalities, but row ${first + row} is an inequality. Use equilibrated.`;
      throw new FejerError("invalid-option", message);
    }
    into.lower.array[row] = isFree ? -Infinity : 0;
    into.upper.array[row] = isFree ? Infinity : 0;
  }
}

/** For each point, the homogeneous limits of each member. They are made again whenever the point starts afresh. */
function limitKeeper({ rows }: Constraints): (point: Point) => RowLimits {
  const kept: { numbers?: object; limits: RowLimits }[] = [];
  return ({ problem, numbers }) => {
    kept[problem] ??= {
      limits: rows.map(({ slabs: { engine }, count }) => ({
        lower: engine.vector(count),
        upper: engine.vector(count),
      })),
    };
    const own = kept[problem];
    if (own.numbers !== numbers)
      for (const [i, member] of rows.entries()) homogeneousLimits(member, problem, own.limits[i]);
    own.numbers = numbers;
    return own.limits;
  };
}

function prepare(context: MethodContext): Stepper {
  const { constraints } = context;
  if (constraints.box || constraints.sets.length > 0) {
    const what = constraints.box ? "a box (on the command line, give --min -inf)" : "other sets";
    const message = `method cgls solves linear equalities, and cannot keep to ${what}. Leave that out, or use equilibrated.`;
    throw new FejerError("invalid-option", message);
  }
  const plan = new BlockPlan(context, { rows: "one" }, 1, "cyclic", 0);
  const [{ sums }, [block]] = [plan, plan.blocks(0)];
  const limitsOf = limitKeeper(constraints);
  const { epsilon } = constraints.space.engine;

  function iterate(point: Point): void {
    const { x, numbers } = point;
    const [g, p, h, left] = ["gradient", "direction", "image", "left at"].map((name) => point.vector(name));
    const limits = limitsOf(point);
    if (!numbers.isCurrent || left.distance(x) > 0) {
      const [pull] = sums.pulls(block, [point]);
      numbers.freshSlope = g.copy(pull.g).norm();
      numbers.freshSquares = numbers.squares = pull.weighted;
      numbers.freshMet = pull.met;
    }
    const { curvature: before = 0, squares = 0, freshSquares = 0, freshSlope = 0, freshMet = 0 } = numbers;
    p.combine(1, g, before > 0 ? -g.dot(h) / before : 0, p);
    const length = p.norm();
    if (length > 0) p.combine(1 / length, p, 0, p);
    const curvature = p.dot(sums.normal(block, p, h, limits));
    numbers.steepest = Math.max(numbers.steepest ?? 0, curvature);
    // Along a direction that A all but annuls, a step would be rounding error, magnified.
    const isFlat = !(curvature > 16 * epsilon ** 2 * numbers.steepest);
    const descent = g.dot(p);
    const alpha = isFlat ? 0 : descent / curvature;
    left.copy(x.add(alpha, p));
    numbers.curvature = isFlat ? 0 : curvature;
    numbers.slope = g.add(-alpha, h).norm();
    numbers.squares = Math.max(0, squares - alpha * descent);
    numbers.isCurrent = Number(
      numbers.slope > REFRESH * freshSlope && numbers.squares > REFRESH * freshSquares,
    );
    point.met = freshSquares > 0 ? (freshMet * numbers.squares) / freshSquares : freshMet;
  }

  const reason = "its steps are conjugate gradients, not projections";
  return {
    step: (points) => points.forEach(iterate),
    settings: {},
    isLeastSquares: ({ numbers: { slope = Infinity, steepest = 0, squares = 0 } }, tolerance) =>
      slope < tolerance ** 1.5 * Math.sqrt(steepest * squares),
    whyNotMonotone: reason,
    whyNotNonexpansive: reason,
  };
}

export const cglsDefinition: MethodDefinition = {
  options: [],
  clips: ["sweep"],
  lanes: false,
  isPatient: true,
  prepare: (_, context) => prepare(context),
};
