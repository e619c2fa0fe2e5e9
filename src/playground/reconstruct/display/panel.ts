// One result in greys, with its figures: an image, or three planes through a point of a volume.

import type { RealArray } from "../../../runtime/engine.js";
import { figure, h } from "../../ui/dom.js";
import type { Frame } from "../types.js";

/** The axes of [slice, row, column] that run down and across each plane. Plane i is at right angles to axis i. */
export const PLANES = [
  [1, 2],
  [0, 2],
  [0, 1],
] as const;
export const AXES = ["Slice", "Row", "Column"];

/** How all panels are seen. */
export interface Viewpoint {
  /** [slices, rows, columns] */
  sides: readonly number[];
  /** The voxel that the planes meet in. */
  point: readonly number[];
  /** Values from 0 to this span the greys. */
  white: number;
}

export interface Panel {
  element: HTMLElement;
  /** Without a frame the panel is blank. */
  show(frame: Frame | undefined, viewpoint: Viewpoint): void;
}

function paint(
  canvas: HTMLCanvasElement,
  image: RealArray,
  plane: number,
  { sides, point, white }: Viewpoint,
): void {
  const strides = [sides[1] * sides[2], sides[2], 1];
  const [height, width] = PLANES[plane].map((axis) => sides[axis]);
  const [down, across] = PLANES[plane].map((axis) => strides[axis]);
  const first = point[plane] * strides[plane];
  const picture = new ImageData(width, height);
  const { data } = picture;
  data.fill(255);
  for (let row = 0, at = 0; row < height; row++)
    for (let column = 0; column < width; column++, at += 4)
      data[at] = data[at + 1] = data[at + 2] = (255 * image[first + row * down + column * across]) / white;
  [canvas.width, canvas.height] = [width, height];
  canvas.getContext("2d")?.putImageData(picture, 0, 0);
}

/** Gives a plane its true proportions, and puts the cross hairs where the other two meet it. */
function place(cut: HTMLElement, plane: number, { sides, point }: Viewpoint): void {
  const [down, across] = PLANES[plane];
  const shares = {
    width: sides[across] / Math.max(...sides),
    height: sides[down] / Math.max(...sides),
    "--across": (point[across] + 0.5) / sides[across],
    "--down": (point[down] + 0.5) / sides[down],
  };
  for (const [name, share] of Object.entries(shares)) cut.style.setProperty(name, `${100 * share}%`);
}

function readings({ residual, variation, psnr }: Frame): HTMLElement[] {
  const pairs = [
    ["Residual", residual !== undefined && `${figure(100 * residual)} %`],
    ["Variation", variation !== undefined && figure(variation, 4)],
    ["PSNR", psnr !== undefined && `${psnr.toFixed(1)} dB`],
  ] as const;
  return pairs.flatMap(([name, value]) =>
    value ? [h("div", {}, h("dt", {}, name), h("dd", {}, value))] : [],
  );
}

export function createPanel(title: string, kind: string, isVolume: boolean): Panel {
  const planes = (isVolume ? AXES : ["Image"]).map((name, plane) => {
    const canvas = h("canvas", { role: "img", ariaLabel: `${name}: ${title}` });
    const cut = h("div", { className: "cut" }, canvas);
    cut.dataset.plane = String(plane);
    return { canvas, cut, frame: h("div", { className: "frame", tabIndex: -1 }, cut) };
  });
  const figures = h("dl");
  let shown: [Frame | undefined, string] = [undefined, ""];
  return {
    element: h(
      "section",
      { className: `card panel ${kind}` },
      h("h2", {}, title),
      h("div", { className: "frames" }, ...planes.map(({ frame }) => frame)),
      figures,
    ),
    show(frame, viewpoint) {
      if (frame === shown[0] && JSON.stringify(viewpoint) === shown[1]) return;
      shown = [frame, JSON.stringify(viewpoint)];
      for (const [plane, { canvas, cut }] of planes.entries()) {
        place(cut, plane, viewpoint);
        if (frame?.image) paint(canvas, frame.image, plane, viewpoint);
        else canvas.width = canvas.height = 1;
      }
      figures.replaceChildren(...(frame ? readings(frame) : []));
    },
  };
}
