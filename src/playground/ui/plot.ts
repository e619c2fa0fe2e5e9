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
    const items = lines.map(([label, className], i) =>
      h("li", { className }, isPointing ? figure(Number(values[i][idx]), 4) : label),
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
      legend: { show: false },
      hooks: { setCursor: [describe], setData: [describe] },
      cursor: { drag: { x: false }, y: false },
      scales: {
        x: { time: false, range: (_, __, last) => [1, Math.max(2, last)] },
        y: { distr: isLogarithmic ? 3 : 1 },
      },
      axes: [
        { ...axis, size: 24, space: 36, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000] },
        { ...axis, size: 52, space: 24, values: (_, ticks) => ticks.map(label) },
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
  return { element: card(title, holder, readOut), show: (data) => plot.setData(data) };
}
