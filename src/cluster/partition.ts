// Which strings a rank runs, and so which rows it holds.

import type { Numbers } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { randomStream } from "../core/random.js";
import { type Order, type OrderName, orders } from "../methods/orders.js";
import { asPlan, checkFit, cutEvenly, type Plan, type Strings } from "../methods/plan.js";
import { isLinear, type Problem } from "../methods/problem.js";
import { operatorOf } from "../operators/index.js";
import { shapeOf } from "../operators/matrix.js";
import { sampleRows } from "../operators/row-reader.js";

export interface Place {
  rank: number;
  size: number;
}

/** A rank's run of so many items, as [from, to). With more ranks than items, the last get none. */
export function ownRun(count: number, { rank, size }: Place): [number, number] {
  const cuts = cutEvenly(count, Math.max(1, Math.min(size, count)), "ranks");
  return [cuts[rank] ?? count, cuts[rank + 1] ?? count];
}

/** The backward sweep of the symmetric order meets the strings' rows last to first, and is shared out that way. */
export function ownStrings(count: number, place: Place, isBackward = false): number[] {
  const [from, to] = ownRun(count, place);
  return Array.from({ length: to - from }, (_, i) => (isBackward ? count - to : from) + i);
}

/** Each member of a problem, with the number that plans give its first row. */
export function numbered({
  members,
}: Problem): { member: Problem["members"][number]; first: number; count: number }[] {
  let next = 0;
  return members.map((member) => {
    const count = isLinear(member)
      ? shapeOf(member.matrix)[0] / (operatorOf(member.matrix).rowsPerUnit ?? 1)
      : 1;
    next += count;
    return { member, first: next - count, count };
  });
}

export const countSets = (problem: Problem): number =>
  numbered(problem).reduce((sum, { count }) => sum + count, 0);

/** The strings of `orderedRuns`, as lists. They are needed before any row is packed. */
function listRuns(problem: Problem, order: Order, runs: number, variant: number): Plan {
  const all = new Uint32Array(countSets(problem));
  const members = numbered(problem);
  let at = 0;
  for (const { member, first, count } of variant === 1 ? members.toReversed() : members) {
    const list = all.subarray(at, at + count);
    const blocks = isLinear(member) ? operatorOf(member.matrix).blocks : undefined;
    order.fill(list, { blocks }, variant, () => randomStream(0));
    for (let i = 0; i < count; i++) list[i] += first;
    at += count;
  }
  const cuts = cutEvenly(all.length, runs, "strings");
  return { strings: cuts.slice(1).map((to, t) => all.subarray(cuts[t], to)) };
}

/** The plans that the iterations take in turn. Of plans from a function, only the first is known. */
export function listPlans(problem: Problem, strings: Strings, order: OrderName = "cyclic"): Plan[] {
  if (typeof strings !== "number") {
    const plan = asPlan(typeof strings === "function" ? strings(0) : strings);
    const count = countSets(problem);
    checkFit(plan.strings, count, count + (problem.box ? 1 : 0), "");
    return [plan];
  }
  const variants = [0, 1, 2].map((k) => orders[order].variant(k));
  if (variants[2] === 0)
    return [...new Set(variants)].map((k) => listRuns(problem, orders[order], strings, k));
  const reason = `order "${order}" moves rows between strings, but each rank holds only its own`;
  throw new FejerError("invalid-option", `${reason}. Use spread, cyclic or symmetric.`);
}

/** For each set, 1 if this rank holds it, and 1 if it is the one rank that counts its violation. */
export interface Holding {
  held: Uint8Array;
  counted: Uint8Array;
}

function mark(marks: Uint8Array, string: Numbers, value: number): void {
  for (let i = 0; i < string.length; i++) marks[string[i]] = value;
}

/**
 * Strings may overlap: a row is counted by the rank of the first string that has it. Rays and other sets take no
 * room, so every rank has them all, and counts an equal run of the rays.
 */
export function holdingOf(problem: Problem, plans: readonly Plan[], place: Place): Holding {
  const [held, counted] = [0, 1].map(() => new Uint8Array(countSets(problem)));
  for (const [turn, { strings }] of plans.entries())
    for (const t of ownStrings(strings.length, place, turn === 1)) mark(held, strings[t], 1);
  const strings = plans[0]?.strings ?? [];
  const [from, to] = ownRun(strings.length, place);
  for (let t = to - 1; t >= 0; t--) mark(counted, strings[t], t >= from ? 1 : 0);
  for (const { member, first, count } of numbered(problem)) {
    if (isLinear(member) && operatorOf(member.matrix).stored) {
      // These rows decide how a matrix is packed out, and so how its products round.
      for (const row of sampleRows(count)) held[first + row] = 1;
      continue;
    }
    held.fill(1, first, first + count);
    counted
      .subarray(first, first + count)
      .fill(0)
      .fill(1, ...ownRun(count, place));
  }
  return { held, counted };
}
