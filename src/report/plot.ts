// A line plot that needs no script.

import { figure, type Markup } from "./markup.js";
import type { Point } from "./polygon.js";
import { COLORS, dot, label, line, picture, type Stroke } from "./svg.js";
import { tickLabel, ticks } from "./ticks.js";

export interface Series extends Stroke {
  points: readonly Point[];
}

/** A horizontal line across the plot. */
export interface Level extends Stroke {
  value: number;
}

export interface Axis {
  name: string;
  /** `log` falls back on `linear` where the values span less than a factor of ten. */
  kind: "linear" | "whole" | "log";
}

interface Scale {
  place(value: number): number;
  marks: [position: number, text: string][];
}

const [WIDTH, HEIGHT] = [460, 250];
const [LEFT, RIGHT, TOP, BOTTOM] = [66, WIDTH - 22, 10, HEIGHT - 38];
const MARGIN = 0.04;

function spread(values: readonly number[], from: number, to: number, finest: number): Scale {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isFlat = most - least <= 1e-6 * Math.abs(most);
  const margin = isFlat ? finest || 0.1 * Math.abs(most) || 1 : MARGIN * (most - least);
  const [low, high] = [least - margin, most + margin];
  const place = (value: number): number => from + ((to - from) * (value - low)) / (high - low);
  return { place, marks: ticks(low, high, 5, finest).map((tick) => [place(tick), tickLabel(tick)]) };
}

function scaleOf({ kind }: Axis, values: readonly number[], from: number, to: number): Scale {
  const positive = values.filter((value) => value > 0);
  const least = Math.min(...positive);
  if (kind !== "log" || !(Math.max(...positive) >= 10 * least))
    return spread(values, from, to, kind === "whole" ? 1 : 0);
  // An exact 0 gets a place of its own, below all other values.
  const zero = Math.floor(Math.log10(least)) - 1;
  const exponent = (value: number): number => (value > 0 ? Math.log10(value) : zero);
  const { place, marks } = spread(values.map(exponent), from, to, 1);
  const powers = marks.map(([at, text]): [number, string] => [at, tickLabel(Number(`1e${text}`))]);
  const clear = powers.filter(([at]) => Math.abs(at - place(zero)) > 24);
  return {
    place: (value) => place(exponent(value)),
    marks: positive.length < values.length ? [[place(zero), "0"], ...clear] : powers,
  };
}

/** Nothing, if there are no points. */
export function plot(
  x: Axis,
  y: Axis,
  series: readonly Series[],
  given: readonly Level[] = [],
): Markup | false {
  const points = series.flatMap((one) => one.points);
  if (points.length === 0) return false;
  const levels = given.filter(({ value }) => Number.isFinite(value));
  const across = scaleOf(
    x,
    points.map(([value]) => value),
    LEFT,
    RIGHT,
  );
  const heights = [...points.map(([, value]) => value), ...levels.map(({ value }) => value)];
  const up = scaleOf(y, heights, BOTTOM, TOP);
  const rule = { color: COLORS.rule };
  const body = [
    across.marks.map(([at, text]) => [
      line(
        [
          [at, TOP],
          [at, BOTTOM],
        ],
        rule,
        1,
      ),
      label([at, BOTTOM + 15], text, "middle"),
    ]),
    up.marks.map(([at, text]) => [
      line(
        [
          [LEFT, at],
          [RIGHT, at],
        ],
        rule,
        1,
      ),
      label([LEFT - 6, at + 4], text, "end"),
    ]),
    label([(LEFT + RIGHT) / 2, HEIGHT - 5], x.name, "middle"),
    levels.map((level) =>
      line(
        [
          [LEFT, up.place(level.value)],
          [RIGHT, up.place(level.value)],
        ],
        level,
        1.5,
      ),
    ),
    series.toReversed().map((one) => {
      const placed = one.points.map(([a, b]): Point => [across.place(a), up.place(b)]);
      return [line(placed, one), placed.slice(-1).map((end) => dot(end, 3.5, one.color))];
    }),
  ];
  const title = `${y.name} against ${x.name}`;
  return figure(title, picture(title, [WIDTH, HEIGHT], body, [...series, ...levels]));
}
