// A live line plot that follows its card's width.

import uPlot from "uplot";
import { card, figure, h } from "./dom.js";

export interface Plot {
  element: HTMLElement;
  /** The iterations, then one list of values for each line. */
  show(data: [number[], ...(number | null)[][]]): void;
}

const HEIGHT = 164;
const style = getComputedStyle(document.documentElement);
const color = (name: string): string => style.getPropertyValue(`--${name}`);

const MOST_TICKS = 6;

/** uPlot's own never end for some ranges that are not round. */
function logTicks(_: uPlot, __: number, low: number, high: number): number[] {
  const first = Math.floor(Math.log10(low));
  const decades = Array.from(
    { length: Math.ceil(Math.log10(high)) - first + 1 },
    (_, i) => 10 ** (first + i),
  );
  const [fine, middling, coarse] = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1]].map((factors) =>
    decades
      .flatMap((decade) => factors.map((factor) => factor * decade))
      .filter((tick) => tick >= low && tick <= high),
  );
  const stride = Math.ceil(coarse.length / MOST_TICKS);
  return (
    [fine, middling].find(({ length }) => length <= MOST_TICKS) ?? coarse.filter((_, i) => i % stride === 0)
  );
}

/** Each line is a label and the name of its colour in the style sheet. */
export function createPlot(title: string, lines: [string, string][], isLogarithmic = false): Plot {
  const holder = h("div", { className: "plot", role: "img", ariaLabel: `${title} against iteration` });
  const rule = { stroke: color("line"), width: 1 };
  const axis = {
    stroke: color("muted"),
    font: `11px ${style.fontFamily}`,
    grid: rule,
    ticks: { show: false },
  };
  const label = (number: number | null): string => (number === null ? "" : figure(number, 4));
  const readOut = h("ul", { className: "key" });
  /** The lines' names, or under the pointer their values. */
  function describe({ cursor: { idx }, data: [iterations, ...values] }: uPlot): void {
    const isPointing = typeof idx === "number" && idx < iterations.length;
    const items = lines.flatMap(([label, className], i) =>
      (values[i] as (number | null)[] | undefined)?.some((value) => value !== null)
        ? [h("li", { className }, isPointing ? figure(values[i][idx] ?? NaN, 4).replace("NaN", "–") : label)]
        : [],
    );
    readOut.replaceChildren(
      h("li", { className: "hint" }, isPointing ? `at ${iterations[idx]}` : "by iteration"),
      ...items,
    );
  }
  const plot = new uPlot(
    {
      width: 300,
      height: HEIGHT,
      padding: [8, 12, 0, 0],
      pxAlign: false,
      legend: { show: false },
      hooks: { setCursor: [describe], setData: [describe] },
      cursor: { drag: { x: false }, y: false },
      scales: {
        x: { time: false, range: (_, __, last) => [1, Math.max(2, last)] },
        y: isLogarithmic
          ? { distr: 3, range: (_, low, high) => (low > 0 ? [low / 1.3, high * 1.3] : [0.1, 1]) }
          : {},
      },
      axes: [
        { ...axis, size: 24, space: 36, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000] },
        {
          ...axis,
          size: 52,
          space: 24,
          values: (_, ticks) => ticks.map(label),
          ...(isLogarithmic && { splits: logTicks, filter: (_, ticks) => ticks }),
        },
      ],
      series: [{}, ...lines.map(([, name]) => ({ stroke: color(name), width: 2, points: { show: false } }))],
    },
    [[]],
    holder,
  );
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width > 0)
      requestAnimationFrame(() => plot.setSize({ width: contentRect.width, height: HEIGHT }));
  }).observe(holder);
  const canShow = (value: number | null): boolean =>
    Number.isFinite(value) && (!isLogarithmic || Number(value) > 0);
  const show: Plot["show"] = ([iterations, ...lists]) =>
    plot.setData([
      iterations,
      ...lists.map((values) => values.map((value) => (canShow(value) ? value : null))),
    ]);
  return { element: card(title, holder, readOut), show };
}
