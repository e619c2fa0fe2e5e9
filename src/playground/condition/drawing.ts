// The picture's shapes, in screen pixels.

import { clip, type Point } from "../../report/polygon.js";
import { Viewport } from "../../report/viewport.js";
import type { Result } from "../../solver/types.js";
import { figure, svg } from "../ui/dom.js";
import { type Outcome, optimumOf, type Scene } from "./scenes.js";

/** Makes shapes from points of the plane. */
export class Drawing extends Viewport {
  circle(center: Point, radius: number, kind: string): SVGElement {
    return this.dot(center, radius * this.scale, kind);
  }

  dot(center: Point, r: number, kind: string): SVGElement {
    const [cx, cy] = this.toScreen(center);
    return svg("circle", { cx, cy, r, class: kind });
  }

  line(points: Point[], kind: string): SVGElement {
    return svg("polyline", { points: points.map((point) => this.toScreen(point)).join(" "), class: kind });
  }
}

/** Beyond any frame. */
const FAR = 1000;

function grid(view: Drawing): SVGElement[] {
  const step = [1, 2, 5].find((units) => units * view.scale >= 36) ?? 10;
  const [[left, top], [right, bottom]] = [view.toPlane([0, 0]), view.toPlane([view.width, view.height])];
  const ticks = (low: number, high: number): number[] =>
    Array.from({ length: Math.ceil((high - low) / step) }, (_, i) => step * (Math.ceil(low / step) + i));
  const kind = (tick: number): string => (tick === 0 ? "axis" : "rule");
  const label = (tick: number, x: number, y: number): SVGElement[] =>
    x > 8 && x < view.width - 8 && y > 12 && y < view.height
      ? [svg("text", { x, y, class: "tick" }, figure(tick))]
      : [];
  return [
    ...ticks(left + 0.5, right).flatMap((x) => [
      view.line(
        [
          [x, bottom],
          [x, top],
        ],
        kind(x),
      ),
      ...label(x, view.toScreen([x, 0])[0], view.height - 6),
    ]),
    ...ticks(bottom + 0.5, top).flatMap((y) => [
      view.line(
        [
          [left, y],
          [right, y],
        ],
        kind(y),
      ),
      ...label(y, 12, view.toScreen([0, y])[1] + 4),
    ]),
  ];
}

/** The feasible set, and the target as the part of a disk that lies in it. */
function sets(view: Drawing, { halfPlanes, level }: Scene): SVGElement[] {
  const origin: Point = [0, 0];
  const feasible = halfPlanes.reduce((polygon, side) => clip(polygon, side), view.corners);
  const mask = svg("clipPath", { id: "feasible" }, view.line(feasible, ""));
  const target = svg("g", { "clip-path": "url(#feasible)" }, view.circle(origin, Math.sqrt(level), "target"));
  const edges = halfPlanes.map(([a, b, c]) => {
    const offset = c / (a * a + b * b);
    const at = (along: number): Point => [offset * a - along * b, offset * b + along * a];
    return view.line([at(-FAR), at(FAR)], "edge");
  });
  const contour =
    level > 0 ? view.circle(origin, Math.sqrt(level), "contour") : view.dot(origin, 5, "target");
  return [view.line(feasible, "feasible"), mask, target, ...edges, contour];
}

/** Each iteration is a step towards the origin, if it takes one, and then the projections' net move. */
function path(view: Drawing, start: Point, { history, x }: Result, kind: string): SVGElement {
  const points = [start];
  const dots = history.map(({ position, spent }, k) => {
    const from = points[points.length - 1];
    const share = 1 - (spent - (history[k - 1]?.spent ?? 0)) / (Math.hypot(...from) || Infinity);
    points.push([share * from[0], share * from[1]], position as Point);
    return view.dot(position as Point, 2.5, "iterate");
  });
  return svg("g", { class: kind }, view.line(points, "path"), ...dots, view.dot([x[0], x[1]], 6, "end"));
}

export function draw(view: Drawing, scene: Scene, { analysis: { reach }, run, twin }: Outcome): SVGElement[] {
  const balls = reach
    ? [
        view.circle(scene.anchor, reach.startRadius, "reach"),
        view.circle(scene.anchor, reach.radius, "reach later"),
      ]
    : [];
  return [
    ...grid(view),
    ...sets(view, scene),
    ...balls,
    path(view, scene.start, twin, "twin"),
    path(view, scene.start, run, "superiorized"),
    svg("path", { d: `M${view.toScreen(optimumOf(scene))}m0,-7l7,7l-7,7l-7,-7z`, class: "optimum" }),
  ];
}
