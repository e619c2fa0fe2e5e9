// Violations one constraint at a time.

import { nameOf } from "../../methods/problem.js";
import { addGap } from "../../operators/slabs.js";
import { type ConstraintResult, violationOf } from "../../sets/types.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";

/** Nothing where the run's own figures say as much: for one matrix and a box, with no names or priorities. */
export function constraintResults(
  { point }: Run,
  { problem, constraints, workspace }: Session,
): ConstraintResult[] | undefined {
  const isLabelled = problem.constraints.some(({ name, priority }) => (name ?? priority) !== undefined);
  if (!isLabelled && problem.members.length === 1 && problem.linear.length === 1) return undefined;
  return problem.constraints.map((constraint) => {
    const own = { squared: 0, largest: 0 };
    // A constraint that is listed twice has two sets of members.
    const parts = constraints.rows.filter((member) => member.constraint === constraint);
    for (const { slabs } of parts) addGap(own, slabs.residuals([point])[0]);
    own.squared /= problem.constraints.filter((other) => other === constraint).length;
    const set = constraints.all.find((member) => member.constraint === constraint)?.set;
    const gap = set ? violationOf(set, point.x, workspace) : (problem.communicator?.total(own) ?? own);
    const { priority = 0 } = constraint;
    return {
      name: nameOf(constraint, problem),
      priority,
      maxViolation: gap.largest,
      residual: Math.sqrt(gap.squared),
    };
  });
}
