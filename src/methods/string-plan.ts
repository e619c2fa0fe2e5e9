// Turns a method's strings and order into segments that the kernels can follow.

import type { Numbers } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { randomStream } from "../core/random.js";
import type { RowRange } from "../operators/bound-operator.js";
import type { Constraints, Member, RowsMember, SetMember } from "./constraints.js";
import { type Order, orders } from "./orders.js";
import { asPlan, checkFit, checkWeights, cutEvenly, type Plan } from "./plan.js";
import type { MethodContext, MethodOptions } from "./types.js";

/** A stretch of a string: rows of one matrix, or one other set. */
export type Segment = { member: RowsMember; range: RowRange } | { member: SetMember; range?: undefined };

export interface StringPlan {
  strings: Segment[][];
  weights: number[];
  /** Where processes share the strings: the numbers of those that this one runs. */
  own?: number[];
}

export const ownPart = (plan: StringPlan): StringPlan =>
  plan.own
    ? { strings: plan.own.map((t) => plan.strings[t]), weights: plan.own.map((t) => plan.weights[t]) }
    : plan;

/** For each operator, room to list its units. */
export const unitLists = ({ rows }: Constraints): Map<Member, Uint32Array> =>
  new Map(rows.map((member) => [member, member.slabs.engine.newArray(Uint32Array, member.count)]));

/** The sets in an order, cut into `runs` consecutive runs. */
export function orderedRuns(
  context: MethodContext,
  order: Order,
  runs: number,
  what: string,
): (k: number) => Segment[][] {
  const { constraints, seed } = context;
  const cuts = cutEvenly(constraints.count, runs, what);
  const lists = unitLists(constraints);
  const isFixed = order.variant(1) === 0;
  let current: { variant: number; segments: Segment[][] } | undefined;
  return (k) => {
    const variant = order.variant(k);
    if (current?.variant === variant) return current.segments;
    const segments = Array.from({ length: runs }, (): Segment[] => []);
    const isBackward = order === orders.symmetric && variant === 1;
    let [position, run] = [0, 0];
    for (const member of isBackward ? constraints.members.toReversed() : constraints.members) {
      const list = lists.get(member);
      const rows = !member.set && { blocks: member.operator.blocks, ...member.slabs.operator.rows };
      const phases =
        list && rows
          ? order.fill(list, rows, variant, () => randomStream(seed, variant, member.first))
          : undefined;
      for (let from = 0; from < member.count; ) {
        if (position + from >= cuts[run + 1]) run++;
        const to = Math.min(member.count, cuts[run + 1] - position);
        segments[run].push(
          (list ? { member, range: { list, from, to, phases, isFixed } } : { member }) as Segment,
        );
        from = to;
      }
      position += member.count;
    }
    current = { variant, segments };
    return segments;
  };
}

/** Writes out plans that list their strings. Each replaces the last in memory. `shared` are weights for all plans. */
function planWriter(
  { constraints }: MethodContext,
  shared?: Numbers,
): (plan: Plan, where: string) => StringPlan {
  const owner = (set: number): Member => constraints.all.findLast(({ first }) => first <= set) as Member;
  const lists = new Map<Member, Uint32Array>();
  return (plan, where) => {
    if (shared && plan.weights)
      throw new FejerError("invalid-weights", "weights are given twice. Leave one out.");
    checkFit(plan.strings, constraints.count, constraints.count + (constraints.box ? 1 : 0), where);
    const weights = checkWeights(plan.weights ?? shared, plan.strings.length, where);
    const length = plan.strings.reduce((sum, string) => sum + string.length, 0);
    const used = new Map<Member, number>();
    const segmentsOf = (string: Numbers): Segment[] => {
      const segments: Segment[] = [];
      for (let i = 0; i < string.length; ) {
        const member = owner(string[i]);
        if (member.set) {
          segments.push({ member });
          i++;
          continue;
        }
        const room = lists.get(member)?.length ?? 0;
        if (room < length)
          lists.set(member, member.slabs.engine.newArray(Uint32Array, Math.max(length, 2 * room)));
        const list = lists.get(member) as Uint32Array;
        const from = used.get(member) ?? 0;
        let to = from;
        while (string[i] >= member.first && string[i] < member.first + member.count)
          list[to++] = string[i++] - member.first;
        used.set(member, to);
        segments.push({ member, range: { list, from, to } });
      }
      return segments;
    };
    return { strings: plan.strings.map(segmentsOf), weights };
  };
}

/** The strings and weights of each iteration. Where processes share them, this one's are marked as its own. */
export function stringPlans(options: MethodOptions, context: MethodContext): (k: number) => StringPlan {
  const { communicator } = context.constraints.problem;
  if (!communicator) return wholePlans(options, context);
  const sources = communicator.listedPlans(options.strings ?? 1)?.map((strings) => ({
    ...options,
    strings,
    ...(typeof options.strings === "number" && { order: undefined }),
  }));
  const turns = (sources ?? [options]).map((source) => wholePlans(source, context));
  return (k) => {
    const plan = turns[k % turns.length](k);
    return { ...plan, own: communicator.ownStrings(plan.strings.length, k % turns.length) };
  };
}

function wholePlans(options: MethodOptions, context: MethodContext): (k: number) => StringPlan {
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
  const write = planWriter(context, weights);
  if (typeof strings === "function") return (k) => write(asPlan(strings(k)), ` in iteration ${k}`);
  const fixed = write(asPlan(strings), "");
  return () => fixed;
}
