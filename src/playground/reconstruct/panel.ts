// One image in greys, with its figures.

import { figure, h } from "../ui/dom.js";
import type { Frame } from "./types.js";

export interface Panel {
  element: HTMLElement;
  /** Values from 0 to `white` span the greys. Without a frame the panel is blank. */
  show(frame: Frame | undefined, white: number): void;
}

function paint(canvas: HTMLCanvasElement, image: Frame["image"], white: number): void {
  const size = Math.round(Math.sqrt(image.length));
  const picture = new ImageData(size, size);
  const { data } = picture;
  data.fill(255);
  for (let j = 0; j < image.length; j++)
    data[4 * j] = data[4 * j + 1] = data[4 * j + 2] = (255 * image[j]) / white;
  canvas.width = canvas.height = size;
  canvas.getContext("2d")?.putImageData(picture, 0, 0);
}

function readings({ residual, variation, psnr }: Frame): HTMLElement[] {
  const pairs = [
    ["Residual", `${figure(100 * residual)} %`],
    ["Variation", figure(variation, 4)],
    ...(psnr === undefined ? [] : [["PSNR", `${psnr.toFixed(1)} dB`]]),
  ];
  return pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));
}

export function createPanel(title: string, kind: string): Panel {
  const canvas = h("canvas", { role: "img", ariaLabel: `The image: ${title}` });
  const figures = h("dl");
  let shown: [Frame | undefined, number] = [undefined, 0];
  return {
    element: h(
      "section",
      { className: `card panel ${kind}` },
      h("h2", {}, title),
      h("div", { className: "frame" }, canvas),
      figures,
    ),
    show(frame, white) {
      if (frame === shown[0] && white === shown[1]) return;
      shown = [frame, white];
      if (frame) paint(canvas, frame.image, white);
      else canvas.width = canvas.height = 1;
      figures.replaceChildren(...(frame ? readings(frame) : []));
    },
  };
}
