// The picture, with handles that move the start and the anchor by pointer or by key.

import type { Point } from "../../report/polygon.js";
import { figure, h, setAttributes, svg } from "../ui/dom.js";
import { Drawing, draw } from "./drawing.js";
import type { Outcome, Scene } from "./scenes.js";

type Handle = "start" | "anchor";

const ARROWS: Record<string, Point | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
/** Positions are multiples of 1/GRAIN. */
const GRAIN = 20;
/** In pixels: how far from the edge a handle is stopped, and how near it may be before the picture zooms out. */
const [MARGIN, LEAST_MARGIN] = [20, 12];

/** Shows the scene's frame, and more if a handle would else be out of reach. */
function viewOf(scene: Scene, width: number, height: number, last?: Drawing): Drawing {
  const handles = [scene.start, scene.anchor];
  const holds = (view: Drawing): boolean =>
    handles.every((point) =>
      view
        .toScreen(point)
        .every((at, axis) => at >= LEAST_MARGIN && at <= [width, height][axis] - LEAST_MARGIN),
    );
  const usual = last ?? new Drawing(scene.frame, width, height);
  if (holds(usual)) return usual;
  const points = [...scene.frame, ...handles];
  const [low, high] = [Math.min, Math.max].map((end) =>
    [0, 1].map((axis) => end(...points.map((point) => point[axis]))),
  );
  const pad = (2 * MARGIN) / new Drawing([low, high] as Scene["frame"], width, height).scale;
  return new Drawing(
    [low.map((at) => at - pad), high.map((at) => at + pad)] as Scene["frame"],
    width,
    height,
  );
}

export interface Picture {
  element: HTMLElement;
  show(scene: Scene, outcome: Outcome): void;
}

/** `move` is given a function from a handle's place to its next. */
export function createPicture(move: (handle: Handle, to: (from: Point) => Point) => void): Picture {
  let view: Drawing;
  let frame: Scene["frame"] | undefined;
  let redraw = (): void => {};
  const shapes = svg("g", {});
  const canvas = svg(
    "svg",
    { role: "img", "aria-label": "The feasible set, the target, the reach ball and both paths" },
    shapes,
  );

  function keepInSight(point: Point): Point {
    const sizes = [view.width, view.height];
    const inside = view
      .toScreen(point)
      .map((at, axis) => Math.min(Math.max(at, MARGIN), sizes[axis] - MARGIN));
    return view.toPlane(inside as Point).map((at) => Math.round(at * GRAIN) / GRAIN) as Point;
  }

  function createHandle(name: Handle, label: string): HTMLElement {
    const handle = h("button", { type: "button", className: `handle ${name}` }, h("span", {}, label));
    handle.onpointerdown = ({ pointerId }): void => handle.setPointerCapture(pointerId);
    handle.onpointermove = ({ pointerId, clientX, clientY }): void => {
      if (!handle.hasPointerCapture(pointerId)) return;
      const { left, top } = canvas.getBoundingClientRect();
      move(name, () => keepInSight(view.toPlane([clientX - left, clientY - top])));
    };
    handle.onkeydown = (event): void => {
      const arrow = ARROWS[event.key];
      if (!arrow) return;
      event.preventDefault();
      const length = event.shiftKey ? 1 : 0.1;
      move(name, ([x, y]) => keepInSight([x + length * arrow[0], y + length * arrow[1]]));
    };
    return handle;
  }

  const handles = { start: createHandle("start", "start y⁰"), anchor: createHandle("anchor", "anchor ĉ") };
  const element = h("div", { className: "picture" }, canvas, handles.start, handles.anchor);
  new ResizeObserver(() => redraw()).observe(element);

  function show(scene: Scene, outcome: Outcome): void {
    redraw = (): void => show(scene, outcome);
    if (element.clientWidth === 0) return;
    const { clientWidth: width, clientHeight: height } = element;
    // The view stays still under a drag.
    const isSame = frame === scene.frame && view.width === width && view.height === height;
    [view, frame] = [viewOf(scene, width, height, isSame ? view : undefined), scene.frame];
    shapes.replaceChildren(...draw(view, scene, outcome));
    for (const name of ["start", "anchor"] as const) {
      const [left, top] = view.toScreen(scene[name]);
      const place = scene[name].map((at) => figure(at, 4)).join(", ");
      Object.assign(handles[name].style, { left: `${left}px`, top: `${top}px` });
      setAttributes(handles[name], {
        "aria-label": `The ${name}, at (${place}). Arrow keys move it.`,
        title: `(${place})`,
      });
    }
  }
  return { element, show };
}
