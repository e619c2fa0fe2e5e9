// A problem with two unknowns as a picture: the sets, the target, both paths and the reach ball.

import type { Analysis } from "../analysis/types.js";
import { valueAt } from "../core/checks.js";
import type { Outcome } from "../ct/pipeline/types.js";
import { borrow } from "../runtime/workspace.js";
import { Session } from "../solver/session.js";
import type { SolveOptions } from "../solver/types.js";
import { runsOf } from "./figures.js";
import { type Content, type Markup, markup } from "./markup.js";
import type { Point } from "./polygon.js";
import { regionsOf } from "./regions.js";
import { COLORS, dot, label, line, picture, pixel, pointList, type Stroke } from "./svg.js";
import { tickLabel, ticks } from "./ticks.js";
import { Viewport } from "./viewport.js";

export interface Scene {
  problem: Pick<SolveOptions, "constraints" | "objective" | "x0">;
  result: Outcome;
  analysis?: Analysis;
}

interface Ball extends Stroke {
  center: Point;
  radius: number;
}

const [WIDTH, HEIGHT] = [760, 440];
/** A ball or a target may widen the frame up to this many times the paths' extent. */
const WIDEST = 8;

const pointOf = (x: ArrayLike<number>): Point => [x[0], x[1]];

/** Without an analysis, the twin bound gives a ball: the run ends within its spent budget of the twin. */
function ballsOf({ result, analysis }: Scene): Ball[] {
  const color = COLORS.reach;
  if (analysis?.reach) {
    const [center, { startRadius, radius }] = [pointOf(analysis.anchor.x), analysis.reach];
    return [
      { label: "reach ball at the start", color, isDashed: true, center, radius: startRadius },
      { label: "least reach ball", color, center, radius },
    ];
  }
  if (!("twin" in result) || result.gainCeiling === null) return [];
  const radius = result.history.at(-1)?.spent ?? 0;
  return [{ label: "reach ball around the twin", color, center: pointOf(result.twin.x), radius }];
}

function frameAround(points: readonly Point[], margin: number): [Point, Point] {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const size = Math.max(right - left, top - bottom, 1e-6 * Math.hypot(left, bottom)) || 1;
  const pad = margin * size;
  return [
    [left - pad, bottom - pad],
    [right + pad, top + pad],
  ];
}

function viewOf(points: Point[], balls: Ball[], distance: number): Viewport {
  const [low, high] = frameAround(points, 0.1);
  const widest = WIDEST * Math.max(high[0] - low[0], high[1] - low[1]);
  const rims = balls.flatMap(({ center: [x, y], radius }): Point[] => {
    const reach = Math.max(...[0, radius, distance].filter((length) => length <= widest));
    return [
      [x - reach, y - reach],
      [x + reach, y + reach],
    ];
  });
  return new Viewport(frameAround([...points, ...rims], 0.1), WIDTH, HEIGHT);
}

function grid(view: Viewport): Content {
  const [[left, bottom], , [right, top]] = view.corners;
  const rule = { color: COLORS.rule };
  const columns = ticks(left, right, 10).map((tick) => {
    const [x] = view.toScreen([tick, bottom]);
    const fits = x > 30 && x < WIDTH - 20;
    return [
      line(
        [
          [x, 0],
          [x, HEIGHT],
        ],
        rule,
        1,
      ),
      fits && label([x, HEIGHT - 5], tickLabel(tick), "middle"),
    ];
  });
  const rows = ticks(bottom, top, (10 * HEIGHT) / WIDTH).map((tick) => {
    const [, y] = view.toScreen([left, tick]);
    return [
      line(
        [
          [0, y],
          [WIDTH, y],
        ],
        rule,
        1,
      ),
      y > 16 && y < HEIGHT - 16 && label([4, y - 3], tickLabel(tick)),
    ];
  });
  return [columns, rows];
}

function area(view: Viewport, polygon: Point[], color: string, opacity: number, width: number): Content {
  const points = pointList(polygon.map((point) => view.toScreen(point)));
  return (
    polygon.length > 0 &&
    markup`<polygon points="${points}" fill="${color}" fill-opacity="${opacity}" stroke="${color}" stroke-width="${width}"/>`
  );
}

function circle(view: Viewport, { center, radius, color, isDashed }: Ball): Markup {
  const [x, y] = view.toScreen(center).map(pixel);
  const r = pixel(Math.min(radius * view.scale, 10 * WIDTH));
  return markup`<circle cx="${x}" cy="${y}" r="${r}" fill="${color}" fill-opacity="0.07" stroke="${color}" stroke-width="1.5"${isDashed && markup` stroke-dasharray="6 4"`}/>`;
}

/** A point's label goes above or below it, on the side away from `other`. */
function mark(view: Viewport, point: Point, name: string, other: Point): Content {
  const [x, y] = view.toScreen(point);
  const offset = point[1] < other[1] || (point[1] === other[1] && name === "start") ? 21 : -12;
  return [dot([x, y], 4, COLORS.ink), label([x, y + offset], name, "middle", COLORS.ink)];
}

export async function drawPlane(scene: Scene): Promise<Markup> {
  const {
    problem: { constraints, objective, x0 = 0 },
    result,
    analysis,
  } = scene;
  const start: Point = [valueAt(x0, 0), valueAt(x0, 1)];
  const paths = runsOf(result).map(({ run, ...stroke }) => ({
    ...stroke,
    points: [start, ...run.history.map(({ position = [] }) => pointOf(position))],
  }));
  const anchors = analysis ? [pointOf(analysis.anchor.x)] : [];
  const balls = ballsOf(scene);
  const view = viewOf([...paths.flatMap(({ points }) => points), ...anchors], balls, analysis?.distance ?? 0);
  // A little wider than the picture, so that the frame's own edges are not seen.
  const frame = new Viewport(frameAround(view.corners, 0.02), WIDTH, HEIGHT).corners;
  const { sets, feasible, target, isPartial } = await borrow(
    Session.open({ constraints, objective, x0: start }, "renderReport"),
    async (session) => regionsOf(session, frame, analysis?.level ?? null, 0.1 / view.scale),
  );
  const body = [
    grid(view),
    sets.map((set) => area(view, set, COLORS.sets, 0, 0.6)),
    area(view, feasible, COLORS.sets, 0.16, 1.5),
    area(view, target, COLORS.target, 0.35, 4),
    balls.map((ball) => circle(view, ball)),
    paths.toReversed().map((path, i) => {
      const placed = path.points.map((point) => view.toScreen(point));
      const apart = placed.filter(
        ([x, y], k) => k > 0 && Math.hypot(x - placed[k - 1][0], y - placed[k - 1][1]) > 2,
      );
      return [
        line(placed, path),
        apart.map((at) => dot(at, 2.5, path.color)),
        dot(placed[placed.length - 1], 7 - i, path.color),
      ];
    }),
    mark(view, start, "start", pointOf(analysis?.anchor.x ?? result.x)),
    anchors.map((anchor) => mark(view, anchor, "anchor", start)),
  ];
  const legend = [
    ...paths,
    { label: isPartial ? "the convex sets only" : "feasible set", color: COLORS.sets },
    ...(target.length > 0 ? [{ label: "target", color: COLORS.target }] : []),
    ...balls,
  ];
  return picture("the sets, the paths and the reach ball", [WIDTH, HEIGHT], body, legend);
}
