// Where constraints conflict, a run ends outside them. If they have priorities, it goes on from there: one priority
// after the other gets the least sum of squared violations that it can, while all before it keep what they got.

import { prioritiesOf } from "../../methods/problem.js";
import type { Interval } from "../../operators/slabs.js";
import type { LoopOptions } from "../loop.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import { descend } from "./descent.js";
import { Penalty } from "./penalty.js";

/** A held constraint may miss by so many times the tolerance, and by this share of the violation that it is allowed. */
const [NEAR, LEEWAY] = [3, 0.005];

/** By the constraints' places. Memory is never freed, so a session's runs share them. */
const penaltiesOf = new WeakMap<Session, Penalty[]>();

/** Takes a descent to its end, or through half of the time that is left. Returns whether it came to rest. */
async function finish(
  steps: Generator<undefined, boolean>,
  session: Session,
  { timeLimit = Infinity, signal }: LoopOptions,
): Promise<boolean> {
  const deadline = (session.seconds + session.earlierSeconds + timeLimit) / 2;
  while (!signal?.aborted && session.seconds < deadline) {
    const { done, value } = steps.next();
    if (done) return value;
    await session.pause();
  }
  return false;
}

/** Moves the run's point. Returns whether every priority came to rest. */
export async function compromise(
  run: Run,
  session: Session,
  loop: LoopOptions,
  tolerance: number,
): Promise<boolean> {
  session.checkOpen();
  const { problem, workspace } = session;
  const { constraints, linear, box } = problem;
  const [priorities, kept] = [prioritiesOf(problem), penaltiesOf.get(session) ?? []];
  penaltiesOf.set(session, kept);
  // A box of the first priority is never left, as in every method.
  const firm = constraints.find((each) => each === box && (each.priority ?? 0) === priorities[0]);
  const [{ x }, start] = [run.point, workspace.temporary("before a priority")];
  const goal = (tolerance * run.progress.residualScale) / constraints.length;
  const descent = { workspace, x, bounds: firm && session.constraints.box, tolerance, goal };
  const held: Penalty[] = [];
  const isMissed = (penalty: Penalty): boolean =>
    penalty.violation(x) > NEAR * tolerance * penalty.scale + LEEWAY * penalty.allowed;
  let isAtRest = true;
  for (const priority of priorities) {
    const soft = constraints.flatMap((constraint, i) => {
      if (constraint === firm || (constraint.priority ?? 0) !== priority) return [];
      const limits = (constraint === linear[0] && session.starts[run.point.problem].limits) || constraint;
      kept[i] ??= new Penalty(constraint, workspace);
      return kept[i].reset(limits as Partial<Interval>);
    });
    start.copy(x);
    const isDone = await finish(descend(descent, soft, held), session, loop);
    // It may have ended outside the held constraints. If it finds no way back in, it is undone.
    if (held.some(isMissed)) await finish(descend(descent, held, []), session, loop);
    const isUndone = held.some(isMissed);
    if (isUndone) x.copy(start);
    isAtRest &&= isDone && !isUndone;
    held.push(...soft);
    for (const penalty of held) penalty.allowViolation(x);
  }
  return isAtRest;
}
