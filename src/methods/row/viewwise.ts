// Kaczmarz's method a whole block of rows at a time, with the box after each block rather than each row. An operator
// that offers such sweeps does them far faster than row by row.

import { FejerError } from "../../core/errors.js";
import { rangeOf } from "../../operators/bound-operator.js";
import type { Blocks } from "../../operators/operator.js";
import { Rule } from "../../runtime/generated/bindings.js";
import type { Problem } from "../problem.js";
import { checkRowRelaxation, relaxationAt } from "../relaxation.js";
import type { MethodDefinition, MethodOptions } from "../types.js";

/** Beside so short a sweep, more steps would cost much of the time, and they make the result no better. */
export const FAST_SWEEP_STEPS = { steps: 12, stepRatio: 0.995 };

/** What the method needs and this problem lacks, if anything. */
export function whatViewwiseLacks(
  { members, operators: [operator] }: Problem,
  options: MethodOptions,
): string | undefined {
  if (members.length > 1 || !operator?.blocks?.sweeper)
    return "one matrix that can be swept a view at a time, and no other constraint than a box";
  return operator.blocks.sweeperLacks?.(options.damping ?? operator.damping ?? 0);
}

export const viewwise: MethodDefinition = {
  options: ["relaxation", "relaxationDecay", "damping"],
  clips: [],
  needs: "sweeper",
  steps: FAST_SWEEP_STEPS,
  prepare(options, { constraints }) {
    const lack = whatViewwiseLacks(constraints.problem, options);
    if (lack) throw new FejerError("invalid-option", `method viewwise needs ${lack}. Use kaczmarz.`);
    const [member] = constraints.rows;
    const { slabs, operator } = member;
    const { relaxation = 1, damping = operator.damping ?? 0 } = options;
    checkRowRelaxation(relaxation);
    const blocks = operator.blocks as Required<Blocks>;
    const [sweeper, range] = [blocks.sweeper(slabs), rangeOf(slabs.operator, blocks.spread())];
    member.sweeper = sweeper;
    return {
      step(points, k) {
        const sweeps = points.map(({ x, problem }) => ({ x, problem, range, sweepResidual: 0, progress: 0 }));
        sweeper.run(
          sweeps,
          {
            rule: Rule.PROJECT,
            relaxation: relaxationAt(relaxation, options, k),
            damping: damping * slabs.largestNorm,
          },
          true,
        );
        for (const [i, point] of points.entries()) point.sweepResidual = sweeps[i].sweepResidual;
      },
      settings: { ...options, relaxation, damping },
    };
  },
};
