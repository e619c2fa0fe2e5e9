// Turns a method's strings and order into legs that the kernels can follow.

import type { Route } from "../engine/route.js";
import { FejerError } from "../problem/errors.js";
import type { Numbers } from "../problem/matrix-types.js";
import type { Member, RowsMember, SetMember } from "./constraints.js";
import { type Order, orders } from "./orders.js";
import { asPlan, checkFit, checkWeights, cutEvenly } from "./plan.js";
import { randomStream } from "./random.js";
import type { MethodContext, MethodOptions, Plan } from "./types.js";

/** A stretch of a string: rows of one matrix, or one other set. */
export type Leg = { member: RowsMember; route: Route } | { member: SetMember; route?: undefined };

export interface Itinerary {
  strings: Leg[][];
  weights: number[];
  /** Where processes share the strings: the numbers of those that this one runs. */
  own?: number[];
}

export const ownPart = (plan: Itinerary): Itinerary =>
  plan.own
    ? { strings: plan.own.map((t) => plan.strings[t]), weights: plan.own.map((t) => plan.weights[t]) }
    : plan;

/** The sets in an order, cut into `runs` consecutive runs. */
export function orderedRuns(
  context: MethodContext,
  order: Order,
  runs: number,
  what: string,
): (k: number) => Leg[][] {
  const { constraints, seed } = context;
  const cuts = cutEvenly(constraints.count, runs, what);
  const lists = new Map(constraints.rows.map((member) => [member, member.slabs.engine.newU32(member.count)]));
  let current: { variant: number; legs: Leg[][] } | undefined;
  return (k) => {
    const variant = order.variant(k);
    if (current?.variant === variant) return current.legs;
    const legs = Array.from({ length: runs }, (): Leg[] => []);
    const isBackward = order === orders.symmetric && variant === 1;
    let [position, run] = [0, 0];
    for (const member of isBackward ? constraints.members.toReversed() : constraints.members) {
      const list = member.set ? undefined : lists.get(member);
      const random = (): ReturnType<typeof randomStream> => randomStream(seed, variant, member.first);
      const phases = list && !member.set ? order.fill(list, member.slabs.rows, variant, random) : undefined;
      for (let from = 0; from < member.count; ) {
        if (position + from >= cuts[run + 1]) run++;
        const to = Math.min(member.count, cuts[run + 1] - position);
        legs[run].push((list ? { member, route: { list, from, to, phases } } : { member }) as Leg);
        from = to;
      }
      position += member.count;
    }
    current = { variant, legs };
    return legs;
  };
}

/** Writes out plans that list their strings. Each plan replaces the one before it in memory. */
function planWriter({ constraints }: MethodContext): (plan: Plan, where: string) => Itinerary {
  const members: Member[] = [
    ...constraints.members,
    ...(constraints.boxMember ? [constraints.boxMember] : []),
  ];
  const owner = (set: number): Member => members.findLast((member) => member.first <= set) as Member;
  const lists = new Map<Member, Uint32Array>();
  return (plan, where) => {
    checkFit(plan.strings, constraints.count, constraints.count + (constraints.boxMember ? 1 : 0), where);
    const weights = checkWeights(plan.weights, plan.strings.length, where);
    const length = plan.strings.reduce((sum, string) => sum + string.length, 0);
    const used = new Map<Member, number>();
    const legsOf = (string: Numbers): Leg[] => {
      const legs: Leg[] = [];
      for (let i = 0; i < string.length; ) {
        const member = owner(string[i]);
        if (member.set) {
          legs.push({ member });
          i++;
          continue;
        }
        const room = lists.get(member)?.length ?? 0;
        if (room < length) lists.set(member, member.slabs.engine.newU32(Math.max(length, 2 * room)));
        const list = lists.get(member) as Uint32Array;
        const from = used.get(member) ?? 0;
        let to = from;
        while (string[i] >= member.first && string[i] < member.first + member.count)
          list[to++] = string[i++] - member.first;
        used.set(member, to);
        legs.push({ member, route: { list, from, to } });
      }
      return legs;
    };
    return { strings: plan.strings.map(legsOf), weights };
  };
}

/** The strings and weights of each iteration. */
export function itineraries(options: MethodOptions, context: MethodContext): (k: number) => Itinerary {
  const { strings = 1, order, weights } = options;
  if (typeof strings === "number") {
    const runs = orderedRuns(context, orders[order ?? "cyclic"], strings, "strings");
    const checked = checkWeights(weights, strings);
    return (k) => ({ strings: runs(k), weights: checked });
  }
  // Listed strings are run as they stand, which is what "cyclic" means.
  if (order !== undefined && order !== "cyclic") {
    throw new FejerError(
      "invalid-option",
      `order "${order}" has no effect on strings that are listed. Leave it out.`,
    );
  }
  const write = planWriter(context);
  const withWeights = (plan: Plan): Plan => {
    if (weights && plan.weights)
      throw new FejerError("invalid-weights", "weights are given twice. Leave one out.");
    return { strings: plan.strings, weights: plan.weights ?? weights };
  };
  if (typeof strings === "function")
    return (k) => write(withWeights(asPlan(strings(k))), ` in iteration ${k}`);
  const fixed = write(withWeights(asPlan(strings)), "");
  return () => fixed;
}
