// Convex polygons, cut down by half-planes.

export type Point = [x: number, y: number];

/** a x + b y ≤ c */
export type HalfPlane = [a: number, b: number, c: number];

/** Enough to round off any convex set to within a pixel. */
const MOST_CUTS = 300;

const excess = ([x, y]: Point, [a, b, c]: HalfPlane): number => a * x + b * y - c;

/** The part of the polygon in the half-plane, which is first widened by `slack`. */
export function clip(polygon: readonly Point[], [a, b, c]: HalfPlane, slack = 0): Point[] {
  const side: HalfPlane = [a, b, c + slack * Math.hypot(a, b)];
  return polygon.flatMap((from, i): Point[] => {
    const to = polygon[(i + 1) % polygon.length];
    const [before, after] = [excess(from, side), excess(to, side)];
    const kept = before <= 0 ? [from] : [];
    if (before <= 0 === after <= 0) return kept;
    const share = before / (before - after);
    return [...kept, [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]];
  });
}

/**
 * The part of the polygon in a convex set, to within `slack`. `separate` gives a half-plane that holds the set
 * but not the point, if there is one.
 */
export function carve(
  polygon: readonly Point[],
  separate: (point: Point) => HalfPlane | undefined,
  slack: number,
): Point[] {
  const inside = new Set<Point>();
  let rest = [...polygon];
  for (let cuts = 0; cuts < MOST_CUTS; ) {
    const corner = rest.find((point) => !inside.has(point));
    if (!corner) break;
    const side = separate(corner);
    if (side && excess(corner, side) > 2 * slack * Math.hypot(side[0], side[1])) {
      rest = clip(rest, side, slack);
      cuts++;
    } else inside.add(corner);
  }
  return rest;
}
