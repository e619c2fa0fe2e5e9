// The weighted mean of the strings' displacements, d = Σ w_t (end point of string t − x).

import type { RowRange } from "../../operators/bound-operator.js";
import type { Vector } from "../../runtime/vector.js";
import type { IterateState } from "../iterate-state.js";
import { ownPart, type StringPlan } from "../string-plan.js";
import type { MethodContext } from "../types.js";
import { ExactSum } from "./exact-sum.js";
import { type ActionOf, type StringRun, sweepStrings } from "./sweep.js";

export interface Mean {
  d: Vector;
  /** Σ w_t (q_t + ‖d_t‖²)/2, a lower bound on ⟨d, z − x⟩ for every feasible z. Only if asked for. */
  reach: number;
}

/** Whether copying x for each string would cost more than the strings themselves. */
function areShort({ strings }: StringPlan, { constraints }: MethodContext): boolean {
  const operator = constraints.rows[0]?.slabs.operator;
  if (constraints.rows.length !== 1 || !operator.rows || operator.layout.lanes > 1) return false;
  if (strings.some((segments) => segments.length !== 1 || !segments[0].range)) return false;
  return operator.cost / strings.length < constraints.workspace.unknowns / 2;
}

/** Adds the displacements of short strings, visiting only their own unknowns. With clip "row", x is first clipped. */
function addShort(
  total: ExactSum,
  point: IterateState,
  plan: StringPlan,
  actionOf: ActionOf,
  { constraints, clip }: MethodContext,
): void {
  const [member] = constraints.rows;
  const { slabs } = member;
  const { layout, engine } = slabs;
  const box = clip === "row" ? slabs.bounds : undefined;
  const raw = layout.spread(layout.buffer(0), point.x);
  const start = layout.buffer(1).copy(raw);
  if (box) start.clip(box);
  const [x, sum] = [layout.buffer(2).copy(start), layout.buffer(3).set(0)];
  const ranges = plan.strings.map(([{ range }]) => range as RowRange);
  const pass = slabs.pass(0, slabs.limitsOf([point]), actionOf(member), { range: ranges[0], x, box });
  let [residual, reach] = [0, 0];
  for (const [t, { from, to }] of ranges.entries()) {
    const out = engine.call("shortString", from, to, pass, raw, start, sum, plan.weights[t]);
    residual += out[0];
    reach += (plan.weights[t] * (out[4] + out[1])) / 2;
  }
  if (box) constraints.clip(point.x);
  total.add(1, layout.collect(sum, constraints.workspace.temporary("string 0")), residual, reach);
}

/** Also sets each point's `sweepResidual`. Processes that share the strings each add the terms of their own. */
export function meanDisplacements(
  points: readonly IterateState[],
  whole: StringPlan,
  actionOf: ActionOf,
  context: MethodContext,
  needsReach: boolean,
): Mean[] {
  const { problem, workspace } = context.constraints;
  const { communicator } = problem;
  const plan = ownPart(whole);
  const sums = points.map((point) => new ExactSum(workspace, `mean ${point.problem}`));
  // The two ways measure from different points if x is outside the box, so all processes must take the same.
  const isLong = communicator?.largest(Number(!areShort(plan, context))) ?? !areShort(plan, context);
  if (!isLong) for (const [i, point] of points.entries()) addShort(sums[i], point, plan, actionOf, context);
  const atOnce = points.length > 1 ? 1 : workspace.engine.threads;
  for (let first = 0; isLong && first < plan.strings.length; first += atOnce) {
    const strings = plan.strings.slice(first, first + atOnce).flatMap((segments, t) =>
      points.map(({ x, problem }, i): StringRun => {
        const copy = workspace.temporary(`string ${t * points.length + i}`).copy(x);
        return { x: copy, problem, segments, sweepResidual: 0, progress: 0 };
      }),
    );
    sweepStrings(strings, actionOf, context);
    for (const [at, { x, sweepResidual, progress }] of strings.entries()) {
      const [i, weight] = [at % points.length, plan.weights[first + Math.floor(at / points.length)]];
      x.add(-1, points[i].x);
      sums[i].add(weight, x, sweepResidual, needsReach ? (weight * (progress + x.dot(x))) / 2 : 0);
    }
  }
  return sums.map((sum, i) => {
    const { residual, ...mean } = sum.finish(communicator);
    points[i].sweepResidual = residual;
    return mean;
  });
}
