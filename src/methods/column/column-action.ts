// Column action, or cyclic coordinate descent on Σ ρ² (Elfving, Hansen and Nikazad, 2017). For each column a_j in turn,
//
//   δ = λ ⟨a_j, r⟩ / ‖a_j‖²,   x_j ← clip(x_j + δ),   r ← r − δ a_j.
//
// That is a sweep over the rows of Aᵀ which moves r. Each iteration starts from r = ρ(x), so inequalities work too.

import { FejerError } from "../../core/errors.js";
import { allRows, largestSquaredNorm } from "../../operators/bound-operator.js";
import { bindMatrix } from "../../operators/index.js";
import { shapeOf } from "../../operators/matrix.js";
import type { ReadableMatrix } from "../../operators/matrix-types.js";
import { transposed } from "../../operators/row-reader.js";
import { Slabs } from "../../operators/slabs.js";
import { RowSweeper } from "../../operators/sweeper.js";
import { Rule } from "../../runtime/generated/bindings.js";
import type { IterateState } from "../iterate-state.js";
import { checkRowRelaxation, relaxationAt } from "../relaxation.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";

function prepare(
  { relaxation = 0.25, relaxationDecay, damping = 0 }: MethodOptions,
  { constraints }: MethodContext,
): Stepper {
  const { problem, workspace } = constraints;
  const [constraint] = problem.linear;
  if (!constraint || problem.members.length > 1 || constraint.weights !== undefined) {
    const wanted = "one linear constraint without weights, and no other constraint than a box";
    throw new FejerError("invalid-option", `method column-action needs ${wanted}. Use kaczmarz.`);
  }
  checkRowRelaxation(relaxation);
  const r = workspace.vector(shapeOf(constraint.matrix)[0]);
  const bound =
    r.length > 0
      ? bindMatrix(transposed(constraints.rows[0].operator.columns?.() as ReadableMatrix), workspace)
      : [];
  const largestNorm = largestSquaredNorm(bound);
  const parts = bound.map((operator) => {
    const slabs = new Slabs(operator, undefined, undefined, largestNorm);
    slabs.setLimits(0, { lower: problem.box?.min ?? -Infinity, upper: problem.box?.max ?? Infinity });
    return { operator, sweeper: new RowSweeper(slabs), own: slabs.vector("unknowns") };
  });

  function iterate(point: IterateState, k: number): void {
    const { x } = point;
    constraints.violations(point, r);
    const action = {
      rule: Rule.COORDINATE,
      relaxation: relaxationAt(relaxation, { relaxationDecay }, k),
      damping: damping * largestNorm,
    };
    for (const { operator, sweeper, own } of parts) {
      own.set(x.array.subarray(operator.firstRow, operator.firstRow + operator.rowCount));
      const sweep = { x: r, problem: 0, range: allRows(operator), sweepResidual: 0, progress: 0 };
      sweeper.run([sweep], { ...action, rowState: own }, false);
      x.array.set(own.array, operator.firstRow);
    }
    constraints.clip(x);
    point.sweepResidual = r.dot(r);
  }

  return {
    step: (points, k) => points.forEach((point) => void iterate(point, k)),
    settings: { relaxation, relaxationDecay, damping },
    whyNotMonotone: "it lowers the residual one unknown at a time, and does not project",
  };
}

export const columnAction: MethodDefinition = {
  options: ["relaxation", "relaxationDecay", "damping"],
  clips: [],
  needs: "columns",
  prepare,
};
