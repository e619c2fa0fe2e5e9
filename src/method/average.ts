// The weighted mean of the strings' displacements, d = Σ w_t (end point of string t − x).

import type { Vector } from "../engine/vector.js";
import { ExactSum } from "./exact-sum.js";
import { type Itinerary, ownPart } from "./itinerary.js";
import type { Point } from "./point.js";
import type { MethodContext } from "./types.js";
import { type ActionOf, type Walker, walk } from "./walk.js";

export interface Mean {
  d: Vector;
  /** Σ w_t (q_t + ‖d_t‖²)/2, a lower bound on ⟨d, z − x⟩ for every feasible z. Only if asked for. */
  reach: number;
}

/** Whether copying x for each string would cost more than the strings themselves. */
function areShort({ strings }: Itinerary, { constraints }: MethodContext): boolean {
  const [member] = constraints.rows;
  if (constraints.rows.length !== 1 || member.slabs.rows.lanes > 1) return false;
  if (strings.some((legs) => legs.length !== 1 || !legs[0].route)) return false;
  return member.slabs.rows.cost / strings.length < constraints.space.unknowns / 2;
}

/** Short strings leave all but their own unknowns alone. Here x is first moved into the box, if rows clip. */
function addShort(
  total: ExactSum,
  point: Point,
  plan: Itinerary,
  actionOf: ActionOf,
  context: MethodContext,
): void {
  const { constraints, clip } = context;
  const [member] = constraints.rows;
  const { slabs } = member;
  const { rows, engine } = slabs;
  const box = clip === "row" ? slabs.bounds : undefined;
  const raw = rows.spread(rows.canvas(0), point.x);
  const start = rows.canvas(1).copy(raw);
  if (box) start.clip(box);
  const [x, sum] = [rows.canvas(2).copy(start), rows.canvas(3).set(0)];
  const list = plan.strings[0][0].route?.list as Uint32Array;
  const { address } = slabs.pass(0, [point], actionOf(member), { list, x, box });
  let [met, reach] = [0, 0];
  for (const [t, [{ route }]] of plan.strings.entries()) {
    if (!route) continue;
    const weight = plan.weights[t];
    const out = engine.call(
      "shortString",
      route.from,
      route.to,
      address,
      raw.address,
      start.address,
      sum.address,
      weight,
    );
    met += out[0];
    reach += (weight * (out[4] + out[1])) / 2;
  }
  if (box) constraints.clip(point.x);
  total.add(1, rows.collect(sum, constraints.space.temporary("string 0")), met, reach);
}

function addLong(
  sums: readonly ExactSum[],
  points: readonly Point[],
  plan: Itinerary,
  actionOf: ActionOf,
  context: MethodContext,
  needsReach: boolean,
): void {
  const { space } = context.constraints;
  const atOnce = points.length > 1 ? 1 : space.engine.threads;
  for (let first = 0; first < plan.strings.length; first += atOnce) {
    const walkers = plan.strings.slice(first, first + atOnce).flatMap((legs, t) =>
      points.map(({ x, problem }, i): Walker => {
        const copy = space.temporary(`string ${t * points.length + i}`).copy(x);
        return { x: copy, problem, legs, met: 0, progress: 0 };
      }),
    );
    walk(walkers, actionOf, context);
    for (const [w, { x, met, progress }] of walkers.entries()) {
      const [i, weight] = [w % points.length, plan.weights[first + Math.floor(w / points.length)]];
      x.add(-1, points[i].x);
      sums[i].add(weight, x, met, needsReach ? (weight * (progress + x.dot(x))) / 2 : 0);
    }
  }
}

/** Also sets each point's `met`. Processes that share the strings each add the terms of their own. */
export function meanDisplacements(
  points: readonly Point[],
  whole: Itinerary,
  actionOf: ActionOf,
  context: MethodContext,
  needsReach: boolean,
): Mean[] {
  const { problem, space } = context.constraints;
  const { share } = problem;
  const plan = ownPart(whole);
  const sums = points.map((point) => new ExactSum(space, `mean ${point.problem}`));
  // The two ways measure from different points if x is outside the box, so all processes must take the same.
  const isLong = !areShort(plan, context);
  if (share?.largest(Number(isLong)) ?? isLong) addLong(sums, points, plan, actionOf, context, needsReach);
  else for (const [i, point] of points.entries()) addShort(sums[i], point, plan, actionOf, context);
  return sums.map((sum, i) => {
    const { met, ...mean } = sum.finish(share);
    points[i].met = met;
    return mean;
  });
}
