// Kaczmarz's method for one parallel-beam scan, with the box after each view rather than each ray. That lets the
// kernels take a whole view at once, which is over twice as fast.

import { Rule } from "../engine/pass.js";
import { RAY_SPACINGS, ViewSweeper } from "../engine/views.js";
import { FejerError } from "../problem/errors.js";
import { isScan } from "../problem/matrix.js";
import type { ScanGeometry } from "../problem/matrix-types.js";
import { guarantees } from "./guarantees.js";
import { spreadViews } from "./orders.js";
import type { Problem } from "./problem.js";
import { checkRowRelaxation, relaxationAt } from "./relaxation.js";
import type { MethodDefinition, MethodOptions } from "./types.js";

/** Rays that only graze the image have tiny norms, and would blow noise up. */
export const RAY_DAMPING = 0.002;
/** With less, such a ray's move would drown its neighbours' in the sums that they share. */
const LEAST_DAMPING = 1e-4;

/** Beside so short a sweep, more steps would cost much of the time, and they make the image no better. */
export const SCAN_STEPS = { steps: 12, stepRatio: 0.995 };

export const VIEWWISE_OPTIONS = ["relaxation", "relaxationDecay", "damping"] as const;

/** What the method needs and this problem lacks, if anything. */
export function whatViewwiseLacks(
  problem: Problem,
  { damping = RAY_DAMPING }: MethodOptions,
): string | undefined {
  const { members, linear, box } = problem;
  const scan = linear[0]?.matrix;
  if (!scan || members.length > 1 || !isScan(scan) || scan.sourceOrigin)
    return "one parallel-beam scan, and no other constraint than a box";
  if (box && (typeof box.min !== "number" || typeof box.max !== "number"))
    return "bounds that are the same for all pixels";
  const [least, most] = RAY_SPACINGS;
  const spacing = scan.detectorPixel / scan.pixel;
  if (spacing < least || spacing > most) return `a detector pixel of ${least} to ${most} image pixels`;
  return damping < LEAST_DAMPING ? `a damping of at least ${LEAST_DAMPING}` : undefined;
}

export const viewwiseDefinition: MethodDefinition = {
  options: VIEWWISE_OPTIONS,
  clips: [],
  lanes: false,
  steps: SCAN_STEPS,
  prepare(options, { constraints }) {
    const lack = whatViewwiseLacks(constraints.problem, options);
    if (lack) throw new FejerError("invalid-option", `method viewwise needs ${lack}. Use kaczmarz.`);
    const { relaxation = 1, damping = RAY_DAMPING } = options;
    checkRowRelaxation(relaxation);
    const [member] = constraints.rows;
    const { slabs } = member;
    const sweeper = new ViewSweeper(slabs, spreadViews(slabs.rows.geometry as ScanGeometry));
    member.measurer = sweeper;
    return {
      step(points, k) {
        const action = {
          rule: Rule.project,
          relaxation: relaxationAt(relaxation, options, k),
          damping: damping * slabs.largestNorm,
        };
        for (const [i, met] of sweeper.sweep(points, action).entries()) points[i].met = met;
      },
      settings: { ...options, relaxation, damping },
      ...guarantees(constraints, {}),
    };
  },
};
