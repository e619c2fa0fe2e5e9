// Climbs the dual with momentum, and keeps the best bound that it certifies on the way.

import { Vector } from "../runtime/vector.js";
import type { Session } from "../solver/session.js";
import { measureFaces } from "../solver/stopping/scales.js";
import { Dual } from "./dual.js";

export interface LowerBound {
  distance: number;
  passes: number;
  /** Whether the bound has run off, far beyond all of the problem's faces. */
  isEmpty?: boolean;
}

export interface Effort {
  passes: number;
  /** Asked now and then. The bound so far is valid. */
  mustStop(): boolean;
}

/** Passes between two certificates, each of which costs about half a pass. */
const STRETCH = 16;
/** The top is reached when a pass changes each block by less than this share of its size. */
const STILL = 1e-8;
/** A bound this many times the first move says that the target is empty, and more work adds only digits. */
const HOPELESS = 1e9;
/** So does one that grew by the first factor in the second half of the passes, to the second times the problem's size. */
const [RUNNING_OFF, FAR_OFF] = [1.5, 100];

/** Rounds on the cuts and the box for each pass over the rows, so that they take about as long. */
const roundsFor = ({ problem }: Session): number =>
  Math.max(1, Math.min(8, Math.floor(problem.entries / (16 * problem.unknowns))));

/** A lower bound on the distance from the anchor to the feasible points with φ ≤ level. */
export async function lowerBound(
  session: Session,
  anchor: Vector,
  level: number,
  effort: Effort,
): Promise<LowerBound> {
  const dual = new Dual(session, anchor, level);
  const { w, state } = dual;
  const earlier = state.map((vector) => new Vector(vector.engine, vector.length));
  const rounds = roundsFor(session);
  let [distance, first, top, streak, passes] = [0, 0, -Infinity, 0, 0];
  let halfWay = 0;
  for (let isLast = false; !isLast; ) {
    const momentum = streak / (streak + 3);
    for (const [i, vector] of state.entries()) {
      // vector ← vector + momentum × (vector − earlier), and earlier ← the old vector.
      earlier[i].combine(1, vector, -1, earlier[i]);
      vector.add(momentum, earlier[i]);
      earlier[i].combine(1, vector, -momentum, earlier[i]);
    }
    const offset = dual.climb(rounds);
    passes++;
    if (dual.isEmpty) return { distance: Infinity, passes, isEmpty: true };
    const length = w.norm();
    const value = offset - (length * length) / 2;
    if (!Number.isFinite(value)) break;
    // The point alone can stand still for many passes, while one block hands its move over to another.
    const isStill = state.every((vector, i) => vector.distance(earlier[i]) <= STILL * vector.norm());
    // Momentum can carry the point past the place where the next cut was due, so stillness counts only without.
    isLast = passes >= effort.passes || (isStill && momentum === 0) || effort.mustStop();
    streak = value > top && !isStill ? streak + 1 : 0;
    top = value;
    if (isLast || passes % STRETCH === 0) distance = Math.max(distance, dual.certify());
    if (passes <= effort.passes / 2) halfWay = distance;
    first ||= length;
    if (distance > HOPELESS * (first + anchor.norm())) return { distance, passes, isEmpty: true };
    await session.pause();
  }
  const size =
    anchor.norm() + first + measureFaces(session.constraints, 0).distance * Math.sqrt(anchor.length);
  return {
    distance,
    passes,
    isEmpty: halfWay > 0 && distance > RUNNING_OFF * halfWay && distance > FAR_OFF * size,
  };
}
