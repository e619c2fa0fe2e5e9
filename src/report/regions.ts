// The sets of a problem with two unknowns, as polygons in a frame.

import { valueAt } from "../core/checks.js";
import { operatorOf } from "../operators/index.js";
import type { ReadableMatrix } from "../operators/matrix-types.js";
import { RowReader } from "../operators/row-reader.js";
import type { Vector } from "../runtime/vector.js";
import type { LinearConstraint } from "../sets/linear.js";
import type { Session } from "../solver/session.js";
import { carve, clip, type HalfPlane, type Point } from "./polygon.js";

export interface Regions {
  /** Each set by itself. Of a great many rows, only the first. */
  sets: Point[][];
  feasible: Point[];
  /** The feasible points that meet the level. */
  target: Point[];
  /** Whether a set is left out, as not known to be convex. */
  isPartial: boolean;
}

const MOST_SIDES = 60;

const sidesOf = (a: number, b: number, lower: number, upper: number): HalfPlane[] =>
  [[-a, -b, -lower] as HalfPlane, [a, b, upper] as HalfPlane].filter(([, , c]) => c < Infinity);

function rowSides({ matrix, lower, upper }: LinearConstraint): HalfPlane[] {
  const reader = new RowReader(operatorOf(matrix).stored as ReadableMatrix);
  return Array.from({ length: reader.rows }, (_, row) => {
    const normal = [0, 0];
    for (let at = reader.read(row) - 1; at >= 0; at--) normal[reader.indices[at]] = reader.values[at];
    return sidesOf(normal[0], normal[1], valueAt(lower, row), valueAt(upper, row));
  }).flat();
}

function flatSides({ problem: { linear, box } }: Session): HalfPlane[] {
  const bounds = box
    ? [0, 1].flatMap((j) => sidesOf(1 - j, j, valueAt(box.min, j), valueAt(box.max, j)))
    : [];
  return [...bounds, ...linear.flatMap(rowSides)];
}

/** `slack` is the error allowed in the outlines. Sets are widened by it, so that a line or a point stays visible. */
export function regionsOf(session: Session, frame: Point[], level: number | null, slack: number): Regions {
  const { workspace, objective, constraints } = session;
  const [x, s] = [workspace.vector(), workspace.vector()];
  const pointOf = ({ array }: Vector): Point => [array[0], array[1]];
  const convex = constraints.sets.filter(({ set }) => set.convex);
  const separators = convex.map(({ set }) => (point: Point): HalfPlane => {
    set.project(x.set(point));
    const [p, q] = pointOf(x);
    const [a, b] = [point[0] - p, point[1] - q];
    return [a, b, a * p + b * q];
  });
  const aboveLevel = (point: Point): HalfPlane | undefined => {
    if (!objective || level === null) return undefined;
    const excess = objective.value(x.set(point)) - (objective.isMaximized ? -level : level);
    objective.subgradient(x, s);
    const [a, b] = pointOf(s);
    return [a, b, a * point[0] + b * point[1] - excess];
  };

  const sides = flatSides(session);
  const flat = sides.reduce((rest, side) => clip(rest, side, slack), frame);
  const feasible = separators.reduce((rest, separate) => carve(rest, separate, slack), flat);
  return {
    sets: [
      ...sides.slice(0, MOST_SIDES).map((side) => clip(frame, side)),
      ...separators.map((separate) => carve(frame, separate, slack)),
    ],
    feasible,
    target: level !== null && objective?.convex ? carve(feasible, aboveLevel, slack) : [],
    isPartial: convex.length < constraints.sets.length,
  };
}
