// How well a cone's views agree with each other, which needs no reconstruction. A plane through two places of the
// source is a fan in both views. Along either fan, ∫ g dφ / cos φ is the same, where φ counts from the normal to the
// line between the places: it is the object's integral over the plane, each point divided by its distance from that line.

import { dot } from "../../../core/checks.js";
import { cosAndSin, RADIANS, wrap } from "../../geometry/coverage.js";
import { leastSquares } from "../../least-squares.js";
import { indices } from "../../statistics.js";
import { frameOf, type ViewStack } from "../view-stack.js";

/** Some views of a circular scan. Lengths are the stack's pixels. */
export interface ConeViews {
  stack: ViewStack;
  pairs: readonly Pair[];
  /** From the source to the detector. */
  distance: number;
  /** The line integral of a typical ray through the object, and the most that one through air has. */
  depth: number;
  air: number;
}

/** The ray through the origin meets the detector at `center` and `centerRow`. */
export interface Pose {
  center: number;
  centerRow: number;
  roll: number;
  /** −1 if the object turns the other way than the angles say. */
  direction: number;
}

export type PoseUnknown = "centerRow" | "roll";

interface Pair {
  first: number;
  second: number;
  /** Half the angle from the first view to the second. */
  half: number;
}

/** Views tell more the further apart they are, until the line between their sources nears the object. In degrees. */
const [LEAST_HALF, MOST_HALF, CLEARANCE] = [20, 55, 15];
const LEAST_LINES = 8;
const MOST_ROUNDS = 6;

/** The pairs of views that can be compared, in the order of `angles`. */
export function pairsOf(angles: readonly number[], width: number, distance: number): Pair[] {
  const most = Math.min(MOST_HALF, 90 - CLEARANCE - Math.atan(width / 2 / distance) / RADIANS);
  return angles
    .flatMap((from, first) =>
      angles.map((to, second): Pair => ({ first, second, half: wrap(to - from, 360) / 2 })),
    )
    .filter(({ half }) => half >= LEAST_HALF && half <= most);
}

/**
 * For each plane that meets the axis at a detector row, the weighted integral of the data, and that of a parabola in
 * them, which is level at the typical depth and so carries little noise. NaN if the detector misses a part of the
 * object's section.
 */
function planeIntegrals(cone: ConeViews, view: number, half: number, pose: Pose): Float64Array[] {
  const { stack, distance, depth, air } = cone;
  const [{ rows, width }, { center, centerRow }, frame] = [stack, pose, frameOf(stack, view)];
  const [cos, sin] = cosAndSin(pose.roll);
  const [cosHalf, sinHalf] = cosAndSin(pose.direction * half);
  const lean = sinHalf / cosHalf / distance;
  const [plain, bent] = [new Float64Array(rows), new Float64Array(rows)];
  for (let line = 0; line < rows; line++) {
    // On an upright detector the plane is the line v = height · (1 − lean · u). It is followed column by column.
    const height = line - centerRow;
    const perColumn = 1 / (cos - sin * height * lean);
    for (let column = 0; column < width; column++) {
      const u = (column - center - sin * height) * perColumn;
      const v = height * (1 - lean * u);
      const row = centerRow + cos * v - sin * u;
      if (!(row >= 1.5 && row < rows - 2.5)) {
        plain[line] = NaN;
        break;
      }
      // A quadratic B-spline blurs alike wherever the line runs between two rows, so no pose gains by its blur.
      const nearest = Math.round(row);
      const at = nearest * width + column;
      const past = row - nearest;
      const [below, own, above] = [frame[at - width], frame[at], frame[at + width]];
      const value = own + ((above - below) * past + (above - 2 * own + below) * (past * past + 0.25)) / 2;
      if (value > air && (column === 0 || column === width - 1)) plain[line] = NaN;
      const weight = perColumn / ((1 - lean * u) * Math.sqrt(1 + (u * u + v * v) / (distance * distance)));
      plain[line] += weight * value;
      bent[line] += weight * value * (value - 2 * depth);
    }
  }
  return [plain, bent];
}

/** Takes the part along `other` out of `values`. */
function without(values: Float64Array, other: Float64Array): Float64Array {
  const share = dot(values, other) / dot(other, other) || 0;
  for (let at = 0; at < values.length; at++) values[at] -= share * other[at];
  return values;
}

/**
 * For each pose, what the two views of a pair differ by, in all pairs and in the planes that every pose keeps on the
 * detector. What other flaws would give is taken off: in each pair a level (drift) and a factor (a misplaced axis),
 * and in all alike a multiple of what the parabola's integrals differ by (beam hardening).
 */
function gapsAt(cone: ConeViews, poses: readonly Pose[]): Float64Array[] {
  const { pairs } = cone;
  const tables = poses.map(() => [0, 1].map(() => new Float64Array(pairs.length * cone.stack.rows)));
  for (const [pair, { first, second, half }] of pairs.entries()) {
    const sides = poses.map((pose) => [
      planeIntegrals(cone, first, half, pose),
      planeIntegrals(cone, second, -half, pose),
    ]);
    const lines = Float64Array.from(
      indices(cone.stack.rows).filter((line) =>
        sides.every(([[a], [b]]) => !Number.isNaN(a[line] + b[line])),
      ),
    );
    if (lines.length < LEAST_LINES) continue;
    const ones = lines.map(() => 1);
    for (const [i, [a, b]] of sides.entries()) {
      const both = without(
        lines.map((line) => a[0][line] + b[0][line]),
        ones,
      );
      for (const [power, table] of tables[i].entries()) {
        const gaps = lines.map((line) => a[power][line] - b[power][line]);
        table.set(without(without(gaps, ones), both), pair * cone.stack.rows);
      }
    }
  }
  return tables.map(([plain, bent]) => without(plain, bent));
}

/** The share of the views' squared disagreement under one pose that is left under another. */
export function shareLeft(cone: ConeViews, from: Pose, to: Pose): number {
  const [before, after] = gapsAt(cone, [from, to]);
  return dot(after, after) / dot(before, before);
}

/** The pose under which the views agree best, by the method of Gauss and Newton. */
export function fitPose(cone: ConeViews, given: Pose, unknowns: readonly PoseUnknown[]): Pose {
  const { width } = cone.stack;
  // Each stride moves the object's edge by about a tenth of a pixel.
  const strides = { centerRow: (0.2 * cone.distance) / width, roll: 0.2 / width / RADIANS };
  const pose = { ...given };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const probes = unknowns.map((name) => ({ ...pose, [name]: pose[name] + strides[name] }));
    const [gaps, ...moved] = gapsAt(cone, [pose, ...probes]);
    const steps = leastSquares(
      moved.map((own) => own.map((gap, at) => gaps[at] - gap)),
      gaps,
    );
    for (const [i, name] of unknowns.entries()) pose[name] += steps[i] * strides[name];
    if (steps.every((step) => Math.abs(step) < 0.2)) break;
  }
  return pose;
}
